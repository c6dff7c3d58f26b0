"""Where jobs run: in this process, on local cores, or on a Dask cluster. The results are the same."""

import multiprocessing
import os
import sys
import threading
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Annotated

from pydantic import Field

from ...base.validation import NonNegative, record
from .cluster import on_cluster
from .jobs import Finished, Job, work_here

_MOST_ON_WINDOWS = 61  # in one process pool


@record
class Compute:
    """How to do the work. None of this changes a result.

    Args:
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
        return on_cluster(jobs, compute.scheduler)
    workers = min(compute.workers or _cores(), len(jobs))
    if sys.platform == "win32":
        workers = min(workers, _MOST_ON_WINDOWS)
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
            raise OSError("a worker process died, perhaps for want of memory") from None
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
