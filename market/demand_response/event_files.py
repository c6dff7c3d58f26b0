"""Lists of events and of holidays, from a table or from dates typed on a command line."""

from pathlib import Path
from typing import Any

import pandas as pd

from ...base.errors import located
from ...base.text import FilePath, read_bytes
from ...base.validation import InputError
from ...tables.dates import looks_like_date, split_stamp
from ...tables.labels import words
from ...tables.long_tables import keep_where
from ...tables.options import Request, Spelling
from ...tables.table import Table, cell_error, parse_table
from ...tables.time_columns import TimeColumns

_START, _END = {"start", "starts", "begin", "from"}, {"end", "ends", "stop", "to", "until"}


def read_events(
    source: FilePath,
    *,
    date_order: str | None = None,
    hours: tuple[int, int] | None = None,
    sheet: Any = None,
    where: Any = None,
    spelling: Spelling | None = None,
) -> list[tuple[pd.Timestamp, pd.Timestamp]]:
    """Start and end times, from columns `start` and `end`, which may hold times of day beside a `date`.

    A plain list of dates gives events over `hours` of each, by default all 24. `sheet` and `where`
    are as in `read_series`.
    """
    table = _table(source, Request(sheet=sheet, where=where), spelling)
    with located(source):
        starts, ends = (
            [name for name in table.columns if set(words(name).split()) & cue] for cue in (_START, _END)
        )
        if not starts and not ends:
            first, end = (pd.Timedelta(hours=hour) for hour in hours or (0, 24))
            return [(day + first, day + end) for day in _days(table, date_order)]
        if not starts or not ends:
            raise InputError("events need both a start column and an end column, or only a column of dates")
        opens, closes = _times(table, starts, ends, date_order), _times(table, ends, starts, date_order)
        if all(
            looks_like_date(cell) and not split_stamp(cell)[1]
            for name in ends
            for cell in table.columns[name]
        ):
            raise InputError(
                f"column {ends[0]!r} has dates but no times, so its days may be in or out; add times of day"
            )
        for row in opens.index:
            # An end at 00:00 beside a date is the midnight that closes that day.
            if closes[row] == opens[row].normalize() < opens[row]:
                closes[row] += pd.Timedelta(days=1)
            if (opens[row].tz is None) == (closes[row].tz is None) and closes[row] <= opens[row]:
                raise InputError(f"row {row}: the event does not end after it starts")
        return list(zip(opens, closes, strict=True))


def read_days(
    source: FilePath,
    *,
    date_order: str | None = None,
    sheet: Any = None,
    where: Any = None,
    spelling: Spelling | None = None,
) -> list[pd.Timestamp]:
    """The dates in a table's column of dates."""
    table = _table(source, Request(sheet=sheet, where=where), spelling)
    with located(source):
        return _days(table, date_order)


def _table(source: FilePath, request: Request, spelling: Spelling | None) -> Table:
    typed = [part.strip() for part in str(source).split(",")]
    if looks_like_date(typed[0]) and not typed[0][-1].isalpha() and not Path(typed[0]).exists():
        return Table({"date": pd.Series(typed, range(1, len(typed) + 1), "string", "date")}, True)
    data = read_bytes(source)
    with located(source), (spelling or Spelling()).in_errors():
        return keep_where(parse_table(data, request.sheet), request.where)


def _days(table: Table, date_order: str | None) -> list[pd.Timestamp]:
    time = TimeColumns(table)
    if not time.dated:
        raise InputError("no column holds dates; write them as 2024-01-31")
    clock = time.read(date_order, hour_ending=False)
    if clock.seconds.any():
        column = next(column for name, column in table.columns.items() if name in time.names)
        raise cell_error(
            column,
            clock.seconds != 0,
            "has a time of day; give dates alone, or for events a start and an end",
        )
    return list(clock.day)


def _times(table: Table, own: list[str], others: list[str], date_order: str | None) -> pd.Series:
    """The times in the `own` columns, with a date from any column that belongs to neither end."""
    columns = {
        "hour" if name in own and table.columns[name].str.fullmatch(r"\d\d?").iloc[0] else name: column
        for name, column in table.columns.items()
        if name not in others
    }
    mine = TimeColumns(Table({key: each for key, each in columns.items() if each.name in own}, True))
    time = mine if mine.dated else TimeColumns(Table(columns, True))
    if not time.dated:
        raise InputError(f"column {own[0]!r} has no dates; write 2024-01-31 14:00, or add a column of dates")
    if not time.names & set(own):
        raise InputError(f"column {own[0]!r} holds no times; write them as 14:00")
    return time.read(date_order, hour_ending=False).moments
