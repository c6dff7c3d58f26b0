"""Time zones: the one that is named, the one that a file's offsets follow, and their odd days."""

import datetime
import re
import zoneinfo
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..base.validation import unknown
from .clock import duration
from .dates import parse_offset

ONE_DAY = pd.Timedelta(days=1)

# Tried first, since many zones share each of these rules; and the words that name them beyond doubt.
_USUAL_ZONES = {
    "America/New_York": "EPT|EDT|Eastern Prevailing",
    "America/Chicago": "CPT|CDT|Central Prevailing",
    "America/Denver": "MPT|MDT",
    "America/Los_Angeles": "PPT|PDT|Pacific Prevailing",
    "Europe/London": "BST",
    "Europe/Berlin": "CEST",
    "Europe/Helsinki": "EEST",
    "Australia/Sydney": "AEDT",
    "Pacific/Auckland": "NZDT",
}


def named_zone(name: str) -> datetime.tzinfo:
    if (offset := parse_offset(name)) is not None:
        return datetime.timezone(datetime.timedelta(seconds=offset))
    try:
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        raise unknown("timezone", name, sorted(zoneinfo.available_timezones())) from None


def zone_in(text: str) -> datetime.tzinfo | None:
    """The zone with daylight saving that a heading such as `MTU (CET/CEST)` names."""
    found = [
        zone
        for zone, names in _USUAL_ZONES.items()
        if re.search(f"(?<![a-z])(?:{names}|{zone})(?![a-z])", text, re.IGNORECASE)
    ]
    return zoneinfo.ZoneInfo(found[0]) if len(found) == 1 else None


def zone_with_offsets(moments: pd.Series, offset: pd.Series) -> datetime.tzinfo | None:
    """A zone that shows the file's own clock in every row, so that its days stay local days."""
    if offset.nunique() == 1:
        return datetime.timezone(datetime.timedelta(seconds=int(offset.iloc[0])))
    if offset.nunique() > 4:
        return None
    shown = (moments + duration(offset)).dt.tz_localize(None)
    one_of_each = ~offset.duplicated()
    trials = (moments[one_of_each], shown[one_of_each]), (moments, shown)
    for zone in _all_zones():
        if all((utc.dt.tz_convert(zone).dt.tz_localize(None) == local).all() for utc, local in trials):
            return zone
    return None


def changeover_days(
    days: pd.Series, zone: datetime.tzinfo
) -> dict[pd.Timestamp, tuple[pd.Timestamp, pd.Timedelta]]:
    """The start and length of each of these days that does not last 24 hours."""
    dates = pd.DatetimeIndex(days.unique())
    first, last = (
        midnights.tz_localize(zone, ambiguous=np.ones(len(dates), bool), nonexistent="shift_forward")
        for midnights in (dates, dates + ONE_DAY)
    )
    return {dates[at]: (first[at], last[at] - first[at]) for at in np.flatnonzero(last - first != ONE_DAY)}


def is_repeated(times: pd.Series, zone: datetime.tzinfo | None) -> pd.Series:
    """Which times the clocks show twice in this zone or, without one, in any of the usual zones."""
    repeated = pd.Series(False, times.index)
    for each in [zone] if zone else _USUAL_ZONES:
        repeated |= times.dt.tz_localize(each, ambiguous="NaT", nonexistent="shift_forward").isna()
    return repeated


def zones_that_change(time: pd.Timestamp) -> list[str]:
    """The usual zones whose clocks change that day, led by those that skip or repeat this very time."""
    day = pd.Series([time.normalize()])
    names = [name for name in _USUAL_ZONES if changeover_days(day, zoneinfo.ZoneInfo(name))]
    return sorted(
        names, key=lambda name: pd.notna(time.tz_localize(name, ambiguous="NaT", nonexistent="NaT"))
    )


def _all_zones() -> Iterator[zoneinfo.ZoneInfo]:
    yield from map(zoneinfo.ZoneInfo, _USUAL_ZONES)
    yield from (zoneinfo.ZoneInfo(name) for name in sorted(zoneinfo.available_timezones()) if "/" in name)
