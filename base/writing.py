"""Output folders, and files that are never left half written."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from .validation import InputError

if TYPE_CHECKING:
    import pandas as pd

LOCK = ".lock"  # in a folder of results, held by the process that writes there

_REPLACE_TRIES, _REPLACE_PAUSE = 10, 0.1
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def fresh_folder(out: str | os.PathLike[str] | None, name: str) -> Path:
    """Create `out`, which must be new or empty; by default a folder under `runs` named after `name`."""
    if out is None:
        stem = f"{name}-{time.strftime('%Y%m%d-%H%M%S')}"
        candidates = (Path("runs", f"{stem}-{number}" if number > 1 else stem) for number in range(1, 10_000))
        out = next(path for path in candidates if not path.exists())
    folder = Path(out)
    if folder.exists() and (not folder.is_dir() or any(each.name != LOCK for each in folder.iterdir())):
        raise InputError(f"{folder} already exists and is not an empty folder; choose another, or remove it")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot create {folder}: {error.strerror}") from None
    return folder


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Name `path` in any `OSError` raised inside: that of a full disk names nothing."""
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise OSError(error.errno, f"cannot write {path}: {cause}") from error


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path, whose file becomes `path` in one step once it is complete."""
    partial = path.with_name(f".{path.name}.partial")
    with writing(path):
        try:
            yield partial
            with partial.open("rb+") as file:
                os.fsync(file.fileno())
            _replace(partial, path)
        finally:
            partial.unlink(missing_ok=True)


def _replace(partial: Path, path: Path) -> None:
    """Windows refuses while anything has the file open, as `evaluate` or a virus scanner briefly may."""
    for _ in range(_REPLACE_TRIES - 1):
        with suppress(PermissionError):
            partial.replace(path)
            return
        time.sleep(_REPLACE_PAUSE)
    partial.replace(path)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8")


def write_csv(path: Path, table: "pd.DataFrame") -> None:
    """Write a table without its index. Text that a spreadsheet would run as a formula is quoted."""

    def as_text(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS) else cell

    safe = table.apply(lambda column: column if column.dtype.kind in "biufM" else column.map(as_text))
    with replacing(path) as partial:
        safe.rename(columns=as_text).to_csv(partial, index=False)
