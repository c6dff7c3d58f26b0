"""How the project compiles a function.

Compiled code must import its helpers and constants by name, above itself: that is how its cache finds them.
"""

import hashlib
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core.dispatcher import Dispatcher

from .linking import Helper, Whole

F = TypeVar("F", bound=Callable[..., Any])

# Sums may be reordered so that they vectorise; infinities and NaNs keep their meaning.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}
# The kernel allocates nothing, and counting references would cost more than a small market's arithmetic.
_UNCOUNTED: dict[str, Any] = {"_nrt": False}
_UNWRAPPED: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "pipeline_class": Helper}
_TOOLS = b"".join(Path(__file__).with_stem(name).read_bytes() for name in ("jit", "linking", "pointers"))


def compiled(function: F, **options: Any) -> F:
    """Compile a function that Python calls, and keep the machine code on disk where there is a place."""
    # Numba notices edits to the function's own file only, but it names the cache after the function.
    key = hashlib.sha256(_TOOLS + _digest(function.__globals__, set()).encode()).hexdigest()
    function.__qualname__ = f"{function.__name__}_{key[:12]}"
    try:
        return numba.njit(cache=True, nogil=True, pipeline_class=Whole, **_OPTIONS | options)(function)
    except RuntimeError:  # neither the install nor the user's cache folder is writable
        return numba.njit(nogil=True, pipeline_class=Whole, **_OPTIONS | options)(function)


def entry(function: F, **options: Any) -> F:
    """Like `compiled`, for a function that allocates nothing and returns no array."""
    return compiled(function, no_cfunc_wrapper=True, **_UNCOUNTED, **options)


def inner(function: F) -> F:
    """Like `entry`, for a function that only compiled code calls."""
    # Unless told not to, numba would force it inline too whenever an `inlined` function calls it first.
    return numba.njit(forceinline=False, **_OPTIONS, **_UNCOUNTED, **_UNWRAPPED)(function)


def inlined(function: F, **options: Any) -> F:
    """Like `inner`, for a function so short and hot that passing its arguments would dominate."""
    return numba.njit(forceinline=True, **_OPTIONS | options, **_UNCOUNTED, **_UNWRAPPED)(function)


def pasted(function: F) -> F:
    """Like `inlined`, for a large function with one caller. It is then optimised once, not twice."""
    return numba.njit(inline="always", **_OPTIONS, **_UNCOUNTED, **_UNWRAPPED)(function)


def bind(function: Any, *examples: Any) -> Callable[..., Any]:
    """A compiled function for arguments typed like `examples`, without the type check of each call."""
    if not isinstance(function, Dispatcher):  # NUMBA_DISABLE_JIT=1, for debugging
        return function
    return function.compile(tuple(numba.typeof(example) for example in examples))


def _digest(namespace: Mapping[str, Any], seen: set[str]) -> str:
    """Of a module's source, its constants, and the same of every module whose compiled code it can call."""
    seen.add(namespace["__name__"])
    digest = hashlib.sha256(_source(namespace.get("__file__")))
    for name, value in sorted(namespace.items()):
        if isinstance(value, Dispatcher) and value.py_func.__module__ not in seen:
            digest.update(_digest(value.py_func.__globals__, seen).encode())
        elif isinstance(value, int | float | tuple | np.dtype | np.ndarray) and not name.startswith("__"):
            digest.update(repr(value.tolist() if isinstance(value, np.ndarray) else value).encode())
        elif isinstance(value, type) and issubclass(value, tuple):
            digest.update(repr(getattr(value, "_fields", ())).encode())
    return digest.hexdigest()


@cache
def _source(file: str | None) -> bytes:
    return Path(file).read_bytes() if file and Path(file).is_file() else b""
