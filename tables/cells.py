"""The cells of a delimited text file or a workbook, as text."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from ..base.errors import warn
from ..base.text import MAX_BYTES, decode
from ..base.validation import InputError

# A row's number in the file and its cells, without trailing empty ones.
Row = tuple[int, list[str]]

MAX_ROWS = 2_000_000
MAX_CELLS = 20_000_000
SAMPLE_ROWS = 200

# On a tie the earlier one wins: a comma may be a decimal mark, which the others never are.
_DELIMITERS = "\t;|,"
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?(?=\n)', re.IGNORECASE)
_ONE_NUMBER = re.compile(r"[-+]?[\d.]+(,\d+)?")
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def split_cells(data: bytes) -> tuple[list[Row], bool]:
    """The rows that are not empty, and whether the format itself makes a point the decimal mark."""
    if data.startswith(_OLD_OFFICE):
        raise InputError("this is an .xls or password-protected workbook; save it as plain .xlsx or CSV")
    if data.startswith(_ZIP):
        return _workbook_rows(data), True
    text = decode(data)
    if declared := _DECLARED_DELIMITER.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _find_delimiter(text)
    _check_size(text.count("\n"), text.count(delimiter))
    return _tidy(_text_rows(text, delimiter)), delimiter == ","


def _find_delimiter(text: str) -> str:
    lines = [line for line in text[: 2**20].split("\n") if line.strip()][:SAMPLE_ROWS] or [""]
    if "," not in lines[0] and all(_ONE_NUMBER.fullmatch(line.strip()) for line in lines[1:]):
        return _DELIMITERS[0]

    def agreeing_rows(delimiter: str) -> int:
        widths = Counter(re.sub('"[^"]*"', "", line).count(delimiter) for line in lines)
        return max((rows for width, rows in widths.items() if width), default=0)

    scores = {delimiter: agreeing_rows(delimiter) for delimiter in _DELIMITERS}
    # Title rows add noise, so a near tie is a tie.
    return next(delimiter for delimiter, score in scores.items() if score >= 0.7 * max(scores.values()))


def _text_rows(text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            yield start, cells
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"row {start}: {error}; is a quote left open?") from None


def _workbook_rows(data: bytes) -> list[Row]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
                raise InputError(
                    f"unpacked, the workbook is larger than the limit of {MAX_BYTES // 2**20} MB"
                )
        # The library warns of styles and extensions that have no bearing on the values.
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = {
                sheet.title: _tidy(_sheet_rows(sheet)) for sheet in book if sheet.sheet_state == "visible"
            }
    except InputError:
        raise
    except Exception as error:  # A damaged workbook can fail in the zip, XML or spreadsheet layer.
        raise InputError(f"this is not an .xlsx workbook, or it is damaged ({error})") from None
    longest = max(sheets, key=lambda title: len(sheets[title]), default="")
    if others := [title for title, rows in sheets.items() if rows and title != longest]:
        warn(f"reading the longest sheet, {longest!r}, and ignoring {', '.join(map(repr, others))}")
    return sheets.get(longest, [])


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    # Some programs record a wrong size, which would cut the sheet short.
    sheet.reset_dimensions()
    for number, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        yield number, [_spell(value) for value in values]


def _spell(value: object) -> str:
    """A cell as text. A workbook keeps times as fractions of a day, so they are rounded to the second."""
    if isinstance(value, datetime.datetime):
        return (value + datetime.timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else str(value)


def _tidy(rows: Iterable[Row]) -> list[Row]:
    tidy = []
    size = 0
    for number, raw in rows:
        _check_size(number, size := size + len(raw))
        cells = [cell.strip() for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            tidy.append((number, cells))
    return tidy


def _check_size(rows: int, cells: int) -> None:
    if rows > MAX_ROWS or cells > MAX_CELLS:
        raise InputError(f"the table is larger than the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells")
