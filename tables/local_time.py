"""Which clock a table is read by, and in which zone. Local time wins where UTC stands beside it."""

import datetime
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from ..base.errors import warn
from ..base.validation import InputError
from .clock import HOUR, Clock
from .labels import listed
from .options import TableOptions
from .time_columns import TimeColumns
from .timeline import usual_step
from .zones import named_zone, zone_with_offsets


def read_clock(time: TimeColumns, options: TableOptions) -> tuple[Clock, datetime.tzinfo | None]:
    """The clock, and the zone that the user gives or that the file's offsets follow."""
    zone = named_zone(options.timezone) if options.timezone else None
    if not (pair := time.utc_and_local()):
        clock = time.read(options.date_order, options.hour_ending)
        return clock, zone or _own_zone(clock)
    utc, local = pair
    if utc is local:
        return _with_one_date(time, local, options, zone)
    # Of two timestamps for one time, a name that says which end they mark speaks for both.
    ending = utc.says_ending() if options.hour_ending is None else options.hour_ending
    if ending is None and not local.counted:
        ending = local.says_ending()
    clock = utc.read(options.date_order, ending)
    if zone:
        return clock, zone
    own_ending = local.counted or local.says_ending() is not None
    shown = _read_beside(local, clock, options, None if own_ending else clock.ending)
    step = usual_step(clock.moments)
    starts = clock.moments - step * int(clock.ending)
    offset = (shown.shown - step * int(shown.ending) - starts.dt.tz_localize(None)).dt.total_seconds()
    if (offset.abs() > 15 * HOUR).mean() > 0.5:
        warn(f"reading the times in UTC, since {listed(shown.columns)} is not the same time on a local clock")
        return clock, datetime.UTC
    # Markets number the hours of a short or long day in many ways, but all agree on when it begins.
    first = starts == starts.groupby(shown.day).transform("min")
    for rows in (slice(None), first):
        usable = (offset[rows].abs() <= 15 * HOUR).all() and (offset[rows] % 900 == 0).all()
        if usable and (zone := zone_with_offsets(starts[rows], offset[rows])):
            return replace(clock, columns=shown.columns + clock.columns, local_beside_utc=True), zone
    raise InputError(
        f"{listed(shown.columns)} differs from {listed(clock.columns)} as the clocks do in no known place; "
        "correct it, or set timezone (--timezone)"
    )


def _own_zone(clock: Clock) -> datetime.tzinfo | None:
    if clock.offset is None:
        return None
    if zone := zone_with_offsets(clock.moments, clock.offset):
        return zone
    raise InputError(
        f"the UTC offset changes in row {clock.offset.drop_duplicates().index[1]} as it does in no known "
        "place; correct it, or set timezone (--timezone)"
    )


def _read_beside(local: TimeColumns, utc: Clock, options: TableOptions, ending: bool | None) -> Clock:
    """UTC settles whether the local dates put the day or the month first."""
    clocks = []
    for order in [options.date_order] if options.date_order else ["dmy", "mdy"]:
        with suppress(InputError):
            clocks.append(local.read(order, ending))
    if not clocks:
        return local.read(options.date_order, ending)  # for its error, which then names the right row
    return min(clocks, key=lambda clock: (clock.day - utc.day).abs().max())


def _with_one_date(
    time: TimeColumns, local: TimeColumns, options: TableOptions, zone: datetime.tzinfo | None
) -> tuple[Clock, datetime.tzinfo | None]:
    """One date stands beside two times of day. It is the local date unless that makes time jump about."""
    clock = local.read(options.date_order, options.hour_ending)
    steps = clock.shown.diff()
    half_a_day = pd.Timedelta(hours=12)
    if (steps > half_a_day).any() and (steps < -half_a_day).any():
        clock = time.read(options.date_order, options.hour_ending)
        if clock.offset is None or not zone:
            raise InputError(
                "the date seems to go with the time in UTC, not the local one; "
                "remove the local time, and set timezone (--timezone)"
            )
    return clock, zone or _own_zone(clock)
