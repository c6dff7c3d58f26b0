"""Meter data, prices, load and availability from CSV, TSV or xlsx files.

This module loads pandas, so others import it only when they have a file to read.
"""

import re
from collections.abc import Iterable

import pandas as pd

from ..base.arrays import Floats
from ..base.errors import located, warn
from ..base.text import FilePath, read_bytes
from ..base.validation import InputError
from .decimals import parse_numbers
from .table import Table, is_value, parse_table, words
from .time_columns import TimeColumns
from .timeline import interval_starts

__all__ = ["hourly_days", "read_numbers", "read_series"]

_ROW_NUMBERS = re.compile(r"unnamed.*|index|idx|id|row|no|nr|n|t|")
_HOUR = pd.Timedelta(hours=1)


def read_numbers(
    path: FilePath,
    *,
    columns: str | Iterable[str] | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    timezone: str | None = None,
    hour_ending: bool | None = None,
) -> pd.DataFrame:
    """A table's float columns: as `read_series` gives them if it has dates, else in the file's order.

    Without dates, a column of times, hours or periods becomes the index, as time deltas.
    """
    data = read_bytes(path)
    with located(path):
        table = parse_table(data)
        time = TimeColumns(table)
        timeline = interval_starts(time.read(date_order, hour_ending), timezone) if time.dated else None
        if columns is None:
            chosen = _value_columns(table, time, path)
        else:
            chosen = table.select([columns] if isinstance(columns, str) else columns)
        if not chosen:
            raise InputError("there is no column of numbers")
        numbers = parse_numbers(chosen, decimal, table.decimal_point)
        if timeline is None:
            seconds = time.undated_seconds()
            if seconds is None:
                return numbers.reset_index(drop=True)
            return numbers.set_axis(pd.to_timedelta(seconds.to_numpy(), unit="s"))
    starts, rows = timeline
    return numbers.loc[rows].set_axis(starts)


def read_series(
    path: FilePath,
    *,
    columns: str | Iterable[str] | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    timezone: str | None = None,
    hour_ending: bool | None = None,
) -> pd.DataFrame:
    """Float columns, named as in the header, on a regular index of interval starts.

    `decimal` ("." or ","), `date_order` ("dmy", "mdy" or "ymd") and `hour_ending` settle what the file
    leaves open. The index has a time zone if the file has UTC offsets or `timezone` is given.
    """
    frame = read_numbers(
        path,
        columns=columns,
        decimal=decimal,
        date_order=date_order,
        timezone=timezone,
        hour_ending=hour_ending,
    )
    if not isinstance(frame.index, pd.DatetimeIndex):
        raise InputError(
            f"{path}: no column holds dates; add timestamps such as 2024-01-31 13:00, "
            "or columns named Year, Month, Day and Hour"
        )
    return frame


def hourly_days(frame: pd.DataFrame) -> tuple[pd.DatetimeIndex, Floats]:
    """The whole local days of a series, and their hourly means in an array of shape (days, 24, columns).

    An hour that the clocks repeat is the mean of its two occurrences, and one that they skip is the mean
    of its neighbours. A partial first or last day is left out with a warning.
    """
    index = frame.index
    if not isinstance(index, pd.DatetimeIndex) or len(steps := (index[1:] - index[:-1]).unique()) != 1:
        raise InputError("hourly days need a series with evenly spaced timestamps")
    if (step := steps[0]) <= pd.Timedelta(0) or _HOUR % step:
        raise InputError(f"hourly days need intervals that divide an hour, got {step / _HOUR:g} hours")
    before, after = (time.tz_localize(None).floor("D") for time in (index[0] - step, index[-1] + step))
    days = pd.date_range(before, after, name="date")[1:-1]
    if days.empty:
        raise InputError("the series does not cover one whole day")
    hours = index.tz_localize(None).floor("h")
    for partial in hours.floor("D").unique().difference(days):
        warn(f"ignoring {partial:%Y-%m-%d}, which the series covers only in part")
    wanted = pd.date_range(days[0], periods=24 * len(days), freq="h")
    means = frame.groupby(hours).mean()
    if means.isna().any(axis=None):
        raise InputError("the series has missing values")
    filled = means.reindex(wanted).interpolate(limit_direction="both")
    return days, filled.to_numpy(dtype="float64", copy=True).reshape(len(days), 24, -1)


def _value_columns(table: Table, time: TimeColumns, path: FilePath) -> list[pd.Series]:
    """Every column but those of time and those that hold no number at all, such as a meter's name."""
    chosen, time_names = [], time.names
    for name, column in table.columns.items():
        if name in time_names:
            continue
        if (
            _ROW_NUMBERS.fullmatch(words(name))
            and (pd.to_numeric(column, errors="coerce").diff()[1:] == 1).all()
        ):
            warn(f"{path}: ignoring the column {name!r}, which numbers the rows")
        elif any(map(is_value, column)):
            chosen.append(column)
        else:
            warn(f"{path}: ignoring the column {name!r}, which holds no numbers")
    return chosen
