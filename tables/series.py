"""Meter data, prices, load and availability from CSV, TSV or xlsx files, in an archive or not.

This module loads pandas, so others import it only when they have a file to read.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from ..base.arrays import Floats
from ..base.errors import warn
from ..base.text import FilePath
from ..base.validation import InputError
from .options import Request, Use
from .reading import Reading, read_file

__all__ = ["hourly_days", "read_numbers", "read_series", "read_table"]

Where = Mapping[str, Any] | str | Iterable[str] | None

_HOUR = pd.Timedelta(hours=1)


def read_series(
    path: FilePath,
    *,
    columns: str | Iterable[str] | None = None,
    by: str | None = None,
    where: Where = None,
    sheet: str | Iterable[str] | None = None,
    use: Use | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    timezone: str | None = None,
    hour_ending: bool | None = None,
    hours_across: bool | None = None,
    fill_gaps: int = 0,
) -> pd.DataFrame:
    """Float columns, one for each series, on a regular index of interval starts.

    `columns` hold the values, and `by` names the series of a long table. `where`, such as
    `{"Zone": ["East", "West"]}`, keeps some rows, and `sheet` names one sheet or several. Without
    `columns`, `use` ("load", "meters", "prices" or "price") leaves out those that hold something else.

    `decimal` ("." or ","), `date_order` ("dmy", "mdy" or "ymd"), `hour_ending` and `hours_across` settle
    what the file leaves open. Holes of up to `fill_gaps` intervals are interpolated. The index has a time
    zone if the file tells it or `timezone` is given.
    """
    return read_table(**locals()).dated().frame


def read_numbers(
    path: FilePath,
    *,
    columns: str | Iterable[str] | None = None,
    by: str | None = None,
    where: Where = None,
    sheet: str | Iterable[str] | None = None,
    use: Use | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    timezone: str | None = None,
    hour_ending: bool | None = None,
    hours_across: bool | None = None,
    fill_gaps: int = 0,
) -> pd.DataFrame:
    """A table's float columns: as `read_series` gives them if it has dates, else in the file's order.

    Without dates, a column of times, hours or periods becomes the index, as time deltas.
    """
    return read_table(**locals()).frame


def read_table(path: FilePath, **options: Any) -> Reading:
    """The frame that `read_numbers` gives for these options, and an account of how the file was read."""
    return read_file(path, Request(**options))


def hourly_days(frame: pd.DataFrame, *, parts: int = 1) -> tuple[pd.DatetimeIndex, Floats]:
    """The whole local days of a series, and their hourly means in an array of shape (days, 24, columns).

    An hour that the clocks repeat is the mean of its two occurrences, and one that they skip is the mean
    of its neighbours. A partial first or last day is left out with a warning. With `parts`, each hour has
    that many means, of equal length; the series' own interval must divide them.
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
    hours = index.tz_localize(None).floor(_HOUR / parts)
    for partial in hours.floor("D").unique().difference(days):
        warn(f"ignoring {partial:%Y-%m-%d}, which the series covers only in part")
    wanted = pd.date_range(days[0], periods=24 * parts * len(days), freq=_HOUR / parts)
    means = frame.groupby(hours).mean()
    if means.isna().any(axis=None):
        raise InputError("the series has missing values")
    filled = means.reindex(wanted).interpolate(limit_direction="both")
    return days, filled.to_numpy(dtype="float64", copy=True).reshape(len(days), 24 * parts, -1)
