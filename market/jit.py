"""The two ways in which the project compiles a function."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba

F = TypeVar("F", bound=Callable[..., Any])

# Sums may be reordered so that they vectorise; infinities and NaNs keep their meaning.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}


def compiled(function: F) -> F:
    """Compile a function that Python calls, and keep the machine code on disk where there is a place."""
    try:
        return numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:  # neither the install nor the user's cache folder is writable
        return numba.njit(nogil=True, **_OPTIONS)(function)


def inner(function: F) -> F:
    """Compile a function that only compiled code calls, and that allocates nothing.

    Reference counts are off: they would cost more than the arithmetic of a small market.
    """
    return numba.njit(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function)


def inlined(function: F) -> F:
    """Like `inner`, for functions so short and hot that passing their arguments would dominate."""
    return numba.njit(
        _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True, **_OPTIONS
    )(function)


def source_digest(folder: Path) -> str:
    """A digest of a folder's source. Numba's cache notices edits to a function's own file only."""
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(folder.glob("*.py")))).hexdigest()
