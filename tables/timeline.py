"""From what a file's clock showed to the start of each row's interval, across changes of the clocks."""

import datetime
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..base.arrays import Floats, Ints
from ..base.errors import warn
from ..base.validation import InputError
from .clock import Clock
from .options import Unsettled
from .zones import ONE_DAY, changeover_days, is_repeated, zones_that_change

_SLOT = ["series", "start"]


@dataclass(frozen=True, eq=False)
class Timeline:
    """`starts` is indexed by position in the table, and holds no time twice for one series."""

    starts: pd.Series
    step: pd.Timedelta
    remarks: list[str]

    def announce(self) -> None:
        for remark in self.remarks:
            warn(remark)


def usual_step(times: pd.Series) -> pd.Timedelta:
    steps = times.drop_duplicates().sort_values().diff().dropna()
    if steps.empty:
        raise InputError("a series needs at least two different times")
    return steps.mode().iloc[0]


def lay_out(clock: Clock, zone: datetime.tzinfo | None, series: Ints, values: Floats) -> Timeline:
    """Place each row in time. Copies are left out, and so are empty rows for times that do not exist."""
    places, times = clock.day.index, clock.moments.reset_index(drop=True)
    step = usual_step(times)
    rows = pd.DataFrame(
        {
            "series": series,
            "start": times - step * int(clock.ending),
            "mark": "" if clock.mark is None else clock.mark.array,
            "empty": np.isnan(values).all(axis=1),
        }
    )
    if rows["empty"].all():
        raise InputError("there are no numbers in the rows and columns that were chosen")
    on_local_clock = clock.offset is None
    if on_local_clock:
        # An interval that ends at 00:00 belongs to the day before; hour 25 stays with its own day.
        rows["day"] = np.minimum(rows.start.dt.floor("D"), clock.day.to_numpy())
    stray = rows["empty"] & ((rows.start - rows.start[rows["empty"].idxmin()]) % step != pd.Timedelta(0))
    copies = _copies(rows, values, zone, step)
    remarks = [
        f"ignoring {found.sum():,} row(s) {what}, from row {places[found.idxmax()]}"
        for found, what in (
            (stray, "with no values, between the usual times"),
            (copies, "that repeat others"),
        )
        if found.any()
    ]
    rows = rows[~(stray | copies)]
    starts = _localised(rows, step, zone, places) if on_local_clock else rows.start.dt.tz_convert(zone)
    return Timeline(_once_each(rows.assign(start=starts).dropna(subset="start"), places), step, remarks)


def ask_for_zone(cause: str, time: pd.Timestamp) -> InputError | None:
    """The error for a fault at a time when the clocks change somewhere, or None if they do not."""
    if time.tz is not None or 5 <= time.hour < 22 or not (zones := zones_that_change(time)):
        return None
    return Unsettled(
        f"{cause}; the clocks change that day in {', '.join(zones)} and elsewhere, "
        "so give the file's own zone, as with",
        timezone=zones[0],
    )


def _copies(
    rows: pd.DataFrame, values: Floats, zone: datetime.tzinfo | None, step: pd.Timedelta
) -> pd.Series:
    """Rows with the time and values of an earlier one, but for the second reading of a repeated hour."""
    copies = pd.Series(False, rows.index)
    shared = rows[rows.duplicated(_SLOT, keep=False)]
    if shared.empty:
        return copies
    numbers = pd.util.hash_pandas_object(pd.DataFrame(values[shared.index], shared.index), index=False)
    same = shared.assign(numbers=numbers).duplicated([*_SLOT, "mark", "numbers"])
    if "day" in rows:
        twice = is_repeated(shared.start, zone)
        for day, (_, length) in changeover_days(shared.day, zone).items() if zone else ():
            if length > ONE_DAY:  # The market may number the hours in its own way, so they are counted.
                of_day = shared.day == day
                surplus = shared.series.map(rows.series[rows.day == day].value_counts()) - length / step
                copied = (same & of_day).groupby(shared.series).transform("sum")
                twice = twice.mask(of_day, (surplus == 0) | (twice & (surplus != copied)))
        alone = (~same).groupby([shared.series, shared.start]).transform("sum") == 1
        same &= ~(twice & alone & (shared.groupby(_SLOT).cumcount() == 1))
    copies[same.index] = same
    return copies


