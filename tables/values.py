"""A table's numbers, spread out into a column for each series."""

import numpy as np
import pandas as pd

from ..base.errors import warn
from ..base.validation import InputError
from .choosing import ask_for_columns, fit_for, meanings_of
from .grid import check_size
from .labels import listed
from .long_tables import narrowed_columns
from .meanings import meaning_of
from .options import Request, Unsettled
from .sums import parts_of_a_load
from .table import Table, cell_error, cell_place


class Values:
    """`numbers` has a row for each of the table's, and the column `by` says which series each belongs to."""

    def __init__(self, table: Table, numbers: pd.DataFrame, by: str | None) -> None:
        self.numbers, self._table, self._by = numbers, table, by
        self.series, labels = np.zeros(len(numbers), np.int64), [""]
        if by:
            if (unnamed := table.columns[by] == "").any():
                raise cell_error(table.columns[by], unnamed, "names no series; fill it in")
            self.series, distinct = pd.factorize(table.columns[by])
            labels = distinct.tolist()
        check_size(1, len(labels) * numbers.shape[1])
        self._count = len(labels)
        self._of_columns = meanings_of(table, list(numbers.columns))
        # By name: the series' number, and the column that holds its values.
        self._sources = {
            label if by and numbers.shape[1] == 1 else f"{label} {column}".lstrip(): (code, column)
            for code, label in enumerate(labels)
            for column in numbers.columns
        }

    def spread(self, times: pd.Series, request: Request) -> pd.DataFrame:
        """The series that suit the request, with NaN for holes. `times` is indexed by row position."""
        slot, self._times = pd.factorize(times, sort=True)
        check_size(len(self._times), len(self._sources))
        rows, series = times.index.to_numpy(), self.series[times.index]
        self._positions = np.full((len(self._times), self._count), -1)
        self._positions[slot, series] = rows
        spread = np.full((*self._positions.shape, self.numbers.shape[1]), np.nan)
        spread[slot, series] = self.numbers.to_numpy()[rows]
        frame = pd.DataFrame(spread.reshape(len(spread), -1), self._times, list(self._sources))
        return self._chosen(frame, request)

    @property
    def first_rows(self) -> pd.Index:
        """A row of the file for each time."""
        first = (self._positions >= 0).argmax(axis=1)
        return self._table.rows[self._positions[np.arange(len(first)), first]]

    def unit(self, name: str) -> str:
        return self._of_columns[self._sources[name][1]].unit or meaning_of(name).unit

    def locate(self, time: object, name: str) -> str:
        """Say where a value is missing."""
        code, column = self._sources[name]
        slot = self._times.get_indexer([time])[0]
        if slot >= 0 and (position := self._positions[slot, code]) >= 0:
            return f"{cell_place(self._table.columns[column], position)} is not a number"
        when = f"{time:%Y-%m-%d %H:%M}" if isinstance(time, pd.Timestamp) else f"step {slot + 1}"
        return f"{name!r} has no row for {when}"

    def _chosen(self, frame: pd.DataFrame, request: Request) -> pd.DataFrame:
        if not self._by:
            if request.use == "load" and not request.columns:
                return frame[parts_of_a_load(frame, self._of_columns, ask_for_columns)]
            return frame
        if len(empty := frame.columns[frame.isna().all()]) == frame.shape[1]:
            raise InputError("there are no numbers in the rows and columns that were chosen")
        if len(empty):
            warn(f"ignoring {listed(empty)}, for which there are no numbers")
            frame = frame.drop(columns=empty)
        if request.use == "price" and frame.shape[1] > 1:
            raise self._ask(f"there are prices for {listed(frame.columns)}", list(frame.columns[:1]))
        named_by_user = self.numbers.shape[1] > 1 or self._by in narrowed_columns(self._table, request.where)
        if named_by_user or request.use not in ("load", "meters"):
            return frame
        meanings = {name: meaning_of(name) for name in frame.columns}
        names = fit_for(request.use, meanings, self._ask)
        if left_out := [name for name in meanings if name not in set(names)]:
            warn(f"ignoring {listed(left_out)}, which by name is not load")
        if request.use == "load":
            names = parts_of_a_load(frame[names], meanings, self._ask)
        return frame[names]

    def _ask(self, cause: str, likeliest: list[str]) -> Unsettled:
        return Unsettled(f"{cause}; choose, as with", where=[f"{self._by}={name}" for name in likeliest])
