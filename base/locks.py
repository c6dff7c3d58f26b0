"""One writer at a time. The system frees a lock when its process ends, however it ends."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from .validation import InputError
from .writing import LOCK


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The runs of a sweep or benchmark share its lock, since a process may not hold 1,000 files open."""
    parent = folder.resolve().parent
    is_part = any((parent / name).exists() for name in ("sweep.json", "benchmark.json"))
    lock = FileLock((parent if is_part else folder) / LOCK, timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(
            f"another process is still writing {parent if is_part else folder}; wait for it, or stop it"
        ) from None
    except (OSError, NotImplementedError) as error:  # a read-only folder, or a file system without locks
        warnings.warn(f"{folder} cannot be locked ({error}), so run one command at a time", stacklevel=2)
    try:
        yield
    finally:
        lock.release()
