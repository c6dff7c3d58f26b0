"""The cells of a delimited text file or a workbook, packed in an archive or not."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence

from ..base.text import decode
from ..base.validation import InputError
from .archives import ZIP, unpack
from .grid import SAMPLE_ROWS, Grid, Row, check_roughly, pack
from .workbooks import sheet_grids

# On a tie the earlier one wins: a comma may be a decimal mark, which the others never are.
_DELIMITERS = "\t;|,"
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?(?=\n)', re.IGNORECASE)
_ONE_NUMBER = re.compile(r"[-+]?[\d.]+(,\d+)?")
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def read_grids(data: bytes, sheets: Sequence[str] = ()) -> tuple[dict[str, Grid], bool]:
    """The cells by sheet, and whether the format itself makes a point the decimal mark.

    A text file has one sheet, whose name is empty.
    """
    inner = unpack(data)
    if inner is not data and unpack(inner) is not inner:
        raise InputError("the archive holds another archive; unpack it first")
    if inner.startswith(_OLD_OFFICE):
        raise InputError("this is an .xls or password-protected workbook; save it as plain .xlsx or CSV")
    if inner.startswith(ZIP):
        return sheet_grids(inner, sheets), True
    if sheets:
        raise InputError(f"there is no sheet {sheets[0]!r}, since this is not a workbook")
    text = decode(inner)
    if declared := _DECLARED_DELIMITER.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _find_delimiter(text)
    check_roughly(text.count("\n"), text.count(delimiter))
    return {"": pack(_text_rows(text, delimiter))}, delimiter == ","


def split_cells(data: bytes) -> tuple[list[Row], bool]:
    """As `read_grids`, for a small file: the rows of its longest sheet, as lists."""
    grids, decimal_point = read_grids(data)
    return max(grids.values(), key=len).rows(), decimal_point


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
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            yield start, cells
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"row {start}: {error}; is a quote left open?") from None


def _lines(text: str) -> Iterator[str]:
    """A piece at a time, since `StringIO` takes four bytes for each character."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + 2**20) + 1 or len(text)
        yield from io.StringIO(text[start:end])
        start = end
