"""How the project compiles a function."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba

F = TypeVar("F", bound=Callable[..., Any])

# Sums may be reordered so that they vectorise; infinities and NaNs keep their meaning.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}
# The kernel allocates nothing, and counting references would cost more than a small market's arithmetic.
_UNCOUNTED: dict[str, Any] = {"_nrt": False}
_UNWRAPPED: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def compiled(function: F, **options: Any) -> F:
    """Compile a function that Python calls, and keep the machine code on disk where there is a place."""
    try:
        return numba.njit(cache=True, **_OPTIONS, **options)(function)
    except RuntimeError:  # neither the install nor the user's cache folder is writable
        return numba.njit(**_OPTIONS, **options)(function)


def entry(function: F) -> F:
    """Like `compiled`, for a function that allocates nothing and returns no array."""
    return compiled(function, no_cfunc_wrapper=True, **_UNCOUNTED)


def inner(function: F) -> F:
    """Like `entry`, for a function that only compiled code calls."""
    return numba.njit(**_OPTIONS, **_UNCOUNTED, **_UNWRAPPED)(function)


def inlined(function: F) -> F:
    """Like `inner`, for a function so short and hot that passing its arguments would dominate."""
    return numba.njit(forceinline=True, **_OPTIONS, **_UNCOUNTED, **_UNWRAPPED)(function)


def pasted(function: F) -> F:
    """Like `inlined`, for a large function with one caller. It is then optimised once, not twice."""
    return numba.njit(inline="always", **_OPTIONS, **_UNCOUNTED, **_UNWRAPPED)(function)


def bind(function: Any, *examples: Any) -> Callable[..., Any]:
    """A compiled function for arguments typed like `examples`, without the type check of each call."""
    return function.compile(tuple(numba.typeof(example) for example in examples))


def source_digest(folder: Path) -> str:
    """A digest of a folder's source. Numba's cache notices edits to a function's own file only."""
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(folder.glob("*.py")))).hexdigest()
