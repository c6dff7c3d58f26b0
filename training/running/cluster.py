"""Jobs on a Dask cluster, whose machines may have another system and see none of our files."""

import io
import math
import pickle
import time
import warnings
from collections.abc import Sequence
from contextlib import suppress
from importlib.metadata import version
from itertools import islice
from pathlib import PosixPath, PurePosixPath, PureWindowsPath, WindowsPath
from typing import Any

import cloudpickle

from ...base.validation import InputError
from .jobs import Finished, Job, JobResult, work_remotely

_CONNECT_SECONDS = 10
_JOBS_IN_FLIGHT = 1024  # bounds the checkpoints that a cluster holds
_POLL_SECONDS, _ROLL_CALL_SECONDS = 0.02, 2.0
_PURE = {PosixPath: PurePosixPath, WindowsPath: PureWindowsPath}


def on_cluster(jobs: Sequence[Job], address: str) -> Finished:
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
                future = client.submit(_work, portable(job), job.checkpoint(), own_version, pure=False)
                indices[future.key] = index
                running.add(future)

        submit(_JOBS_IN_FLIGHT)
        while indices:
            _wait(running, client, address)
            future = next(running)
            try:
                outcome: Any = future.result()  # if its worker has died meanwhile, Dask computes it again
            except (distributed.KilledWorker, distributed.CancelledError) as error:
                raise OSError(f"the cluster lost a job ({error})") from None
            index = indices.pop(future.key)
            future.release()
            if store := jobs[index].store:
                store.write(outcome.unsaved)
            submit(1)
            yield index, outcome._replace(unsaved=None)


def portable(job: Job) -> bytes:
    """The job as a pickle that any system can load."""
    file = io.BytesIO()
    _PortablePickler(file).dump(job)
    return file.getvalue()


class _PortablePickler(cloudpickle.Pickler):
    """A `Path` of Windows cannot be made elsewhere, nor the reverse. Workers only ever name paths."""

    def reducer_override(self, value: Any) -> Any:
        if pure := _PURE.get(type(value)):
            return pure, (str(value),)
        return super().reducer_override(value)


def _wait(running: Any, client: Any, address: str) -> None:
    """Until a job has ended. Having no workers is no error, since a cluster may start them on demand."""
    roll_call = time.monotonic()
    while not running.has_ready():
        if time.monotonic() >= roll_call:
            roll_call = (
                math.inf if _warn_if_deserted(client, address) else time.monotonic() + _ROLL_CALL_SECONDS
            )
        time.sleep(_POLL_SECONDS)


def _warn_if_deserted(client: Any, address: str) -> bool:
    with suppress(OSError, RuntimeError):  # a lost scheduler shows as cancelled jobs
        if client.status == "running" and not client.nthreads():
            warnings.warn(
                f"the Dask scheduler at {address} has no workers, so the work waits; "
                f"start one with: dask worker {address} --nthreads 1",
                stacklevel=2,
            )
            return True
    return False


def _work(job: bytes, checkpoint: bytes | None, wanted_version: str) -> JobResult:
    if version("gridbid") != wanted_version:
        raise InputError(f"a Dask worker has gridbid {version('gridbid')}, and this is {wanted_version}")
    return work_remotely(pickle.loads(job), checkpoint)
