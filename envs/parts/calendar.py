"""The days that a market is played on: hourly load and availability, which days come, and their noise."""

from functools import cache
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from ...base.arrays import Floats, Ints
from ...base.validation import InputError, Share, record
from ...market import Case, load_case
from ...market.case import HOURS, by_period, column
from ..core.chance import Chance
from .profiles import ProfileOptions, read_profiles

_DAY_STREAM, _LEVEL_STREAM, _ERROR_STREAM = 101, 102, 103


@record
class CalendarOptions(ProfileOptions):
    split: Literal["all", "train", "test"] = "all"
    test_share: Annotated[float, Field(gt=0, lt=1)] = 0.2
    load_noise: Share = 0.0
    forecast_error: Share = 0.0


class Day(NamedTuple):
    """The coming day of each run: its place among the calendar's days, and a factor on its load."""

    position: Ints
    level: Floats


class Calendar:
    """Load is `base * shape * level`, with some LSEs' `base * shape` replaced by their own series.

    The arrays that it returns are (runs or 1, periods, ...).
    """

    def __init__(self, case: Case, options: CalendarOptions) -> None:
        self.options = options
        self._base = by_period(case.lses, "load")
        self._available = column(case.generators, "capacity") * by_period(case.generators, "availability")
        self._shape, self._own_lses, self._own_load, self._own_units, self._own_share = read_profiles(
            case, options
        )
        series = [each for each in (self._shape, self._own_load, self._own_share) if each is not None]
        self.periods = HOURS if series or case.periods == 1 else case.periods
        if case.periods not in (1, self.periods):
            raise InputError(
                f"hourly series need a case of 1 or {HOURS} periods; {case.name!r} has {case.periods}"
            )
        if self._shape is not None:
            self._base = self._base[[self._base.sum(axis=1).argmax()]]
        elif len(self._base) == 1:
            self._base = self._base * (
                _default_shape()[:, None] if case.periods == 1 else np.ones((self.periods, 1))
            )
        self._capacity = column(case.generators, "capacity")
        self.derated = self._own_share is not None or bool((self._available != self._capacity).any())
        count = max(map(len, series), default=1)
        self.steady = count == 1 and not options.load_noise
        # Whatever shapes the market or scales an observation comes from all days, so splits share it.
        self.days = np.arange(count)
        self.mean_load, totals = np.zeros((1, self.periods, len(case.lses))), []
        for position in self.days[:, None]:
            load = self._expected(Day(position, np.ones(1)))
            self.mean_load += load / count
            totals.append(load[0].sum(axis=-1))
        self.peak = float(np.abs(totals).max()) or 1.0
        self.days = _split(count, options)
        self._totals = np.array(totals)[self.days]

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

    def load(self, day: Day, chance: Chance) -> Floats:
        """MW by LSE that comes: the forecast with an error in each period, common to all LSEs."""
        if not self.options.forecast_error:
            return self.forecast(day)
        error = self.options.forecast_error * chance.normal(_ERROR_STREAM, self.periods)
        return self.forecast(day) * np.maximum(1 + error, 0)[..., None]

    def available(self, day: Day) -> Floats | None:
        """MW by generator that can run, or None if that is always the whole capacity."""
        return self._derate(None if self._own_share is None else self._on(self._own_share, day))

    def mean_available(self) -> Floats | None:
        """Like `available`, as a mean over all days."""
        return self._derate(None if self._own_share is None else self._own_share.mean(axis=0, keepdims=True))

    def _derate(self, shares: Floats | None) -> Floats | None:
        if shares is None:
            return self._available[None] if self.derated else None
        available = np.broadcast_to(self._available, (len(shares), HOURS, len(self._capacity))).copy()
        available[..., self._own_units] = self._capacity[self._own_units] * shares
        return available

    def _level(self, chance: Chance) -> Floats:
        return np.maximum(1 + self.options.load_noise * chance.normal(_LEVEL_STREAM, 1)[:, 0], 0)

    def _expected(self, day: Day) -> Floats:
        shape = np.ones((1, self.periods)) if self._shape is None else self._on(self._shape, day)
        load = self._base * (shape * day.level[:, None])[..., None]
        if self._own_load is not None:
            load[..., self._own_lses] = self._on(self._own_load, day) * day.level[:, None, None]
        return load

    def _on(self, series: Floats, day: Day) -> Floats:
        return series[self.days[day.position] % len(series)]  # a series of one day stands for every day


@cache
def _default_shape() -> Floats:
    """The five-bus case's total load, with a peak of 1."""
    total = by_period(load_case("ames5").lses, "load").sum(axis=1)
    return total / total.max()


def _split(count: int, options: CalendarOptions) -> Ints:
    """Test days are spread evenly, so that both sets see every season."""
    days = np.arange(count)
    is_test = np.diff(np.floor(np.arange(count + 1) * options.test_share + 1e-9)) > 0
    chosen = days if options.split == "all" else days[is_test == (options.split == "test")]
    if not len(chosen):
        raise InputError(f"split={options.split!r} leaves none of the {count} days; give a longer series")
    return chosen
