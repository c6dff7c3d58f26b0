"""The one place that opens a user's file and decodes it."""

import codecs
import os
import re
from pathlib import Path

from .errors import located
from .inputs import noted
from .validation import InputError

FilePath = str | os.PathLike[str]

MAX_BYTES = 256 * 2**20

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
# Without a mark, wide text gives itself away by which bytes in four are mostly zero.
_ZERO_BYTES: dict[tuple[int, ...], str] = {
    (1, 2, 3): "utf-32-le",
    (0, 1, 2): "utf-32-be",
    (1, 3): "utf-16-le",
    (0, 2): "utf-16-be",
}
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f]")


def read_bytes(path: FilePath) -> bytes:
    """The contents of a file of at most `MAX_BYTES`."""
    file = Path(path)
    with located(path):
        try:
            if file.is_dir():
                raise InputError("this is a folder, not a file")
            if (size := file.stat().st_size) <= MAX_BYTES:
                # A pipe reports no size, so its read is bounded instead.
                with file.open("rb") as stream:
                    data = stream.read(-1 if size else MAX_BYTES + 1)
                if len(data) <= MAX_BYTES:
                    return noted(path, data)
        except FileNotFoundError:
            raise InputError("no such file") from None
        except OSError as error:
            raise InputError(f"cannot be read ({error.strerror})") from None
        raise InputError(f"the file is larger than the limit of {MAX_BYTES // 2**20} MB")


def read_text(path: FilePath) -> str:
    """A file's text, in whatever encoding it was saved, with every line ending in a plain newline."""
    data = read_bytes(path)
    with located(path):
        return decode(data)


def decode(data: bytes) -> str:
    encoding = _unicode_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"the {encoding.upper()} text is damaged at byte {error.start}") from None
        # Code pages agree on digits and punctuation, so a wrong guess can only misspell a name.
        text = data.decode("cp1252", errors="replace")
    # DOS programs end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a")
    for line_end in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(line_end, "\n")
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(f"this is not a text file: line {line} holds the control character {control[0]!r}")
    if not text.strip():
        raise InputError("the file is empty")
    return text


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    lanes = [data[offset:4096:4] for offset in range(4)]
    zeros = tuple(offset for offset, lane in enumerate(lanes) if 2 * lane.count(0) > len(lane))
    return _ZERO_BYTES.get(zeros)
