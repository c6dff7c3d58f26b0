"""From what a file's clock showed to evenly spaced interval starts, across changes of the clocks."""

import datetime
import zoneinfo
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..base.validation import InputError, unknown
from .dates import parse_offset
from .time_columns import DAY, Clock

_GIVE_TIMEZONE = "if the clocks change on that day, set timezone (--timezone), such as America/Chicago"
# Tried first when a file's offsets change; many zones share each of these rules.
_USUAL_ZONES = (
    *("America/New_York", "America/Chicago", "America/Denver", "America/Los_Angeles"),
    *("Europe/London", "Europe/Berlin", "Europe/Helsinki", "Australia/Sydney"),
)


def interval_starts(clock: Clock, timezone: str | None) -> tuple[pd.DatetimeIndex, pd.Index]:
    """A regular index, and the file row that belongs to each of its entries."""
    zone = _zone(timezone) if timezone else None
    shown = clock.day + _duration(clock.seconds)
    # Newest first: turn it round, so that of a repeated hour's two rows the earlier comes first.
    if shown.iloc[0] > shown.iloc[-1]:
        shown = shown.iloc[::-1]
    if clock.offset is not None:
        moments = (shown - _duration(clock.offset)).dt.tz_localize("UTC")
        step = _usual_step(moments)
        starts = moments.dt.tz_convert(zone or _zone_with_offsets(moments, clock.offset)) - step * int(
            clock.ending
        )
    else:
        step = _usual_step(shown)
        starts = shown - step * int(clock.ending)
        # An interval that ends at 00:00 belongs to the day before; hour 25 stays with its own day.
        day = starts.dt.floor("D").clip(upper=clock.day[starts.index])
        starts = _localise(starts, day, step, zone)
    starts = starts.sort_values(kind="stable")
    _check_regular(starts, step)
    return pd.date_range(starts.iloc[0], periods=len(starts), freq=step, name="start"), starts.index


def _duration(seconds: pd.Series) -> pd.Series:
    return pd.to_timedelta(seconds, unit="s")


def _zone(name: str) -> datetime.tzinfo:
    if (offset := parse_offset(name)) is not None:
        return datetime.timezone(datetime.timedelta(seconds=offset))
    try:
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        raise unknown("timezone", name, sorted(zoneinfo.available_timezones())) from None


def _zone_with_offsets(moments: pd.Series, offset: pd.Series) -> datetime.tzinfo:
    """A zone that shows the file's own clock in every row, so that its days stay local days."""
    if offset.nunique() == 1:
        return datetime.timezone(datetime.timedelta(seconds=int(offset.iloc[0])))
    shown = (moments + _duration(offset)).dt.tz_localize(None)
    one_of_each = offset.drop_duplicates().index
    for zone in _candidate_zones():
        if all(
            (moments[rows].dt.tz_convert(zone).dt.tz_localize(None) == shown[rows]).all()
            for rows in (one_of_each, offset.index)
        ):
            return zone
    raise InputError(
        f"the UTC offset changes in row {one_of_each[1]} as it does in no known place; "
        "correct it, or set timezone (--timezone)"
    )


def _candidate_zones() -> Iterator[zoneinfo.ZoneInfo]:
    yield from map(zoneinfo.ZoneInfo, _USUAL_ZONES)
    yield from (zoneinfo.ZoneInfo(name) for name in sorted(zoneinfo.available_timezones()) if "/" in name)


def _usual_step(times: pd.Series) -> pd.Timedelta:
    steps = times.drop_duplicates().sort_values().diff().dropna()
    if steps.empty:
        raise InputError("a series needs at least two different times")
    return steps.mode().iloc[0]


def _localise(
    starts: pd.Series, day: pd.Series, step: pd.Timedelta, zone: datetime.tzinfo | None
) -> pd.Series:
    overruns = starts - day >= pd.Timedelta(seconds=DAY)
    local = starts
    if zone is not None:
        local = starts.dt.tz_localize(
            zone, ambiguous=~starts.duplicated().to_numpy(), nonexistent="NaT"
        ).copy()
        # Markets number the hours of a short or long day in many ways, but all list them in order.
        for midnight, length, rows in _changeover_days(day, zone):
            if len(rows) == length / step and starts[rows].iloc[-1] == starts[rows].max():
                local[rows] = pd.date_range(
                    midnight + (starts[rows].min() - day[rows[0]]) % step, periods=len(rows), freq=step
                )
                overruns[rows] = False
    if overruns.any():
        fix = f"that day is not so long in {zone}" if zone else _GIVE_TIMEZONE
        raise InputError(f"row {overruns.idxmax()}: the interval starts after its day has ended; {fix}")
    if local.isna().any():
        row = local.isna().idxmax()
        raise InputError(
            f"row {row}: clocks in {zone} skip {starts[row]:%Y-%m-%d %H:%M}; if the file keeps standard time "
            "all year, set timezone (--timezone) to an offset such as UTC-06:00"
        )
    return local


def _changeover_days(
    day: pd.Series, zone: datetime.tzinfo
) -> Iterator[tuple[pd.Timestamp, pd.Timedelta, pd.Index]]:
    """The start, length and file rows of each day that does not last 24 hours."""
    days, one_day = pd.DatetimeIndex(day.unique()), pd.Timedelta(seconds=DAY)
    first, last = (
        midnights.tz_localize(zone, ambiguous=np.ones(len(days), bool), nonexistent="shift_forward")
        for midnights in (days, days + one_day)
    )
    for position in np.flatnonzero(last - first != one_day):
        yield first[position], last[position] - first[position], day.index[day == days[position]]


def _check_regular(starts: pd.Series, step: pd.Timedelta) -> None:
    steps = starts.diff().iloc[1:]
    if not (faults := np.flatnonzero(steps != step)).size:
        return
    before, row = starts.index[faults[0]], steps.index[faults[0]]
    if not steps[row]:
        cause = f"repeats the time of row {before}; keep one row for each time, with a column for each series"
    elif steps[row] % step:
        cause = f"is out of step with the other rows, which are {step.total_seconds() / 60:g} minutes apart"
    else:
        cause = f"follows a gap after row {before}; add the {steps[row] // step - 1} missing row(s)"
    hint = f"; {_GIVE_TIMEZONE}" if starts.dt.tz is None and starts[row].hour < 5 else ""
    raise InputError(f"row {row}: the interval starting {starts[row]:%Y-%m-%d %H:%M} {cause}{hint}")
