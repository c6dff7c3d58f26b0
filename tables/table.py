"""A file's table as columns of text, from the sheet or sheets that are meant."""

import warnings
from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import pandas as pd

from ..base.arrays import Flags
from ..base.errors import located, warn
from ..base.validation import InputError, unknown
from .body import TEXT, cut_out
from .cells import read_grids
from .grid import SAMPLE_ROWS, Grid, check_size
from .header import find_layout
from .labels import listed, loose
from .options import Unsettled


@dataclass(frozen=True)
class Table:
    """Each column is a series of text, named as in the header and indexed by the file's row numbers."""

    columns: dict[str, pd.Series]
    decimal_point: bool
    titles: list[list[str]] = field(default_factory=list)  # the rows above the header
    subheadings: dict[str, str] = field(default_factory=dict)  # what stands under each name, such as a unit
    sheets: tuple[str, ...] = ()
    parallel: tuple[str, ...] = ()  # the sheets with this header and this first time, unless some were chosen

    @property
    def rows(self) -> pd.Index:
        return next((column.index for column in self.columns.values()), pd.Index([]))

    def select(self, names: Iterable[object]) -> list[pd.Series]:
        """The columns with these names, whatever their case and spacing."""
        by_loose_name = {loose(name): column for name, column in self.columns.items()}
        selected = []
        for name in map(str, names):
            if name not in self.columns and loose(name) not in by_loose_name:
                raise unknown("column", name, self.columns)
            selected.append(self.columns[name] if name in self.columns else by_loose_name[loose(name)])
        return selected

    def only(self, rows: Flags) -> "Table":
        index = self.rows[rows]
        kept = {name: pd.Series(each.array[rows], index, name=name) for name, each in self.columns.items()}
        return replace(self, columns=kept)

    def unused_name(self, name: str) -> str:
        """For a column that is to be added."""
        return self.unused_name(f"{name}*") if loose(name) in map(loose, self.columns) else name


def parse_table(data: bytes, sheets: Sequence[str] = (), *, trailers: bool = False) -> Table:
    """The table in a file. Several `sheets` are stacked, with a column `sheet` that tells them apart.

    With `trailers`, totals and notes after the last row of data are left out.
    """
    grids, decimal_point = read_grids(data, sheets)
    chosen, parallel = (list(grids), ()) if sheets or len(grids) == 1 else _the_sheet(grids)
    tables = []
    for sheet in chosen:
        with located(f"sheet {sheet!r}") if len(grids) > 1 else nullcontext():
            columns, titles, subheadings = cut_out(grids[sheet], trailers)
        tables.append(Table(columns, decimal_point, titles, subheadings, (sheet,) if sheet else (), parallel))
    return tables[0] if len(tables) == 1 else _stacked(tables)


def cell_error(column: pd.Series, at_fault: pd.Series, cause: str) -> InputError:
    """The error for the first cell of `column` that is `at_fault`."""
    return InputError(f"{cell_place(column, column.index.get_loc(at_fault.idxmax()))} {cause}")


def cell_place(column: pd.Series, position: int) -> str:
    cell = f"{column.iloc[position]!r:.60}" if column.iloc[position] else "an empty cell"
    return f"row {column.index[position]}, column {column.name!r}: {cell}"


def _the_sheet(grids: dict[str, Grid]) -> tuple[list[str], tuple[str, ...]]:
    """The first of the longest sheets of data, and the sheets that run parallel to it."""
    openings = {sheet: opening for sheet, grid in grids.items() if (opening := _opening(grid))}
    longest = max(openings or grids, key=lambda sheet: len(grids[sheet]))
    alike = [sheet for sheet, opening in openings.items() if opening.header == openings[longest].header]
    rivals = [sheet for sheet in openings if sheet in alike or len(grids[sheet]) >= 0.9 * len(grids[longest])]
    reading = (
        f"reading the sheet {longest!r}, and ignoring {listed(each for each in grids if each != longest)}"
    )
    if others := [sheet for sheet in rivals if sheet != longest]:
        cause = f"{reading}, though {listed(others)} may be meant; choose one or more, as with"
        Unsettled(cause, sheet=alike if len(alike) > 1 else others[:1]).warn()
    else:
        warn(reading)
    return [longest], tuple(sheet for sheet in alike if openings[sheet] == openings[longest])


class _Opening(NamedTuple):
    header: list[str]
    first_time: list[str]


def _opening(grid: Grid) -> _Opening | None:
    """None for a sheet that holds no table."""
    rows = grid[:SAMPLE_ROWS].rows()
    try:
        with warnings.catch_warnings(action="ignore"):
            layout = find_layout(rows)
    except InputError:
        return None
    return _Opening(list(map(loose, layout.header)), rows[layout.start][1][: layout.body.key + 1])


def _stacked(tables: list[Table]) -> Table:
    """A column that only some of the sheets have is empty in the others."""
    widest, sheets = max(tables, key=lambda each: len(each.columns)), tuple(each.sheets[0] for each in tables)
    check_size(sum(len(table.rows) for table in tables), len(widest.columns))
    parts = []
    for table in tables:
        own = {loose(name): column for name, column in table.columns.items()}
        if len(own) < len(table.columns) or not own.keys() <= set(map(loose, widest.columns)):
            raise InputError(f"the sheets {listed(widest.sheets + table.sheets)} have different columns")
        cells = {name: own.get(loose(name), "") for name in widest.columns}
        part = pd.DataFrame({**cells, widest.unused_name("sheet"): table.sheets[0]}).astype(TEXT)
        parts.append(part.set_axis([f"{row} of sheet {table.sheets[0]!r}" for row in table.rows]))
    # A title that differs between sheets, such as a date, says nothing of them all.
    titles = [title for title in widest.titles if all(title in table.titles for table in tables)]
    return replace(widest, columns=dict(pd.concat(parts).items()), titles=titles, sheets=sheets)
