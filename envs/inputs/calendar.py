"""The days that a market is played on: hourly load and availability, which days come, and their noise."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import Field, PlainValidator

from ...base.arrays import Flags, Floats, Ints
from ...base.errors import located
from ...base.validation import InputError, Share, record
from ...market import Case, load_case
from ...market.case import by_period, column
from ...market.imbalance import why_shed, why_spilled
from ...market.year import Date, as_date, day_number, in_periods
from ..core.chance import Chance
from .profiles import ProfileOptions, read_profiles

_DAY_STREAM, _LEVEL_STREAM, _ERROR_STREAM = 101, 102, 103


def _as_date_or_none(given: Date | None) -> datetime.date | None:
    return None if given is None else as_date(given)


@record
class CalendarOptions(ProfileOptions):
    """Which days are played, and what is known of them.

    Args:
        split: Play "all" days, or only the "train" or the "test" days.
        test_share: The share of days that are test days; they are spread evenly.
        test_from: Instead, the first test day; the days before it are train days. Without `split`, the
            market then plays the train days, and is scored on the test days.
        load_noise: The standard deviation of a factor on each day's load. The forecast includes it.
        forecast_error: The standard deviation of a factor on each hour's load. The forecast does not include
            it.
        net_load: Whether agents observe the forecast of load less wind, sun and other varying capacity. By
            default they do if the case brings its own year.
    """

    split: Literal["all", "train", "test"] = "all"
    test_share: Annotated[float, Field(gt=0, lt=1)] = 0.2
    test_from: Annotated[Date | None, PlainValidator(_as_date_or_none)] = None
    load_noise: Share = 0.0
    forecast_error: Share = 0.0
    net_load: bool | None = None


class Day(NamedTuple):
    """The coming day of each run: its place among the calendar's days, and a factor on its load."""

    position: Ints
    level: Floats


@dataclass(frozen=True)
class NthDay:
    """Stands for a date where the series have none: a place among the days of the split."""

    position: int


