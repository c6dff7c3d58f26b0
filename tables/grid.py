"""Rows of text of any length, packed so that millions of them take little room."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..base.arrays import Flags, Ints
from ..base.validation import InputError

# A row's number in the file and its cells, without trailing empty ones.
Row = tuple[int, list[str]]

MAX_ROWS = 2_000_000
MAX_COLUMNS = 20_000
MAX_CELLS = 20_000_000
SAMPLE_ROWS = 200

_CELLS_AT_ONCE = 200_000


@dataclass(frozen=True, eq=False)
class Grid:
    """The rows that are not empty: their numbers in the file, and where their cells lie in `cells`."""

    numbers: Ints
    starts: Ints
    widths: Ints
    cells: pa.Array  # trimmed; the first is empty, and stands for any cell that a row lacks

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, rows: slice | Flags) -> "Grid":
        return Grid(self.numbers[rows], self.starts[rows], self.widths[rows], self.cells)

    def rows(self) -> list[Row]:
        spans = zip(self.numbers.tolist(), self.starts.tolist(), self.widths.tolist(), strict=True)
        return [(number, self.cells.slice(start, width).to_pylist()) for number, start, width in spans]

    def column(self, position: int) -> pa.Array:
        return self.cells.take(np.where(position < self.widths, self.starts + position, 0))


def pack(rows: Iterable[Row]) -> Grid:
    numbers, bounds, waiting, packed, size = [], [1], [""], [], 1
    for number, row in rows:
        size += len(row)
        numbers.append(number)
        bounds.append(size)
        waiting += row
        if len(waiting) > _CELLS_AT_ONCE or number > MAX_ROWS:
            check_roughly(number, size)
            packed.append(_trimmed(waiting))
            waiting = []
    cells = pa.concat_arrays([*packed, _trimmed(waiting)])
    starts, ends = np.array(bounds[:-1], np.int64), np.array(bounds[1:], np.int64)
    filled = np.flatnonzero(np.append(True, pc.not_equal(cells[1:], "").to_numpy(zero_copy_only=False)))
    widths = filled[np.searchsorted(filled, ends) - 1] + 1 - starts
    return Grid(np.array(numbers, np.int64), starts, widths, cells)[widths > 0]


def check_size(rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise _too_large()


def check_roughly(lines: int, cells: int) -> None:
    """Stop early, before it is known how much of a file is titles and header."""
    if lines > MAX_ROWS + SAMPLE_ROWS or cells > MAX_CELLS + 2 * MAX_COLUMNS:
        raise _too_large()


def _too_large() -> InputError:
    return InputError(
        f"the table is larger than the limit of {MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns "
        f"or {MAX_CELLS:,} cells"
    )


def _trimmed(cells: list[str]) -> pa.Array:
    return pc.utf8_trim_whitespace(pa.array(cells, pa.large_string()))
