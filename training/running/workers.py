"""Where jobs run: in this process, on local cores, or on a Dask cluster. The results are the same."""

import multiprocessing
import os
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from importlib.metadata import version
from itertools import islice
from multiprocessing.connection import Connection
from typing import Annotated, Any

from pydantic import Field

from ...base.validation import InputError, NonNegative, record
from .jobs import Job, Outcome, work_here, work_remotely

Finished = Generator[tuple[int, Outcome], None, None]  # each job's index and outcome, as it ends

_CONNECT_SECONDS = 10
_JOBS_IN_FLIGHT = 1024  # bounds the checkpoints that a cluster holds


@record
class Compute:
    """How to do the work. None of this changes a result.

    workers: local processes; None for one on each core. With more than one, a script needs the usual
        `if __name__ == "__main__":` guard.
    scheduler: the address of a Dask scheduler, to use instead of local processes.
    """

    workers: Annotated[int, Field(ge=1, le=1024)] | None = 1
    scheduler: str | None = None
    checkpoint_seconds: NonNegative = 30.0
    tensorboard: bool = False


def finish(jobs: Sequence[Job], compute: Compute) -> Finished:
    if compute.scheduler is not None:
        return _on_cluster(jobs, compute.scheduler)
    workers = min(compute.workers or _cores(), len(jobs))
    if workers > 1:
        return _on_cores(jobs, workers, compute.checkpoint_seconds)
    return ((index, work_here(job, compute.checkpoint_seconds)) for index, job in enumerate(jobs))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _on_cores(jobs: Sequence[Job], workers: int, checkpoint_seconds: float) -> Finished:
    context = multiprocessing.get_context("spawn")  # forking a process that has threads can deadlock
    lifeline, held = context.Pipe(duplex=False)
    with ProcessPoolExecutor(workers, context, _end_with_parent, (lifeline,)) as pool:
        try:
            futures = {pool.submit(work_here, job, checkpoint_seconds): k for k, job in enumerate(jobs)}
            for future in as_completed(futures):
                yield futures.pop(future), future.result()
        except BrokenProcessPool:
            raise OSError("a worker process died, perhaps for want of memory; --resume goes on") from None
        except BaseException:
            held.close()
            raise


def _end_with_parent(lifeline: Connection) -> None:
    """A worker that outlived a killed run would go on writing into the folder of the resumed one."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _on_cluster(jobs: Sequence[Job], address: str) -> Finished:
    try:
        import distributed
    except ModuleNotFoundError:
        raise InputError(
            '--scheduler needs the "cluster" extra; in a clone of gridbid, run: pip install ".[cluster]"'
        ) from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    waiting, indices, own_version = enumerate(jobs), {}, version("gridbid")
    with client:
        running = distributed.as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for index, job in islice(waiting, count):
                future = client.submit(_work_on_cluster, job, job.checkpoint(), own_version, pure=False)
                indices[future.key] = index
                running.add(future)

        submit(_JOBS_IN_FLIGHT)
        for future in running:
            try:
                outcome: Any = future.result()  # if its worker has died meanwhile, Dask computes it again
            except (distributed.KilledWorker, distributed.CancelledError) as error:
                raise OSError(f"the cluster lost a job ({error}); --resume goes on") from None
            index = indices.pop(future.key)
            future.release()
            if store := jobs[index].store:
                store.write(outcome.unsaved)
            submit(1)
            yield index, outcome._replace(unsaved=None)


def _work_on_cluster(job: Job, checkpoint: bytes | None, wanted_version: str) -> Outcome:
    if version("gridbid") != wanted_version:
        raise InputError(f"a Dask worker has gridbid {version('gridbid')}, and this is {wanted_version}")
    return work_remotely(job, checkpoint)