def _localised(
    rows: pd.DataFrame, step: pd.Timedelta, zone: datetime.tzinfo | None, places: pd.Index
) -> pd.Series:
    """NaT for an empty row whose time does not exist."""
    overruns = rows.start - rows.day >= ONE_DAY
    local = rows.start
    if zone is not None:
        days = changeover_days(rows.day, zone)
        odd = rows[rows.day.isin(list(days))].groupby("day")
        second = pd.Series(False, rows.index)
        numbered = []
        for day, of_day in odd:
            midnight, length = days[day]
            of_day = of_day.assign(second=_second_readings(of_day, places) if length > ONE_DAY else False)
            second.loc[of_day.index] = of_day.second
            for each in (of_day, of_day[~of_day["empty"]]):
                if (slot := _slots(each, midnight, length, step)) is not None:
                    numbered.append(
                        (midnight + (each.start.min() - day) % step + slot * step).reindex(of_day.index)
                    )
                    break
        local = local.dt.tz_localize(zone, ambiguous=~second.to_numpy(), nonexistent="NaT").copy()
        if numbered:
            starts = pd.concat(numbered)
            local.loc[starts.index], overruns.loc[starts.index] = starts.astype(local.dtype), False
    if (faults := overruns & ~rows["empty"]).any():
        cause = f"row {places[faults.idxmax()]}: the interval starts after its day has ended"
        if zone:
            raise InputError(f"{cause}; that day is not so long in {zone}, or its hours are out of order")
        raise ask_for_zone(cause, rows.day[faults.idxmax()]) or InputError(cause)
    if (faults := local.isna() & ~rows["empty"]).any():
        row = faults.idxmax()
        raise InputError(
            f"row {places[row]}: clocks in {zone} skip {rows.start[row]:%Y-%m-%d %H:%M}; if the file keeps "
            "standard time all year, set timezone (--timezone) to an offset such as UTC-06:00"
        )
    return local.mask(overruns)


def _second_readings(rows: pd.DataFrame, places: pd.Index) -> pd.Series:
    """Of the rows of a long day, those that come after the clocks have gone back.

    The first reading of the repeated hour is marked as the hour before it is. Without marks, the order
    of the rows must tell.
    """
    twice = rows.duplicated(_SLOT, keep=False)
    if not twice.any():
        return twice
    steps = rows[~twice].groupby("series").start.diff().dt.total_seconds()
    rising, falling = (steps > 0).any(), (steps < 0).any()
    if rising and falling and (unmarked := rows.duplicated([*_SLOT, "mark"])).any():
        raise InputError(
            f"row {places[unmarked.idxmax()]}: the clocks repeat this time, and the rows are in no order "
            "that tells which reading came first; sort them, or add UTC offsets"
        )
    before = rows[rows.start < rows.start[twice].min()]
    usual = before.mark[before.start.idxmax()] if len(before) else ""
    repeated = rows[rows.start.isin(rows.start[twice])].iloc[:: -1 if falling else 1]
    # Two marks that are both new are in alphabetical order: A and B, EDT and EST.
    rank = pd.Series(
        pd.factorize(repeated.mark.mask(repeated.mark == usual, ""), sort=True)[0], repeated.index
    )
    second = (rank > rank.groupby(repeated.start).transform("min")) | repeated.duplicated([*_SLOT, "mark"])
    return second.reindex(rows.index, fill_value=False)


def _slots(
    rows: pd.DataFrame, midnight: pd.Timestamp, length: pd.Timedelta, step: pd.Timedelta
) -> pd.Series | None:
    """Each row's place in a short or long day, however the market numbers it; None unless it is whole."""
    late = rows.second | (rows.start > rows.start[rows.second].max())
    keys = pd.DataFrame({"late": late, "start": rows.start})
    times = keys.drop_duplicates()
    count, true = length / step, pd.date_range(midnight, midnight + length, freq=step, inclusive="left")
    if len(times) != count or not _follows_the_clocks(times.start.sort_values(), true, step):
        return None
    extra = times.start - rows.day.iloc[0] >= ONE_DAY
    if not extra.any():
        return keys.groupby(["late", "start"]).ngroup()
    # Hour 25 is the last hour or the repeated one, as its place among the others shows.
    if times.start[~extra].is_monotonic_decreasing:
        times, extra = times.iloc[::-1], extra.iloc[::-1]
    in_place = extra.iloc[-1] or 0 < extra.argmax() <= count / 6
    if not (in_place and times.start[~extra].is_monotonic_increasing and times.start.is_unique):
        return None
    return pd.Series(pd.Index(times.start).get_indexer(rows.start), rows.index)


def _follows_the_clocks(times: pd.Series, true: pd.DatetimeIndex, step: pd.Timedelta) -> bool:
    """Whether sorted times run straight through the day, or jump within an hour of when the clocks do."""
    steps, true_steps = times.diff().iloc[1:], true.tz_localize(None).sort_values().diff()[1:]
    if (steps % step != pd.Timedelta(0)).any():
        return False
    jumps, true_jumps = np.flatnonzero(steps != step), np.flatnonzero(true_steps != step)
    reach = pd.Timedelta(hours=1) / step
    return all((abs(true_jumps - jump) <= reach).any() for jump in jumps)


def _once_each(rows: pd.DataFrame, places: pd.Index) -> pd.Series:
    """An empty row gives way to another for the same time, but two with values are a fault."""
    shared = rows[rows.duplicated(_SLOT, keep=False)].sort_values("empty", kind="stable")
    later = shared[shared.duplicated(_SLOT)]
    if later["empty"].all():
        return rows.start.drop(later.index)
    row, time = later.index[0], later.start.iloc[0]
    first = ((shared.series == later.series.iloc[0]) & (shared.start == time)).idxmax()
    cause = f"row {places[row]}: the interval starting {time:%Y-%m-%d %H:%M}"
    cause += f" repeats the time of row {places[first]}"
    few = later.start.nunique() < rows.start.nunique() / 2
    raise (ask_for_zone(cause, time) if few else None) or InputError(
        f"{cause}; keep one row for each time and series"
    )
