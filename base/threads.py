"""Work on a batch of runs in several threads. Compiled code and most of numpy let go of the interpreter."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any, TypeVar

import numpy as np

from .validation import InputError

T = TypeVar("T")

MOST_THREADS = 256
_LARGEST_PART = 256  # runs; smaller parts even out the threads' loads, and stay in the cache


def checked_threads(threads: Any) -> int:
    if not isinstance(threads, int | np.integer) or not 1 <= threads <= MOST_THREADS:
        raise InputError(f"threads must be a whole number from 1 to {MOST_THREADS}, got {threads!r}")
    return int(threads)


def in_parts(work: Callable[[slice], T], runs: int, threads: int) -> T:
    """`work(slice(runs))`, done in parts. It returns arrays that lead with the runs, in tuples or dicts."""
    count = min(threads * -(-runs // (threads * _LARGEST_PART)), runs)
    edges, lock, whole = [runs * k // count for k in range(count + 1)], threading.Lock(), list[T]()

    def do(part: slice) -> None:
        result = work(part)
        with lock:
            whole[:] = whole or [_room_for(result, runs)]
        _fill(whole[0], part, result)

    list(_pool(threads).map(do, map(slice, edges, edges[1:])))
    return whole[0]


def joined(parts: list[T]) -> T:
    """Results such as those of `work`, end to end."""
    first: Any = parts[0]
    if not isinstance(first, tuple):
        return np.concatenate(parts)  # type: ignore[arg-type,return-value]
    fields = [joined(list(each)) for each in zip(*parts, strict=True)]
    return type(first)(*fields) if hasattr(first, "_fields") else tuple(fields)  # type: ignore[return-value]


@cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, "gridbid")


if hasattr(os, "register_at_fork"):  # a forked process has none of its parent's threads
    os.register_at_fork(after_in_child=_pool.cache_clear)


def _room_for(part: Any, runs: int) -> Any:
    if isinstance(part, dict):
        return {key: _room_for(each, runs) for key, each in part.items()}
    if isinstance(part, tuple):
        fields = [_room_for(each, runs) for each in part]
        return type(part)(*fields) if hasattr(part, "_fields") else tuple(fields)
    return np.empty((runs, *part.shape[1:]), part.dtype)


def _fill(whole: Any, rows: slice, part: Any) -> None:
    if isinstance(part, dict | tuple):
        for key in part if isinstance(part, dict) else range(len(part)):
            _fill(whole[key], rows, part[key])
    else:
        whole[rows] = part
