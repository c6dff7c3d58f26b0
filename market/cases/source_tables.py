"""The tables of a `SourceData` folder: one row for each thing, or one for each period of a series."""

import datetime
import re
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow
from pyarrow import csv

from ...base.arrays import Floats
from ...base.errors import located
from ...base.text import read_bytes
from ...base.validation import InputError
from ...tables.cells import Row, split_cells
from ...tables.decimals import parse_numbers
from ...tables.table import Table
from ..year import HOURS

_TIME = ["Year", "Month", "Day", "Period"]
_BLANK = ["", "na", "n/a", "nan", "#n/a"]


class SourceTable:
    """A file whose header is the first row that has the column `key`. Errors name the file."""

    def __init__(self, path: Path, key: str) -> None:
        self.path, data = path, read_bytes(path)
        with located(path):
            rows, decimal_point = split_cells(data)
            self._table = Table(_columns(rows, key), decimal_point)
        self.rows: list[int] = next(iter(self._table.columns.values())).index.tolist()

    def has(self, name: str) -> bool:
        try:
            return bool(self._table.select([name]))
        except InputError:
            return False

    def text(self, name: str) -> list[str]:
        return list(self._column(name))

    def numbers(self, name: str, blank: float | None = None) -> Floats:
        """A column's values. A `blank` stands for empty cells, and for the column if it is missing."""
        if blank is not None and not self.has(name):
            return np.full(len(self.rows), blank)
        column = self._column(name)
        filled = column if blank is None else column[~column.str.casefold().isin(_BLANK)]
        with located(self.path):
            values = parse_numbers([filled], self._decimal_mark, self._table.decimal_point).iloc[:, 0]
        return values.reindex(column.index, fill_value=blank).to_numpy(np.float64)

    def _column(self, name: str) -> pd.Series:
        if not self.has(name):
            raise InputError(f"{self.path}: the column {name!r} is missing")
        return self._table.select([name])[0]

    @cached_property
    def _decimal_mark(self) -> str | None:
        """One mark holds for the file, and a single column may not show which."""
        cells = pd.concat([column.head(1000) for column in self._table.columns.values()])
        telling = r"[-+]?(0[{0}]\d+|[\d.,]*[{0}](\d{{1,2}}|\d{{4,}}))"
        marks = [mark for mark in ".," if cells.str.fullmatch(telling.format(mark)).any()]
        return marks[0] if len(marks) == 1 else None


def as_id(cell: str) -> int | str:
    """A bus or an area, as a whole number if it is one. Spreadsheets write 101 as 101.0 or 1.01E+02."""
    if re.fullmatch(r"\d(\.\d+)?E\+0\d", cell, re.IGNORECASE) and float(cell).is_integer():
        return int(float(cell))
    return int(whole[1]) if (whole := re.fullmatch(r"(\d{1,18})(?:[.,]0{1,2})?", cell)) else cell


def _columns(rows: list[Row], key: str) -> dict[str, pd.Series]:
    def plain(name: str) -> str:
        return re.sub(r"[\s_]", "", name).casefold()

    start = next((k for k, (_, cells) in enumerate(rows[:50]) if plain(key) in map(plain, cells)), None)
    if start is None:
        raise InputError(f"the column {key!r} is missing")
    header, body = [str(as_id(name)) for name in rows[start][1]], rows[start + 1 :]
    if body and plain(body[-1][1][0]) in ("total", "sum"):  # a spreadsheet's, and no bus, line or unit
        body = body[:-1]
    for number, cells in body:
        if len(cells) > len(header):
            raise InputError(f"row {number} has {len(cells)} cells, but the header has {len(header)}")
        cells.extend([""] * (len(header) - len(cells)))
    if twice := [name for name in header if name and header.count(name) > 1]:
        raise InputError(f"two columns are named {twice[0]!r}; rename one")
    index = pd.Index([number for number, _ in body])
    return {
        name: pd.Series([cells[at] for _, cells in body], index, "string[pyarrow]", name)
        for at, name in enumerate(header)
    }


class Hourly(NamedTuple):
    start: datetime.date
    series: dict[str, Floats]  # (days, 24) means


def read_hourly(path: Path, names: list[str]) -> Hourly:
    """Columns of a file with `Year`, `Month`, `Day` and a `Period` that counts from 1 within each day."""
    wanted = [*_TIME, *names]
    if (values := _plain_numbers(read_bytes(path), wanted)) is None:
        table = SourceTable(path, "Period")
        values = np.column_stack([table.numbers(name) for name in wanted])
    with located(path):
        start, order, days = _timeline(values[:, : len(_TIME)])
    columns = zip(names, values.T[len(_TIME) :], strict=True)
    return Hourly(start, {name: each[order].reshape(days, HOURS, -1).mean(axis=2) for name, each in columns})


def _plain_numbers(data: bytes, wanted: list[str]) -> Floats | None:
    """The quick way, for a file of nothing but numbers and commas. A year in five minutes needs it."""
    types = csv.ConvertOptions(column_types=dict.fromkeys(wanted, pyarrow.float64()))
    try:
        table = csv.read_csv(pyarrow.BufferReader(data), csv.ReadOptions(use_threads=False), None, types)
        values = np.array([table[name].to_numpy() for name in wanted]).T
    except (pyarrow.ArrowException, KeyError, ValueError):
        return None
    return values if np.isfinite(values).all() else None


def _timeline(times: Floats) -> tuple[datetime.date, np.ndarray, int]:
    """The first date, the order of the rows in time, and the number of days."""
    if not len(times):
        raise InputError("there are no rows")
    dates = pd.to_datetime(pd.DataFrame(times[:, :3], columns=_TIME[:3]), errors="coerce")
    if (bad := dates.isna().to_numpy() | (times % 1 != 0).any(axis=1) | (times[:, 3] < 1)).any():
        year, month, day, period = times[bad.argmax()]
        raise InputError(f"{year:g}-{month:g}-{day:g}, period {period:g}, is not a date and a period from 1")
    start, a_day = dates.min().date(), int(times[:, 3].max())
    if a_day % HOURS or a_day > 3600 * HOURS:
        raise InputError(f"periods run up to {a_day}, which does not split a day into {HOURS} hours")
    day = (dates - dates.min()).dt.days.to_numpy()
    slots, days = day * a_day + times[:, 3].astype(np.int64) - 1, int(day.max()) + 1
    order = np.argsort(slots, kind="stable")
    steps = np.diff(slots[order], prepend=-1, append=days * a_day)
    if (steps != 1).any():
        at = int((steps != 1).argmax())
        slot = int(steps[:at].sum()) - int(steps[at] == 0)
        date = start + datetime.timedelta(slot // a_day)
        raise InputError(
            f"{date}, period {slot % a_day + 1}, {'is missing' if steps[at] else 'appears twice'}"
        )
    return start, order, days
