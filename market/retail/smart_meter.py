"""A smart meter that does not know the day's temperatures: Zhao (2011), equations 4.14 to 4.17.

The outdoor temperature departs from the day's curve by a Markov chain. The meter knows the chain, the day's
prices and the present hour's departure. By backward induction over indoor temperature, it finds a set point
for each hour and departure; the air conditioner then comes as near to that as its rating allows.

The house is that of `controller`. Set points lie on a grid through the bliss point, and costs between them
are interpolated.
"""

from functools import reduce
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from ...base.arrays import Floats, Ints
from ...base.jit import compiled, inner
from ...base.validation import record
from .controller import COOLING, GAIN, RETENTION, THRIFT

_STATES = 5


@record
class MeterOptions:
    """How households plan.

    Args:
        controller: The "exact" plan for known temperatures, or a "stochastic" one under uncertain ones.
        weather_noise: The standard deviation in °F of an hour's departure from the day's curve.
        weather_persistence: Its correlation from one hour to the next.
        set_point_step: The °F between a thermostat's set points.
    """

    controller: Literal["exact", "stochastic"] = "exact"
    weather_noise: Annotated[float, Field(ge=0, le=20)] = 2.0
    weather_persistence: Annotated[float, Field(ge=0, le=1)] = 0.9
    set_point_step: Annotated[float, Field(ge=0.01, le=10)] = 0.5


class Chain(NamedTuple):
    departures: Floats  # °F in each state
    first: Floats  # the chance of each in a day's first hour, and so in any other
    moves: Floats  # the chance of going from the row's state to the column's

    @classmethod
    def of(cls, deviation: float, persistence: float) -> "Chain":
        """Rouwenhorst's chain: the state counts the heads of four coins, each of which may flip each hour."""
        stay, coins = (1 + persistence) / 2, _STATES - 1

        def heads(chances: list[float]) -> Floats:
            return reduce(np.convolve, ([1 - each, each] for each in chances), np.ones(1))

        moves = np.array([heads([stay] * up + [1 - stay] * (coins - up)) for up in range(_STATES)])
        return cls(deviation * np.sqrt(coins) * np.linspace(-1, 1, _STATES), heads([0.5] * coins), moves)

    def path(self, luck: Floats) -> Ints:
        """The state in each hour, from (runs, hours) uniform numbers."""
        return _walk(self.first, self.moves, luck)


@compiled
def _walk(first: Floats, moves: Floats, luck: Floats) -> Ints:
    path = np.empty(luck.shape, np.int64)
    for run in range(len(luck)):
        for hour in range(luck.shape[1]):
            chances = moves[path[run, hour - 1]] if hour else first
            state, left = 0, luck[run, hour]
            while state < len(first) - 1 and left > chances[state]:
                state, left = state + 1, left - chances[state]
            path[run, hour] = state
    return path


@compiled
def meter_day(
    houses: Floats,
    outdoor: Floats,
    price: Floats,
    start: Floats,
    rating: float,
    quadratic: float,
    tent: float,
    step: float,
    departures: Floats,
    moves: Floats,
    path: Ints,
) -> tuple[Floats, Floats, Floats, Floats]:
    """Like `plan_day`, where each group meets the (groups, hours) states of `path` one hour at a time.

    Also returns each group's mean indoor temperature by hour.
    """
    (groups, hours), states = price.shape, len(departures)
    load, discomfort, end = np.zeros((groups, hours)), np.zeros((groups, 2)), np.empty(start.shape)
    indoor, charge = np.zeros((groups, hours)), np.empty(hours)
    drift, set_point = np.empty((hours, states)), np.empty((hours, states))
    for group in range(groups):
        for house in range(len(houses)):
            retention, cooling = houses[house, RETENTION], houses[house, COOLING]
            thrift, reach = houses[house, THRIFT], cooling * rating
            y = coldest = warmest = start[group, house]
            for hour in range(hours):
                charge[hour] = thrift * price[group, hour] / cooling
                for state in range(states):
                    outside = outdoor[group, hour] + departures[state]
                    drift[hour, state] = (1 - retention) * outside + houses[house, GAIN]
                    coldest = min(coldest, (drift[hour, state] - reach) / (1 - retention))
                    warmest = max(warmest, drift[hour, state] / (1 - retention))
            # No day leaves this range of the grid, whatever the weather and the set points.
            lowest = int(np.floor(coldest / step))
            work = np.empty((2, states, int(warmest / step - lowest) + 2))
            _induct(retention, reach, drift, charge, quadratic, tent, moves, lowest, step, work, set_point)
            felt = 0.0
            for hour in range(hours):
                idle = retention * y + drift[hour, path[group, hour]]
                y = min(max(set_point[hour, path[group, hour]], idle - reach), idle)
                load[group, hour] += (idle - y) / cooling
                indoor[group, hour] += y / len(houses)
                felt += quadratic * y * y + tent * abs(y)
            end[group, house] = y
            discomfort[group, 0] += felt
            discomfort[group, 1] += felt / thrift if thrift else 0.0
    return load, discomfort, end, indoor


@inner
def _induct(
    retention: float,
    reach: float,
    drift: Floats,
    charge: Floats,
    quadratic: float,
    tent: float,
    moves: Floats,
    lowest: int,
    step: float,
    work: Floats,
    set_point: Floats,
) -> None:
    """`charge` is the cost of cooling by a degree. The grid begins `lowest` steps from bliss."""
    # By state and temperature: the least expected cost from the start of an hour, and from its end.
    before, after = work[0], work[1]
    (states, points), hours = before.shape, len(charge)
    for hour in range(hours - 1, -1, -1):
        for state in range(states):
            for i in range(points):
                y = (lowest + i) * step
                after[state, i] = quadratic * y * y + tent * abs(y) - charge[hour] * y
            for following in range(states if hour + 1 < hours else 0):
                chance = moves[state, following]
                for i in range(points):
                    after[state, i] += chance * before[following, i]
        for state in range(states):
            best = points - 1
            while best and after[state, best - 1] < after[state, best]:  # it is convex; a tie uses less
                best -= 1
            target = set_point[hour, state] = (lowest + best) * step
            for i in range(points):
                idle = retention * (lowest + i) * step + drift[hour, state]
                place = min(max(target, idle - reach), idle) / step - lowest
                below = min(max(int(place), 0), points - 2)
                rise = after[state, below + 1] - after[state, below]
                before[state, i] = charge[hour] * idle + after[state, below] + (place - below) * rise
