"""How readers say where a fault is, and warn about what they leave out."""

import contextlib
import warnings
from collections.abc import Iterator

from .validation import InputError


class FileWarning(UserWarning):
    """Part of a file was ignored or approximated."""


def warn(message: str) -> None:
    warnings.warn(message, FileWarning, stacklevel=2)


@contextlib.contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` in front of the message of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
