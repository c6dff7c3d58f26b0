"""The one table inside a .zip or .gz file."""

import gzip
import io
import zipfile
import zlib
from pathlib import PurePosixPath

from ..base.text import MAX_BYTES
from ..base.validation import InputError
from .labels import listed

ZIP, _GZIP = (b"PK\x03\x04", b"PK\x05\x06"), b"\x1f\x8b"
_TABLE_SUFFIXES = ({".csv", ".tsv", ".xlsx"}, {".txt", ".dat", ""})
# What a damaged or encrypted archive, or a rare way of packing, makes the standard library raise.
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, OverflowError)


def unpack(data: bytes) -> bytes:
    """What an archive holds. A workbook, or any other file, comes back as it is."""
    try:
        if data.startswith(_GZIP):
            return _from_gzip(data)
        return _from_zip(data) if data.startswith(ZIP) else data
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"the archive or workbook is damaged, or has a password ({error})") from None


def _from_gzip(data: bytes) -> bytes:
    # The last four bytes give the size, but only of the last part, and only up to 4 GB. In a file
    # that is cut short they are noise, which shows when they claim more than gzip can pack.
    if (claimed := int.from_bytes(data[-4:], "little")) <= 1032 * len(data):
        _check_size(claimed)
    with gzip.open(io.BytesIO(data)) as stream:
        _check_size(stream.seek(MAX_BYTES + 1))  # Seeking counts the bytes and keeps none.
        stream.seek(0)
        return stream.read()


def _from_zip(data: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        if any(part.filename == "[Content_Types].xml" for part in parts):
            _check_size(sum(part.file_size for part in parts))
            return data
        table = _the_table(parts)
        _check_size(table.file_size)
        if table.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError("the archive is packed in a way whose size cannot be checked; unpack it first")
        with archive.open(table) as stream:
            return stream.read(table.file_size + 1)


def _the_table(parts: list[zipfile.ZipInfo]) -> zipfile.ZipInfo:
    # macOS adds a hidden twin of each file.
    files = [part for part in parts if not part.is_dir() and "/." not in f"/{part.filename}"]
    for suffixes in _TABLE_SUFFIXES:
        tables = [part for part in files if PurePosixPath(part.filename).suffix.lower() in suffixes]
        if len(tables) > 1:
            names = listed(part.filename for part in tables)
            raise InputError(f"the archive holds {len(tables)} tables, {names}; unpack it and give one")
        if tables:
            return tables[0]
    raise InputError("the archive holds no CSV, TSV or xlsx file")


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"unpacked, the file is larger than the limit of {MAX_BYTES // 2**20} MB")
