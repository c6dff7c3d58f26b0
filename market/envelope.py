"""The cost of a unit that may stop, in a market that commits nothing.

Its true cost `C(p)` holds from its minimum to its capacity, and standing still costs nothing. The lower
convex envelope of both is the line from the origin to the output with the least average cost `C(p)/p`, and
`C` itself from there on. Start-up costs play no part.
"""

import itertools
import math
from typing import NamedTuple

from .case import Generator


class Curve(NamedTuple):
    """A cost in the terms of `Offers`. Each step is its MW, its price and what it adds to `quadratic`."""

    minimum: float
    constant: float
    linear: float
    quadratic: float
    steps: list[tuple[float, float, float]]


def cost_curve(unit: Generator, may_stop: bool) -> Curve:
    can_idle = unit.minimum == 0 and unit.constant <= 0
    if not may_stop or can_idle or unit.minimum < 0 or unit.capacity == 0:
        steps = [(start, price, 0.0) for start, price in unit.steps]
        return Curve(unit.minimum, unit.constant, unit.linear, unit.quadratic, steps)
    average, output = _cheapest(unit)
    # Past that output the square is counted from it, so each price takes in the slope up to there.
    lift = 2 * unit.quadratic * output
    price = max([unit.linear, *(price for start, price in unit.steps if start <= output)])
    steps = [(output, max(price + lift, average), unit.quadratic)]
    steps += [(start, max(price + lift, average), 0.0) for start, price in unit.steps if start > output]
    return Curve(0.0, 0.0, average, 0.0, [step for step in steps if step[0] < unit.capacity])


def _cheapest(unit: Generator) -> tuple[float, float]:
    """The least average cost, and the output that has it."""
    pieces, constant, candidates = [(0.0, unit.linear), *unit.steps, (math.inf, 0.0)], unit.constant, []
    for (start, price), (end, next_price) in itertools.pairwise(pieces):
        low, high = max(start, unit.minimum), min(end, unit.capacity)
        if low <= high and high > 0:
            best = math.sqrt(max(constant, 0) / unit.quadratic) if unit.quadratic else high * (constant > 0)
            output = min(max(best, low), high) or high
            candidates.append((constant / output + price + unit.quadratic * output, output))
        constant -= (next_price - price) * end
    return min(candidates)
