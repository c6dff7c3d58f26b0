"""Find the header among a file's first rows, and the trailer among its last."""

import re
from collections import Counter
from dataclasses import dataclass

from ..base.errors import warn
from ..base.validation import InputError
from .dates import looks_like_date
from .grid import Row
from .labels import is_value, words

_TIME_WORD = re.compile(r"\b(date|time(?! zone)|datetime|timestamp|year|hour)\b")
_TYPE_NAMES = {"string", "number", "numeric", "integer", "float", "text"}
_SUMMARY = re.compile(r"(grand |sub ?)?(totals?|sum|average|mean|max|min|m..imum|count)\b")
_HEADER_TAGS, _DATA_TAG = {"H", "I"}, "D"


@dataclass(frozen=True)
class Body:
    """What the rows of data look like."""

    key: int  # the leftmost column of values
    values: list[int]  # the columns that hold values
    dated: bool  # whether the key holds dates

    def fits(self, cells: list[str]) -> bool:
        key = _cell(cells, self.key)
        keyed = looks_like_date(key) if self.dated else is_value(key)
        return keyed and 2 * sum(is_value(_cell(cells, at)) for at in self.values) > len(self.values)


@dataclass(frozen=True)
class Layout:
    """Where the table lies. `start` counts the rows above its data."""

    titles: list[list[str]]
    header: list[str]
    below_header: list[Row]  # units, or a second heading
    start: int
    body: Body
    tagged: bool = False  # whether the first cell of each row says what kind of row it is

    def is_trailer(self, cells: list[str]) -> bool:
        """Whether a row at the end is a total, a count or a note. A row of data with a slip in it is not."""
        if self.tagged:
            return cells[0] != _DATA_TAG and not self.body.fits(cells)
        key = _cell(cells, self.body.key)
        if len(self.header) == 1 or (looks_like_date(key) if self.body.dated else is_value(key)):
            return False
        if len(cells) > len(self.header) + 1 and any(_TIME_WORD.search(words(cell)) for cell in cells):
            return False  # This is the true header, and the rows above it are no table.
        if _SUMMARY.match(words(next(filter(None, cells)))):
            return True
        worded = self.body.dated and bool(key) and not re.search(r"\d", key) and not is_value(key)
        return worded or not any(is_value(_cell(cells, at)) for at in self.body.values)


def find_layout(rows: list[Row]) -> Layout:
    sample = [cells for _, cells in rows]
    if sample and sample[0][:2] in (["100", "NEM12"], ["100", "NEM13"]):
        raise InputError(
            f"this is meter data in Australia's {sample[0][1]} format, which is not a table; "
            "export it as CSV with a column of times and a column of readings"
        )
    body = _body(sample)
    first = _first_data_row(sample, body)
    if first == 0 and len(sample[0]) == 1:
        return Layout([], ["column 1"], [], 0, body)
    header = _header_row(rows, first, body)
    # Labels under the header are units or a second heading. Anything else there is data, and must parse.
    start = header + 1
    while start < first and not any(is_value(cell.strip("-")) for cell in sample[start]):
        start += 1
    tagged = sample[header][0] in _HEADER_TAGS and sample[first][0] == _DATA_TAG
    return Layout(sample[:header], sample[header], rows[header + 1 : start], start, body, tagged)


def _cell(cells: list[str], position: int) -> str:
    return cells[position] if position < len(cells) else ""


def _body(sample: list[list[str]]) -> Body:
    later = sample[len(sample) // 2 :]
    filled = Counter(at for cells in later for at, cell in enumerate(cells[:100]) if is_value(cell))
    if not filled:
        raise InputError(
            "there are no rows of numbers; columns should be split by commas, semicolons or tabs"
        )
    values = sorted(at for at, count in filled.items() if 2 * count >= max(filled.values()))
    dates = sum(looks_like_date(_cell(cells, values[0])) for cells in later)
    return Body(values[0], values, 2 * dates > filled[values[0]])


def _first_data_row(sample: list[list[str]], body: Body) -> int:
    """The first row that is like the later ones, or a row with holes just above it."""
    keyed = [row for row, cells in enumerate(sample) if is_value(_cell(cells, body.key))]
    # A lone date or year above a wider table is a title.
    keyed = [row for row in keyed if len(sample[row]) > 1 or body.values == [0]] or keyed
    first = next((row for row in keyed if body.fits(sample[row])), keyed[0])
    while first - 1 in keyed:
        first -= 1
    # A header such as Node, 1, 2, ..., 24 looks like data, but has nothing as wide above it.
    counted = sample[first][body.key : body.key + 23] == [str(hour) for hour in range(1, 24)]
    headless = all(len(cells) < len(sample[first]) for cells in sample[:first])
    return first + (counted and headless and body.key > 0 and first + 1 < len(sample))


def _header_row(rows: list[Row], first: int, body: Body) -> int:
    data = [cells for _, cells in rows[first:]]
    width = min(len(data[0]), Counter(map(len, data)).most_common(1)[0][0])
    # Notes may stand beside the table, past an empty column.
    gaps = (at for at in range(body.key + 2, width) if not any(_cell(cells, at) for cells in data))
    least = min(width - 1, next(gaps, width))
    above = [position for position in range(first) if len(rows[position][1]) >= least]
    if not above:
        raise InputError(
            f"row {rows[first][0]} holds data, but no header comes before it; "
            "add a row that names the columns, and make the first name a word"
        )
    # Rows with no empty line between them have the same number of empty lines above them.
    block = [number - position for position, (number, _) in enumerate(rows)]
    likeness = {at: _likeness(rows[at][1], width, block[at] == block[above[-1]]) for at in above}
    best = max(likeness.values())
    *rivals, header = (position for position in above if likeness[position] == best)
    if rivals:
        warn(f"taking row {rows[header][0]} for the header, and row {rows[rivals[-1]][0]} for a title")
    return header


def _likeness(cells: list[str], width: int, near: bool) -> tuple[int, ...]:
    labels = [words(cell) for cell in cells[:width] if cell and not is_value(cell)]
    timed = any(map(_TIME_WORD.search, labels))
    return len(cells) >= width, near and timed, len(labels), timed, len(set(labels) - _TYPE_NAMES)
