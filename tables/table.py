"""The one table reader: find the header among a file's cells and give the columns below it, as text."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from ..base.errors import warn
from ..base.validation import InputError, unknown
from .cells import MAX_CELLS, SAMPLE_ROWS, Row, split_cells
from .dates import looks_like_date, looks_like_time

MAX_COLUMNS = 20_000

_NUMBER_OR_BLANK = re.compile(
    r"[-+\u2212($€£\s]*[.,]?\d[\d.,'\u2019\s]*(e[-+]?\d+)?[)%$€£\s]*|#?n/?a|nan|null|none|[-+]?inf|-+|#\w+.*!",
    re.IGNORECASE,
)
_TIME_WORD = re.compile(r"\b(date|time|datetime|timestamp|year|hour)\b")


@dataclass(frozen=True)
class Table:
    """Each column is a series of text, named as in the header and indexed by the file's row numbers."""

    columns: dict[str, pd.Series]
    decimal_point: bool

    def select(self, names: Iterable[object]) -> list[pd.Series]:
        """The columns with these names, whatever their case and spacing."""
        loose = {_loose(name): column for name, column in self.columns.items()}
        selected = []
        for name in map(str, names):
            if name not in self.columns and _loose(name) not in loose:
                raise unknown("column", name, self.columns)
            selected.append(self.columns[name] if name in self.columns else loose[_loose(name)])
        return selected


def parse_table(data: bytes) -> Table:
    rows, decimal_point = split_cells(data)
    header, body = _split_header(rows)
    if len(header) > MAX_COLUMNS or len(header) * len(body) > MAX_CELLS:
        raise InputError(
            f"the table is larger than the limit of {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells"
        )
    for number, cells in body:
        if len(cells) > len(header):
            raise InputError(
                f"row {number} has {len(cells)} cells, but the header has {len(header)}; "
                "name every column, and put quotes around any cell that holds the delimiter"
            )
        cells.extend([""] * (len(header) - len(cells)))
    index = pd.Index([number for number, _ in body])
    columns = {}
    for position, title in enumerate(header):
        values = [cells[position] for _, cells in body]
        name = " ".join(title.split()) or f"column {position + 1}"
        if name in columns:
            raise InputError(f"two columns are named {name!r}; rename one")
        if title or not _is_filler(values):
            columns[name] = pd.Series(values, index=index, name=name, dtype="string[pyarrow]")
    return Table(columns, decimal_point)


def words(name: object) -> str:
    """A column's name as lower-case words: `HourEnding` and `HOUR_ENDING` give "hour ending"."""
    return " ".join(re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", str(name)))).casefold()


def cell_error(column: pd.Series, at_fault: pd.Series, cause: str) -> InputError:
    """The error for the first cell of `column` that is `at_fault`."""
    row = at_fault.idxmax()
    cell = f"{column[row]!r:.60}" if column[row] else "an empty cell"
    return InputError(f"row {row}, column {column.name!r}: {cell} {cause}")


def is_value(cell: str) -> bool:
    """Whether a cell looks like data (a number, a date, a time or a mark for a missing one), not a label."""
    return bool(_NUMBER_OR_BLANK.fullmatch(cell[:100])) or looks_like_date(cell) or looks_like_time(cell)


def _loose(name: str) -> str:
    return "".join(name.replace("_", " ").split()).casefold()


def _is_filler(values: list[str]) -> bool:
    """An unnamed column that is empty or only counts the rows, as pandas and R write one."""
    counts = (all(value == str(row) for row, value in enumerate(values, first)) for first in (0, 1))
    return not any(values) or any(counts)


def _split_header(rows: list[Row]) -> tuple[list[str], list[Row]]:
    sample = [cells for _, cells in rows[:SAMPLE_ROWS]]
    first = _first_data_row(sample)
    width = len(sample[first])
    if first == 0 and width == 1:
        return ["column 1"], rows
    above = [position for position in range(first) if len(sample[position]) >= width - 1]
    if not above:
        raise InputError(
            f"row {rows[first][0]} holds data, but no header comes before it; "
            "add a row that names the columns, and make the first name a word"
        )
    likeness = {position: _header_likeness(sample[position], width) for position in above}
    best = max(likeness.values())
    *rivals, header = (position for position in above if likeness[position] == best)
    if rivals:
        warn(f"taking row {rows[header][0]} for the header, and row {rows[rivals[-1]][0]} for a title")
    # Labels under the header are units or a second heading. Anything else there is data, and must parse.
    start = header + 1
    while start < first and not any(is_value(cell.strip("-")) for cell in sample[start]):
        warn(f"ignoring row {rows[start][0]}, which has no numbers: {', '.join(sample[start]):.60}")
        start += 1
    return sample[header], rows[start:]


def _first_data_row(sample: list[list[str]]) -> int:
    """The first row with a value in the leftmost column that the later rows fill with values."""
    later = sample[len(sample) // 2 :]
    filled = Counter(at for cells in later for at, cell in enumerate(cells[:100]) if is_value(cell))
    if not filled:
        raise InputError(
            "there are no rows of numbers; columns should be split by commas, semicolons or tabs"
        )
    key = min(at for at, count in filled.items() if 2 * count >= max(filled.values()))
    rows = [row for row, cells in enumerate(sample) if len(cells) > key and is_value(cells[key])]
    # A lone date or year above a wider table is a title.
    return next((row for row in rows if len(sample[row]) > 1 or len(filled) == 1), rows[0])


def _header_likeness(cells: list[str], width: int) -> tuple[bool, int, bool]:
    labels = [cell for cell in cells[:width] if cell and not is_value(cell)]
    wide_enough = len(cells) >= width
    return wide_enough, len(labels), any(_TIME_WORD.search(words(label)) for label in labels)