class Calendar:
    """Load is `base * shape * level`, with some LSEs' `base * shape` replaced by their own series.

    The arrays that it returns are (runs or 1, periods, ...). `case` is the one to play: it has any unit that
    a series has switched in.
    """

    def __init__(self, case: Case, options: CalendarOptions, start: datetime.date | None = None) -> None:
        """`start` dates series that have no dates of their own."""
        self.options = options
        case, first_day, self._shape, self._loads, self._shares = read_profiles(case, options)
        self.start = first_day or start
        self.case, self._base = case, by_period(case.lses, "load")
        self._capacity = column(case.generators, "capacity")
        self._available = self._capacity * by_period(case.generators, "availability")
        self._tables: dict[bool, Floats] = {}
        series = [each.forecast for each in (self._loads, self._shares) if each]
        series += [] if self._shape is None else [self._shape]
        self.has_series = bool(series)
        self.periods = case.periods_a_day if series or case.periods == 1 else case.periods
        if case.periods not in (1, self.periods):
            raise InputError(
                f"hourly series need a case of 1 or {self.periods} periods; {case.name!r} has {case.periods}"
            )
        if self._shape is not None:
            self._base = _peak_hour(case)
        elif len(self._base) == 1:
            self._base = self._base * (
                in_periods(_default_shape(), self.periods)[:, None]
                if case.periods == 1
                else np.ones((self.periods, 1))
            )
        self.derated = self._shares is not None or bool((self._available != self._capacity).any())
        self.has_actuals = any(
            each and each.actual is not each.forecast for each in (self._loads, self._shares)
        )
        self.count = count = max(map(len, series), default=1)
        self.steady = count == 1 and not options.load_noise
        # Whatever shapes the market or scales an observation comes from all days, so splits share it.
        self.days = np.arange(count)
        self.mean_load, totals = np.zeros((1, self.periods, len(case.lses))), []
        for position in self.days[:, None]:
            load = self._expected(Day(position, np.ones(1)))
            self.mean_load += load / count
            totals.append(load[0].sum(axis=-1))
        self.peak = float(np.abs(totals).max()) or 1.0
        varying = self._varying_capacity()
        self.net_loads = np.array(totals) - varying  # of all days
        self.days = _split(count, self.start, options)
        self._totals, self._varying = np.array(totals)[self.days], varying[self.days]
        self.shows_net_load = case.year is not None if options.net_load is None else options.net_load

    @property
    def every_day(self) -> Day:
        """Each day of the split, as if it were a run."""
        return Day(np.arange(len(self.days)), np.ones(len(self.days)))

    def date(self, position: int) -> datetime.date | None:
        """The date of a day of the split, if the series have dates."""
        return self.start and self.start + datetime.timedelta(int(self.days[position]))

    def first_days(self) -> list[datetime.date | NthDay]:
        """Every day of the split, as `moved` takes them; none if there is no series."""
        return [self.date(day) or NthDay(day) for day in range(len(self.days) * self.has_series)]

    def describe(self, episode_days: float) -> str | None:
        """The days of the split in words, if there is a series."""
        return days_in_words(len(self.days), self.options.split, episode_days) if self.has_series else None

    def moved(self, day: Day, dates: Sequence[Any]) -> Day:
        """The same noise on other days."""
        if all(isinstance(date, NthDay) for date in dates):
            return Day(np.array([date.position for date in dates]), day.level)
        if self.start is None:
            raise InputError(
                f"there is no date {dates[0]!r:.60}: case {self.case.name!r} brings no year, "
                "and no file with dates is given"
            )
        numbers = np.array([day_number(date, self.start, self.count) for date in dates])
        if (outside := ~np.isin(numbers, self.days)).any():
            split, date = self.options.split, as_date(dates[int(outside.argmax())])
            raise InputError(f"{date} is not a {split} day; choose another, or set split='all'")
        return Day(np.searchsorted(self.days, numbers), day.level)

    def begin(self, chance: Chance) -> Day:
        """A day drawn at random, from which the episode goes on in order and wraps round."""
        return Day(
            (chance.uniform(_DAY_STREAM, 1)[:, 0] * len(self.days)).astype(np.int64), self._level(chance)
        )

    def after(self, day: Day, chance: Chance) -> Day:
        return day if self.steady else Day((day.position + 1) % len(self.days), self._level(chance))

    def forecast(self, day: Day) -> Floats:
        """MW by LSE that everyone expects."""
        return self.mean_load if self.steady else self._expected(day)

    def total_forecast(self, day: Day) -> Floats:
        """The sum of `forecast` over LSEs, (runs or 1, periods)."""
        return self._totals if self.steady else self._totals[day.position] * day.level[:, None]

    def net_forecast(self, day: Day) -> Floats:
        """`total_forecast` less the MW expected of units whose availability varies."""
        return self.total_forecast(day) - self._varying[day.position]

    def load(self, day: Day, chance: Chance, actual: bool = False) -> Floats:
        """MW by LSE that comes: the forecast or the `actual` series, with an error common to all LSEs."""
        load = self._expected(day, actual) if actual else self.forecast(day)
        if not self.options.forecast_error:
            return load
        error = self.options.forecast_error * chance.normal(_ERROR_STREAM, self.periods)
        return load * np.maximum(1 + error, 0)[..., None]

    def available(self, day: Day, actual: bool = False) -> Floats | None:
        """MW by generator that can run, or None if that is always the whole capacity."""
        if self._shares is None:
            return self._available[None] if self.derated else None
        return self._on(self._megawatts(actual), day)

    def in_period(self, day: Day, period: int, chance: Chance) -> tuple[Floats, Floats]:
        """The actual `load` and the MW `available` in one period, each with a run axis alone."""
        days = self.days[day.position]
        factor = (
            day.level if self._shape is None else day.level * self._shape[days % len(self._shape), period]
        )
        load = self._base[period % len(self._base)] * factor[:, None]
        if self._loads:
            own = self._loads.actual
            load[:, self._loads.positions] = own[days % len(own), period] * day.level[:, None]
        if error := self.options.forecast_error:
            load *= np.maximum(1 + error * chance.normal(_ERROR_STREAM, 1), 0)
        table = self._megawatts(True) if self._shares else self._available[None]
        return load, table[days % len(table), period % table.shape[1]]

    def mean_available(self) -> Floats | None:
        """Like `available`, as a mean over all days."""
        if self._shares is None:
            return self.available(self.every_day)
        return self._megawatts(False).mean(axis=0, keepdims=True)

    def ever_available(self) -> Flags:
        """Whether each generator has anything to sell in any hour."""
        available = self._available if self._shares is None else self._megawatts(False)
        return np.asarray(available.reshape(-1, len(self._capacity)).max(axis=0) > 0)

    def ever_derated(self) -> Flags:
        """Whether each generator has less than its capacity in any hour, forecast or actual."""
        tables = [self._megawatts(False), self._megawatts(True)] if self._shares else [self._available[None]]
        return np.asarray(np.min([each.min(axis=(0, 1)) for each in tables], axis=0) < self._capacity)

    def explain(self, key: str, case: Case) -> str | None:
        """What in the days themselves would cause "spill" or "shed" in `case`."""
        load, available = self.total_forecast(self.every_day), self.available(self.every_day)
        return (why_spilled if key == "spill" else why_shed)(
            case, load, self._capacity if available is None else available
        )

    def _megawatts(self, actual: bool) -> Floats:
        """What is available on every day, which is quicker to look up than to work out."""
        assert self._shares
        if actual not in self._tables:
            units, shares = self._shares.positions, self._shares.actual if actual else self._shares.forecast
            table = np.broadcast_to(self._available, (len(shares), self.periods, len(self._capacity))).copy()
            table[..., units] = self._capacity[units] * shares
            self._tables[actual] = table
        return self._tables[actual]

    def _varying_capacity(self) -> Floats:
        """(days, periods) MW of the units that have a series, or whose availability changes by period."""
        varies = np.ptp(self._available, axis=0) > 0
        available = self._available
        if self._shares:
            varies[self._shares.positions], available = True, self._megawatts(False)
        return np.broadcast_to(available[..., varies].sum(axis=-1), (self.count, self.periods))

    def _level(self, chance: Chance) -> Floats:
        return np.maximum(1 + self.options.load_noise * chance.normal(_LEVEL_STREAM, 1)[:, 0], 0)

    def _expected(self, day: Day, actual: bool = False) -> Floats:
        shape = np.ones((1, self.periods)) if self._shape is None else self._on(self._shape, day)
        load = self._base * (shape * day.level[:, None])[..., None]
        if self._loads:
            own = self._on(self._loads.actual if actual else self._loads.forecast, day)
            load[..., self._loads.positions] = own * day.level[:, None, None]
        return load

    def _on(self, series: Floats, day: Day) -> Floats:
        return series[self.days[day.position] % len(series)]  # a series of one day stands for every day


