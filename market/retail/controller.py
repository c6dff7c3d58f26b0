"""The exact plan of a smart air conditioner, by dynamic programming.

Let `y` be the indoor temperature less the bliss point. Using `u` kW in an hour, from 0 to `rating`, gives

    y' = retention*y + drift - cooling*u

and the plan minimises the sum over hours of `quadratic*y'**2 + tent*abs(y') + charge*u`. Written in
temperatures alone, the cost from any hour on is convex in that hour's `y'`. So each hour has a target,
and the best plan comes as near to it as the rating allows. The slope of that cost is a rising polyline,
which is carried backwards from the last hour without any grid or iteration.
"""

import numpy as np

from ...base.arrays import Floats
from ...base.jit import compiled, inner

RETENTION, COOLING, GAIN, THRIFT = range(4)  # the columns of `houses`


@compiled
def plan_day(
    houses: Floats,
    outdoor: Floats,
    price: Floats,
    start: Floats,
    rating: float,
    quadratic: float,
    tent: float,
) -> tuple[Floats, Floats, Floats]:
    """Plan for (houses, 4) parameters, (groups, hours) `outdoor` and `price`, and (groups, houses) `start`.

    Temperatures are relative to bliss. `drift` is `(1 - retention)*outdoor + gain`, and `charge` is
    `thrift*price`. Returns each group's total kW by hour, its total discomfort, and that discomfort with
    each house's divided by its thrift, in two columns; and each house's last temperature.
    """
    groups, hours = price.shape
    load, discomfort, end = np.zeros((groups, hours)), np.zeros((groups, 2)), np.empty(start.shape)
    drift, pull, target = np.empty(hours), np.empty(hours), np.empty(hours)
    slope, carried = np.empty((4 * hours + 4, 2)), np.empty((4 * hours + 4, 2))
    for group in range(groups):
        for house in range(len(houses)):
            retention, cooling = houses[house, RETENTION], houses[house, COOLING]
            thrift, y = houses[house, THRIFT], start[group, house]
            for hour in range(hours):
                drift[hour] = (1 - retention) * outdoor[group, hour] + houses[house, GAIN]
                later = price[group, hour + 1] if hour + 1 < hours else 0.0
                pull[hour] = thrift * (retention * later - price[group, hour]) / cooling
            _find_targets(
                y, retention, cooling * rating, drift, pull, quadratic, tent, slope, carried, target
            )
            felt = 0.0
            for hour in range(hours):
                idle = retention * y + drift[hour]
                y = min(max(target[hour], idle - cooling * rating), idle)
                load[group, hour] += (idle - y) / cooling
                felt += quadratic * y * y + tent * abs(y)
            end[group, house] = y
            discomfort[group, 0] += felt
            discomfort[group, 1] += felt / thrift if thrift else 0.0
    return load, discomfort, end


@inner
def _find_targets(
    start: float,
    retention: float,
    reach: float,
    drift: Floats,
    pull: Floats,
    quadratic: float,
    tent: float,
    slope: Floats,
    carried: Floats,
    target: Floats,
) -> None:
    """`pull` is what one more degree in an hour adds to the charges; `reach` is full power, in degrees."""
    coldest, warmest = min(start, 0.0), max(start, 0.0)
    for each in drift:
        coldest = min(coldest, (each - reach) / (1 - retention))
        warmest = max(warmest, each / (1 - retention))
    coldest, warmest = coldest - 1, warmest + 1  # no plan comes near these ends of the polyline
    _put(carried, 0, coldest - 1, 0.0)
    count = _put(carried, 1, warmest + 1, 0.0)
    for hour in range(len(drift) - 1, -1, -1):
        count = _add_hour(carried, count, coldest, warmest, pull[hour], quadratic, tent, slope)
        rising = 0
        while rising < count and slope[rising, 1] <= 0:  # so a tie goes to the plan that uses less
            rising += 1
        if 0 < rising < count:
            target[hour] = _where(slope, rising, 1, 0.0)
        else:
            target[hour] = warmest if rising else coldest
        # Seen from the hour before, the slope is 0 wherever the target is within reach.
        idle, full = drift[hour], drift[hour] - reach
        for i in range(count):
            place, shift = (i, idle) if i < rising else (i + 2, full)
            _put(carried, place, (slope[i, 0] - shift) / retention, retention * slope[i, 1])
        _put(carried, rising, (target[hour] - idle) / retention, 0.0)
        _put(carried, rising + 1, (target[hour] - full) / retention, 0.0)
        count += 2


@inner
def _add_hour(
    carried: Floats,
    count: int,
    coldest: float,
    warmest: float,
    pull: float,
    quadratic: float,
    tent: float,
    slope: Floats,
) -> int:
    """Cut `carried` to its ends and add the hour's own slope, which jumps at bliss. Returns the length."""
    cuts, passed, length = (coldest, 0.0, warmest), 0, 0
    for i in range(1, count):
        while passed < 3 and carried[i, 0] > cuts[passed]:
            y = cuts[passed]
            smooth = _where(carried, i, 0, y) + pull + 2 * quadratic * y
            if passed < 2:
                length = _put(slope, length, y, smooth - tent)
            if passed > 0:
                length = _put(slope, length, y, smooth + tent)
            passed += 1
        if 0 < passed < 3:
            y, side = carried[i, 0], 1 if passed == 2 else -1
            length = _put(slope, length, y, carried[i, 1] + pull + 2 * quadratic * y + side * tent)
    return length


@inner
def _where(line: Floats, end: int, axis: int, value: float) -> float:
    """On the segment that ends at point `end`, the other coordinate where this `axis` has `value`."""
    share = (value - line[end - 1, axis]) / (line[end, axis] - line[end - 1, axis])
    return line[end - 1, 1 - axis] + share * (line[end, 1 - axis] - line[end - 1, 1 - axis])


@inner
def _put(line: Floats, place: int, x: float, y: float) -> int:
    line[place, 0], line[place, 1] = x, y
    return place + 1
