"""Baseline rules applied to a meter's series, at the meter's own interval. This module loads pandas."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...base.arrays import Flags, Floats, Ints
from ...base.errors import warn
from ...base.validation import InputError
from ...tables.series import hourly_days
from .recent import within_age
from .rules import Adjustment, BaselineRule, baseline_rule, remembering

__all__ = ["Accuracy", "Baselines", "meter_baselines"]

_HOUR = pd.Timedelta(hours=1)
_AFTERNOON = (14, 18)


class Accuracy(NamedTuple):
    """Baseline less load in the test hours of days without an event; NaN if there are none."""

    days: int
    bias: float  # the mean error, in the meter's unit
    rmse: float
    relative_bias: float  # as shares of the mean load in those hours
    relative_rmse: float


@dataclass(frozen=True, eq=False)
class Baselines:
    """`intervals` has load, baseline, event and tested. A baseline is NaN while history is too short.

    `events` has a row for each event day: date, hours, and the energy of baseline, load and their
    difference, `reduction`. `credited` counts only the intervals in which load was below the baseline.
    """

    intervals: pd.DataFrame
    events: pd.DataFrame
    accuracy: Accuracy


def day_types(dates: pd.DatetimeIndex, holidays: Iterable[Any] = ()) -> Ints:
    """0 for a working day; 1 for a Saturday, Sunday or holiday."""
    days_off = [pd.Timestamp(day).tz_localize(None).normalize() for day in holidays]
    return ((dates.day_of_week >= 5) | dates.isin(days_off)).astype(np.int64)


def meter_baselines(
    load: pd.Series,
    rule: str | BaselineRule,
    *,
    events: Iterable[tuple[Any, Any]] = (),
    holidays: Iterable[Any] = (),
    adjustment: Adjustment | None = None,
    prices: pd.Series | None = None,
    test_hours: tuple[int, int] | None = None,
    max_age: int | None = None,
) -> Baselines:
    """Baselines for mean power by interval start, each from earlier days of the same type.

    `events` are (start, end) times, on the meter's clock unless they carry an offset. A day without one is
    treated as if it had one in `test_hours`: by default the times of day that events cover, or 14 to 18.
    With `max_age`, only that many of the latest days of a type are used; see `Recent`.
    """
    rule, clock = baseline_rule(rule), _Clock(load)
    load, limited = load[clock.kept], within_age(rule, max_age)
    event = _in_events(clock.starts, clock.step, events)
    loads, event_slots = clock.by_day(load), clock.any_by_day(event)
    lmp = None if prices is None else clock.by_day(_prices_at(clock.starts, prices))
    event_day, types = np.asarray(event_slots.any(axis=1)), day_types(clock.days, holidays)
    judged = np.where(event_day[:, None], event_slots, _test_slots(test_hours, event_slots, clock.per_hour))

    memories = [remembering(limited, np.full(loads.shape[1], np.nan))] * 2
    baselines = np.empty_like(loads)
    for day, kind in enumerate(types):
        baselines[day] = limited.estimate(memories[kind], judged[day])
        day_lmp = None if lmp is None else lmp[day]
        memories[kind] = limited.update(memories[kind], loads[day], event_slots[day], day_lmp)
    if adjustment is not None:
        window = adjustment.window(judged, clock.per_hour)
        if short := int((window.sum(axis=1) < adjustment.hours * clock.per_hour).sum()):
            warn(
                f"on {short} day(s) midnight cuts the adjustment's hours short; only those after it are used"
            )
        baselines = adjustment.apply(baselines, loads, window)

    baseline = baselines.ravel()[clock.slot]
    if np.isnan(baseline).all():
        raise InputError(
            f"too little history: the rule needs {rule.depth} earlier day(s) of one type that count towards "
            f"a baseline, and none of these {len(clock.days)} days has them"
        )
    tested = (judged & ~event_day[:, None]).ravel()[clock.slot] & ~np.isnan(baseline)
    intervals = pd.DataFrame({"load": load, "baseline": baseline, "event": event, "tested": tested})
    return Baselines(intervals, _settle(intervals[event], clock.step / _HOUR), _accuracy(intervals[tested]))


class _Clock:
    """Places intervals in a table of whole days by time of day, in which every day has 24 hours."""

    def __init__(self, load: pd.Series) -> None:
        self.days = hourly_days(load.to_frame())[0]
        index = pd.DatetimeIndex(load.index)
        self.step = index[1] - index[0]
        self.per_hour = _HOUR // self.step
        self._shape = len(self.days), 24 * self.per_hour
        self._size = self._shape[0] * self._shape[1]
        slot = np.asarray((index.tz_localize(None) - self.days[0]) // self.step)
        self.kept = (slot >= 0) & (slot < self._size)
        self.starts, self.slot = index[self.kept], slot[self.kept]

    def by_day(self, values: pd.Series) -> Floats:
        """A time that the clocks repeat is the mean of both, and one that they skip is interpolated."""
        if values.isna().any():
            raise InputError(f"the value at {values.isna().idxmax():%Y-%m-%d %H:%M} is missing")
        means = values.groupby(self.slot).mean()
        return np.interp(np.arange(self._size), means.index, means).reshape(self._shape)

    def any_by_day(self, flags: Flags) -> Flags:
        return (np.bincount(self.slot[flags], minlength=self._size) > 0).reshape(self._shape)


def _in_events(starts: pd.DatetimeIndex, step: pd.Timedelta, events: Iterable[tuple[Any, Any]]) -> Flags:
    flags, shown = np.zeros(len(starts), bool), starts.tz_localize(None)
    for first, end in ((pd.Timestamp(first), pd.Timestamp(end)) for first, end in events):
        name = f"the event from {first:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}"
        if (first.tz is None) != (end.tz is None) or (first.tz and not starts.tz):
            raise InputError(f"{name} has a UTC offset, so both its ends and the meter need a time zone")
        times = starts if first.tz else shown
        inside = (times >= first) & (times < end)
        if end <= first:
            raise InputError(f"{name} does not end after it starts")
        if first < times[0] or end > times[-1] + step:
            raise InputError(
                f"{name} is not within the meter's whole days, {shown[0]:%Y-%m-%d} to {shown[-1]:%Y-%m-%d}"
            )
        if (first - times[0]) % step or (end - first) % step or not inside.any():
            raise InputError(
                f"{name} does not fit the meter's {step.total_seconds() / 60:g}-minute intervals"
            )
        flags |= inside
    return flags


def _prices_at(starts: pd.DatetimeIndex, prices: pd.Series) -> pd.Series:
    """The mean price in each interval, from prices at a finer or coarser interval."""
    index = prices.index
    if not isinstance(index, pd.DatetimeIndex) or len(index) < 2 or (index.tz is None) != (starts.tz is None):
        raise InputError("prices need timestamps, with a time zone if and only if the meter has one")
    step, own_step = starts[1] - starts[0], index[1] - index[0]
    if index[0] > starts[0] or index[-1] + own_step < starts[-1] + step:
        raise InputError(f"prices must cover the meter's days, {starts[0]:%Y-%m-%d} to {starts[-1]:%Y-%m-%d}")
    if own_step < step:
        prices = prices.tz_convert(starts.tz) if starts.tz else prices
        prices = prices.resample(step, origin=starts[0]).mean()
    return prices.reindex(starts, method="ffill")


def _test_slots(hours: tuple[int, int] | None, event_slots: Flags, per_hour: int) -> Flags:
    if hours is None and event_slots.any():
        return np.asarray(event_slots.any(axis=0))
    first, end = hours or _AFTERNOON
    if not 0 <= first < end <= 24:
        raise InputError(f"test hours must be a start and a later end from 0 to 24, got {first} and {end}")
    return np.isin(np.arange(24 * per_hour) // per_hour, range(first, end))


def _settle(intervals: pd.DataFrame, hours: float) -> pd.DataFrame:
    reduction = intervals.baseline - intervals.load
    power = intervals.assign(hours=1.0, reduction=reduction, credited=reduction.clip(lower=0))
    days = power[["hours", "baseline", "load", "reduction", "credited"]].groupby(
        pd.DatetimeIndex(power.index).strftime("%Y-%m-%d").rename("date")
    )
    energy = (days.sum() * hours).where(days.count().eq(days.size(), axis=0)).reset_index()
    if len(unknown := energy.date[energy.baseline.isna()]):
        warn(f"too little history for a baseline on {len(unknown)} event day(s), from {unknown.iloc[0]}")
    return energy


def _accuracy(tested: pd.DataFrame) -> Accuracy:
    error, mean = tested.baseline - tested.load, abs(float(tested.load.mean())) or np.nan
    bias, rmse = float(error.mean()), float((error**2).mean() ** 0.5)
    return Accuracy(len(set(pd.DatetimeIndex(tested.index).date)), bias, rmse, bias / mean, rmse / mean)
