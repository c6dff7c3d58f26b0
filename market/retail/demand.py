"""The customers of each LSE: what they use at its retail prices, and what that is worth to them.

Prices and loads are (runs, periods, LSEs). `weather` is each run's mean outdoor temperature in °F.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from ...base.arrays import Floats, Ints, by_run
from ...base.jit import compiled
from ...base.validation import record
from ..case import HOURS
from .controller import plan_day
from .smart_meter import Chain, MeterOptions, meter_day

BLISS, USUAL_WEATHER = 70.0, 82.0
DAILY_SWING = 4 * np.cos(2 * np.pi * (np.arange(HOURS) - 15) / HOURS)  # °F about the day's mean
RATING, COOLING_RATE = 5.0, 11.3  # kW, and °F per kWh
LEAKAGE, INTERNAL_GAIN = (1.6, 2.4), (3.0, 5.0)  # the ranges of z1 in 1/h and of z2 in °F/h
FULL_COMFORT = 435.26  # utils in an hour at the bliss point
DISCOMFORT = {"quadratic": (1.8, 0.0), "tent": (0.0, 8.0)}  # utils an hour per °F squared, and per °F


class Response(NamedTuple):
    load: Floats  # MW
    benefit: Floats  # (runs,) $, up to a constant
    discomfort: Floats  # (runs,) utils that the mean household loses
    indoor: Floats  # (runs, LSEs, households) °F above bliss, at the end of the day
    warmth: Floats | None = None  # the mean of that by hour and LSE, which only stochastic meters record


class Spell(NamedTuple):
    """How a day's temperatures depart from its curve."""

    path: Ints  # (runs, hours) states of the households' chain
    foreseen: bool = False


@dataclass(frozen=True, eq=False)
class LinearDemand:
    """Up to `limit` MW that is worth `linear*q - quadratic*q**2`, with fields by period and LSE.

    That holds in the usual weather. Quantities are in proportion to the degrees above the bliss point.
    """

    linear: Floats
    quadratic: Floats
    limit: Floats
    households = 0

    def spell(self, luck: Callable[[], Floats]) -> None:
        return None

    def respond(self, price: Floats, weather: Floats, indoor: Floats, spell: Spell | None = None) -> Response:
        load, benefit = _linear_use(price, self.scale(weather), self.linear, self.quadratic, self.limit)
        return Response(load, benefit, np.zeros(len(price)), indoor)

    @staticmethod
    def scale(weather: Floats) -> Floats:
        return ((weather - BLISS) / (USUAL_WEATHER - BLISS))[:, None, None]


@compiled
def _linear_use(
    price: Floats, scale: Floats, linear: Floats, quadratic: Floats, limit: Floats
) -> tuple[Floats, Floats]:
    runs, periods, lses = price.shape
    load, benefit = np.empty(price.shape), np.zeros(runs)
    for run in range(runs):
        for period in range(periods):
            for lse in range(lses):
                at = period, lse
                gain = linear[at] - price[run, period, lse]
                used = min(gain / (2 * quadratic[at]), limit[at]) if gain > 0 else 0.0
                load[run, period, lse] = scale[run, 0, 0] * used
                benefit[run] += (linear[at] - quadratic[at] * used) * load[run, period, lse]
    return load, benefit


@record
class Population:
    """The households of each LSE.

    Args:
        households: How many each LSE has.
        comfort: The shape of their discomfort: "quadratic" or "tent".
        cost_weight: The utils that a dollar is worth to them.
        cost_weight_spread: Households are uniform within this share of that weight.
        population_seed: Draws the households, who are the same in every run.
    """

    households: Annotated[int, Field(ge=1, le=1_000_000)] = 100
    comfort: Literal["quadratic", "tent"] = "quadratic"
    cost_weight: Annotated[float, Field(ge=0, le=1e9)] = 1000.0
    cost_weight_spread: Annotated[float, Field(ge=0, lt=1)] = 0.0
    population_seed: Annotated[int, Field(ge=0)] = 0


def houses(population: Population) -> Floats:
    """Hourly parameters for `plan_day`, from `dT/dt = z1*(outdoor - T) + z2 - COOLING_RATE*u`."""
    spread = (1 - population.cost_weight_spread, 1 + population.cost_weight_spread)
    low, high = np.transpose([LEAKAGE, INTERNAL_GAIN, spread])
    z1, z2, thrift = (
        np.random.default_rng(population.population_seed).uniform(low, high, (population.households, 3)).T
    )
    retention = np.exp(-z1)
    lasting = (1 - retention) / z1
    return np.column_stack(
        [retention, COOLING_RATE * lasting, z2 * lasting, thrift * population.cost_weight / 1000]
    )


class ThermalDemand:
    """The same population behind each LSE, scaled to use its `energy` MWh on a usual day of free power.

    Where `energy` is NaN, each household stands for itself. Their benefit is comfort at their own utils
    per dollar, less that of a day at the bliss point; it is 0 if they ignore the bill.
    """

    def __init__(self, population: Population, energy: Floats, meter: MeterOptions | None = None) -> None:
        self._meter = meter = meter or MeterOptions()
        self.chain = Chain.of(meter.weather_noise, meter.weather_persistence)
        self.households = population.households
        self._houses, self._discomfort = houses(population), DISCOMFORT[population.comfort]
        self._megawatts = np.full(1, 1e-3)  # for each kW of the population
        free = np.zeros((1, HOURS, 1)), np.array([USUAL_WEATHER]), np.zeros((1, 1, self.households))
        self._megawatts = 1e-3 * np.nan_to_num(energy / self.respond(*free).load.sum(), nan=1.0)

    def spell(self, luck: Callable[[], Floats]) -> Spell | None:
        """The day's, if the weather is uncertain; `luck` then gives (runs, hours) uniform numbers."""
        return Spell(self.chain.path(luck())) if self._meter.controller == "stochastic" else None

    def respond(self, price: Floats, weather: Floats, indoor: Floats, spell: Spell | None = None) -> Response:
        """Households follow the exact plan, unless there is a `spell` that they do not foresee."""
        (runs, lses, _), chain = indoor.shape, self.chain
        outdoor = np.repeat(weather - BLISS, lses)[:, None] + DAILY_SWING
        day = (
            np.ascontiguousarray(price.swapaxes(1, 2)).reshape(-1, HOURS),
            np.ascontiguousarray(indoor).reshape(runs * lses, -1),
            RATING,
            *self._discomfort,
        )

        def by_hour(by_group: Floats) -> Floats:
            return np.ascontiguousarray(by_group.reshape(runs, lses, HOURS).swapaxes(1, 2))

        if spell and not spell.foreseen:
            unknown = (
                self._meter.set_point_step,
                chain.departures,
                chain.moves,
                spell.path.repeat(lses, axis=0),
            )
            power, felt, end, hourly = meter_day(self._houses, outdoor, *day, *unknown)
            warmth = by_hour(hourly)
        else:
            if spell:
                outdoor += chain.departures[spell.path].repeat(lses, axis=0)
            (power, felt, end), warmth = plan_day(self._houses, outdoor, *day), None
        utils, priced = felt.T.reshape(2, runs, lses)
        return Response(
            by_hour(power) * self._megawatts,
            -by_run(priced * self._megawatts),
            by_run(utils) / (lses * self.households),
            end.reshape(indoor.shape),
            warmth,
        )


Demand = LinearDemand | ThermalDemand