def days_in_words(count: int, split: str, episode_days: float) -> str:
    which = f"the {count:,} {'' if split == 'all' else f'{split} '}day{'s' * (count > 1)} of the data"
    return which + (", which an episode repeats, since it is longer" if episode_days > count else "")


def _peak_hour(case: Case) -> Floats:
    """The (1, LSEs) load in the hour with the most, of the case's year if it has one."""
    load = by_period(case.lses, "load")
    if year := case.year:
        shape = (year.days, case.periods_a_day)
        own = {name: in_periods(series, shape[1]) for name, series in year.load.items()}
        load = np.stack(
            [np.broadcast_to(own.get(lse.name, lse.load), shape).ravel() for lse in case.lses], axis=1
        )
    return load[[load.sum(axis=1).argmax()]]


@cache
def _default_shape() -> Floats:
    """The five-bus case's total load, with a peak of 1."""
    total = by_period(load_case("ames5").lses, "load").sum(axis=1)
    return total / total.max()


def _split(count: int, start: datetime.date | None, options: CalendarOptions) -> Ints:
    """Without `test_from`, test days are spread evenly, so that both sets see every season."""
    days = np.arange(count)
    if options.test_from is None:
        is_test = np.diff(np.floor(np.arange(count + 1) * options.test_share + 1e-9)) > 0
    else:
        with located("test_from"):
            if start is None:
                raise InputError("there are no dates to split at; give a case with a year, or a dated file")
            is_test = days >= day_number(options.test_from, start, count)
            if options.split == "train" and is_test.all():
                raise InputError(f"{start} is the first day of the data, which leaves none to train on")
    chosen = days if options.split == "all" else days[is_test == (options.split == "test")]
    if not len(chosen):
        raise InputError(f"split={options.split!r} leaves none of the {count} days; give a longer series")
    return chosen
