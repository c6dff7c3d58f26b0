"""Digests of the files that a piece of work reads, so that a later edit can be noticed."""

import codecs
import hashlib
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path, PurePosixPath

from .validation import InputError, listed

Digests = dict[str, str]  # by path, with forward slashes

_read: ContextVar[Digests | None] = ContextVar("read", default=None)


@contextmanager
def recording() -> Iterator[Digests]:
    """Collect the digest of every file that is read inside."""
    digests: Digests = {}
    token = _read.set(digests)
    try:
        yield digests
    finally:
        _read.reset(token)


def noted(path: str | os.PathLike[str], data: bytes) -> bytes:
    """Record that `path` holds `data`, and hand it back."""
    if (digests := _read.get()) is not None:
        digests[Path(path).as_posix()] = digest_of(data)
    return data


def note_again(earlier: Digests) -> None:
    """Record the files behind a result that was kept, and so is not read again."""
    if (digests := _read.get()) is not None:
        digests.update(earlier)


def digest_of(data: bytes) -> str:
    """Git and editors change line ends and byte-order marks unasked, so those do not count."""
    return hashlib.sha256(data.removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n")).hexdigest()


def changed(before: Mapping[str, str], now: Mapping[str, str], may_move: bool = True) -> list[str]:
    """The files of `now` that differ. One at a new path is compared with all earlier ones of its name."""

    def earlier(path: str) -> list[str]:
        if path in before:
            return [before[path]]
        name = PurePosixPath(path).name
        return [digest for old, digest in before.items() if may_move and PurePosixPath(old).name == name]

    return [path for path, digest in now.items() if (known := earlier(path)) and digest not in known]


def check_unchanged(before: Mapping[str, str], now: Mapping[str, str], folder: object) -> None:
    if edited := changed(before, now):
        raise InputError(
            f"{listed(edited)} changed after the work in {folder} began, so it cannot resume; "
            "undo the change, or start again in another folder"
        )
