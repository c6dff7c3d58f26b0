"""The steps from a user's file to series of numbers, in order. This module loads pandas."""

import datetime
import os
from contextlib import suppress
from typing import NamedTuple

import pandas as pd

from ..base.arrays import Ints
from ..base.errors import located
from ..base.text import FilePath, read_bytes
from ..base.validation import InputError
from .account import Account
from .choosing import check_one_sheet_will_do, share_of_numbers, value_columns
from .clock import Clock
from .decimals import parse_numbers
from .holes import evenly_spaced, filled_in, without_unpublished
from .hours_across import with_hours_down
from .local_time import read_clock
from .long_tables import keep_where, naming_column, narrowed_columns
from .options import Request, Spelling
from .table import Table, parse_table
from .time_columns import TimeColumns
from .timeline import Timeline, lay_out
from .units import stated_unit, with_units_in_header
from .values import Values
from .zones import changeover_days, zone_in


class Reading(NamedTuple):
    frame: pd.DataFrame
    account: Account

    def dated(self) -> "Reading":
        """Itself, if the table has dates."""
        if not isinstance(self.frame.index, pd.DatetimeIndex):
            raise InputError(
                f"{self.account.file}: no column holds dates; add timestamps such as 2024-01-31 13:00, "
                "or columns named Year, Month, Day and Hour"
            )
        return self


def read_file(path: FilePath, request: Request, spelling: Spelling | None = None) -> Reading:
    """`spelling` is how the caller's user would write the settings that an error asks for."""
    data = read_bytes(path)
    with located(path), (spelling or Spelling()).in_errors():
        table = parse_table(data, request.sheet, trailers=True)
        del data
        return _read(with_units_in_header(keep_where(table, request.where)), request, os.fspath(path))


def _read(table: Table, request: Request, file: str) -> Reading:
    across = with_hours_down(table, request)
    table = across[0] if across else table
    time = TimeColumns(table)
    clock, zone = read_clock(time, request) if time.dated else (None, None)
    seconds = None if clock else time.undated_seconds()

    columns = [str(column.name) for column in table.select(request.columns)] or (
        [across[1]] if across else []
    )
    narrowed = narrowed_columns(table, request.where)
    by = str(table.select([request.by])[0].name) if request.by else None
    if (times := _time_codes(clock, seconds, bool(across) or len(table.sheets) > 1)) is not None:
        by = naming_column(table, times, {*time.names, *columns}, by, request.use)
    columns = columns or value_columns(table, {*time.names, *narrowed, by or ""}, request.use, long=bool(by))
    if request.use == "prices" and not by:
        check_one_sheet_will_do(table, columns)
    values = Values(table, _numbers(table, columns, time, request.decimal), by)

    if clock:
        timeline = _timeline(table, clock, zone, values)
        timeline.announce()
        frame = values.spread(timeline.starts, request)
        frame = without_unpublished(frame, timeline.step)
        frame = evenly_spaced(frame, timeline.step, values.first_rows, request.fill_gaps)
    else:
        frame = values.spread(_in_turn(seconds, values.series), request)
    frame, filled = filled_in(frame, request.fill_gaps, values.locate)
    if seconds is not None:
        frame = frame.set_axis(pd.to_timedelta(seconds.loc[values.first_rows].to_numpy(), unit="s"))
    elif not clock:
        frame = frame.reset_index(drop=True)

    common_unit = stated_unit(table)
    return Reading(
        frame,
        Account(
            file=file,
            sheets=table.sheets,
            columns=tuple(columns if by else frame.columns),
            by=by,
            where=request.where,
            series=tuple(frame.columns),
            units=tuple(values.unit(name) or common_unit for name in frame.columns),
            time_columns=clock.columns if clock else tuple(sorted(time.names)),
            hour_ending=bool(clock and clock.ending),
            zone=str(frame.index.tz) if clock and frame.index.tz else None,
            local_beside_utc=bool(clock and clock.local_beside_utc),
            minutes=timeline.step.total_seconds() / 60 if clock else None,
            rows=len(frame),
            filled=filled,
        ),
    )


def _numbers(table: Table, names: list[str], time: TimeColumns, decimal: str | None) -> pd.DataFrame:
    """Columns that are not used may still show which decimal mark the file has."""
    try:
        return parse_numbers(table.select(names), decimal, table.decimal_point, holes=True)
    except InputError:
        unused = table.select(table.columns.keys() - {*names, *time.names})
        if decimal is None and (others := [column for column in unused if share_of_numbers(column) == 1]):
            with suppress(InputError):
                return parse_numbers(table.select(names) + others, None, table.decimal_point, holes=True)[
                    names
                ]
        raise


def _time_codes(clock: Clock | None, seconds: pd.Series | None, stacked: bool) -> Ints | None:
    """A number for each different time. Without dates, an hour that comes round again is another day's."""
    if clock:
        return pd.factorize(clock.moments)[0]
    if seconds is not None and (stacked or (seconds.diff() == 0).mean() > 0.4):
        return pd.factorize(seconds, use_na_sentinel=False)[0]
    return None


def _in_turn(seconds: pd.Series | None, series: Ints) -> pd.Series:
    """For a table without dates: each row's place in its series, which must agree on their hours."""
    turn = pd.Series(series).groupby(series).cumcount()
    if seconds is not None and series.any():
        hours = pd.Series(seconds.to_numpy())
        if (astray := hours.notna() & (hours != hours.groupby(turn).transform("first"))).any():
            raise InputError(
                f"row {seconds.index[astray.idxmax()]}: without dates, every series must list the same "
                "hours in the same order"
            )
    return turn


def _timeline(table: Table, clock: Clock, zone: datetime.tzinfo | None, values: Values) -> Timeline:
    """A zone that the file only mentions is used if its clocks change in that time, and the rows agree."""
    numbers = values.numbers.to_numpy()
    if zone is None:
        marks = [] if clock.mark is None else clock.mark.unique()[:10].tolist()
        titles = [cell for title in table.titles for cell in title]
        named = zone_in(" ".join([*clock.columns, *marks])) or zone_in(" ".join(titles))
        if named and changeover_days(clock.day, named):
            with suppress(InputError):
                timeline = lay_out(clock, named, values.series, numbers)
                # A file that keeps 24 hours on the long day does not follow that zone's clocks.
                times = timeline.starts.drop_duplicates().sort_values()
                if not _skips_a_repeat(times, timeline.step):
                    return timeline
    return lay_out(clock, zone, values.series, numbers)


def _skips_a_repeat(times: pd.Series, step: pd.Timedelta) -> bool:
    return bool(((times.diff() > step) & (times.dt.tz_localize(None).diff() == step)).any())
