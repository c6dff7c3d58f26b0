"""The cheapest hours for one unit to run, given what each hour on costs: a dynamic programme."""

from typing import NamedTuple

import numpy as np

from ....base.arrays import Flags, Floats, Ints
from ....base.jit import inner

# What a unit does in a period. Its ramps cap it in the first and the last period of a run.
OFF, ON, CAPPED = range(3)

FORBIDDEN = 1e11  # $ for breaking a rule; sums of it still resolve cents


class Units(NamedTuple):
    """The units that can be switched, and work space. Tables are (units, periods), seen as pointers."""

    size: int
    periods: int
    startup: Floats
    shutdown: Floats
    min_up: Ints
    min_down: Ints
    held: Ints  # as in `UnitStatus.periods`
    duty: Floats  # FORBIDDEN where it may not run, and minus that where it must
    capacity: Floats
    is_capped: Flags  # by unit: whether CAPPED differs from ON
    running: Floats  # by period, for the caller to fill: the cost of being on rather than off
    capped: Floats  # the same, for what the cap adds
    plan: Ints  # by period: the result
    ready: Floats
    ended: Floats
    began: Ints
    rested: Ints


@inner
def plan_unit(units: Units, unit: int) -> float:
    """Fill `plan`, and return its cost over that of staying off, with starts and stops."""
    periods, held, up, down = units.periods, units.held[unit], units.min_up[unit], units.min_down[unit]
    ready, ended, began, rested = units.ready, units.ended, units.began, units.rested
    startup, shutdown = units.startup[unit], units.shutdown[unit]
    # `ready[t]`: the least cost before a start in t, less the running costs up to t. `ended[t]`: the least
    # cost of a plan whose last run so far ends with t. That run `began` after the one that `rested` names.
    never = shutdown if held > 0 else 0.0
    total, idle, last, opening, first = 0.0, never, -1, 0.0 if held >= 0 else np.inf, -1
    for t in range(periods):
        if t > down and ended[t - down - 1] < idle:
            idle, last = ended[t - down - 1], t - down - 1
        too_soon = (held > 0 and t < down) or (held == 0 and t == 0)
        ready[t], rested[t] = np.inf if too_soon else idle + startup + units.capped[t] - total, last
        total += units.running[t] + units.duty[unit * periods + t]
        for start in range(max(t - up + 1, 0), t + 1 if t == periods - 1 else t - up + 2):
            if ready[start] < opening:
                opening, first = ready[start], start
        ended[t], began[t] = opening + total + (shutdown + units.capped[t] if t < periods - 1 else 0.0), first
    least, end = never, -1
    for t in range(periods):
        units.plan[t] = OFF
        if ended[t] < least:
            least, end = ended[t], t
    while end >= 0:
        start = began[end]
        for t in range(max(start, 0), end + 1):
            at_edge = t == start or (t == end and end < periods - 1)
            units.plan[t] = CAPPED if at_edge and units.is_capped[unit] else ON
        end = rested[start] if start >= 0 else -1
    return least


@inner
def own_cost(units: Units, unit: int, plan: Ints) -> float:
    """What a plan's starts and stops cost, and any duty that it breaks."""
    cost, was_on = 0.0, units.held[unit] > 0 or (units.held[unit] == 0 and plan[0] != OFF)
    for t in range(units.periods):
        on, duty = plan[t] != OFF, units.duty[unit * units.periods + t]
        if on != was_on:
            cost += units.startup[unit] if on else units.shutdown[unit]
        cost += max(duty if on else -duty, 0.0)
        was_on = on
    return cost
