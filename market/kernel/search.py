"""An exact search along a direction of prices, for the top of the dual function.

The function is concave, and its slope falls at breakpoints, where a held item's multiplier reaches zero:

- A flat variable jumps to its other bound, and the slope drops at once. If that ends the climb, the variable
  is marginal. From a cold start, this is the merit order.
- A sloped variable starts to move, and the slope falls faster until it reaches its other bound.
- A row's dual may not change sign, so the search stops there.
"""

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.jit import inlined, inner
from .basis import NOTHING
from .program import TOLERANCE, UNKNOWNS, VARIABLES, Basis, Program, any_int, bound, move

_FLAT = 1e-9  # $/MWh over a variable's whole range
_LEAST_RATE = 1e-9
_TIE_BREAK = 1e-11  # $/MWh; of equal breakpoints the fastest comes first, which is the steadiest pivot


@inner
def _sift(reach: Floats, event: Ints, at: int, count: int) -> None:
    key, item = reach[at], event[at]
    while 2 * at + 1 < count:
        child = 2 * at + 1
        child += int(child + 1 < count and reach[child + 1] < reach[child])
        if reach[child] >= key:
            break
        reach[at], event[at], at = reach[child], event[child], child
    reach[at], event[at] = key, item


@inlined
def _note(program: Program, basis: Basis, item: int, horizon: float, least: float, count: int) -> int:
    """Add the item's breakpoint, if it comes before the horizon."""
    speed, slack = -program.status[item] * basis.rate[item], program.status[item] * program.multiplier[item]
    if (speed > least) & (slack + 0.1 * TOLERANCE < speed * horizon) and program.lower[item] < program.upper[
        item
    ]:
        basis.reach[count], basis.event[count] = (max(slack, 0.0) + _TIE_BREAK) / speed, item
        return count + 1
    return count


@inner
def search(
    program: Program, basis: Basis, slope: float, bend: float, margin: float, scale: float
) -> tuple[float, int, int, int]:
    """Climb from a `slope` that falls by `bend` a unit, until it is within `margin` of zero.

    Returns the length of the step, infinite if nothing ends it; the item that must be freed, if any; the
    number of sloped variables that are left moving, which lead `basis.event`; and how many items it met.
    Variables that it has passed are at their other bound.
    """
    reach, event, rate = basis.reach, basis.event, basis.rate
    horizon, least, count = slope / bend if bend > 0.0 else np.inf, _LEAST_RATE * scale, any_int(0)
    for j in range(program.counts[VARIABLES]):
        count = _note(program, basis, j, horizon, least, count)
    for k in range(program.counts[UNKNOWNS]):
        count = _note(program, basis, basis.unknown[k], horizon, least, count)
    if count == 0:
        return horizon, NOTHING, 0, 0
    for at in range(count // 2 - 1, -1, -1):
        _sift(reach, event, at, count)

    # The heap shrinks, and what was passed gathers behind it. A moving variable is in it as ~item.
    length, noted, freed, moving, added = 0.0, count, any_int(NOTHING), 0, 0.0
    while True:
        ahead, falling = reach[0] if count else np.inf, bend + added
        if falling > 0.0 and slope - falling * (ahead - length) <= margin:
            length = min(length + slope / falling, ahead)
            break
        if count == 0:
            return np.inf, NOTHING, 0, 0
        slope, length = slope - falling * (ahead - length), ahead
        item = max(event[0], ~event[0])
        speed, width = abs(rate[item]), program.upper[item] - program.lower[item]
        rise = program.curvature[item] * width if item < program.first_row else 0.0
        if event[0] < 0:
            moving -= 1
            added = added - speed * speed / program.curvature[item] if moving else 0.0
        elif rise > _FLAT:
            moving, added = moving + 1, added + speed * speed / program.curvature[item]
            reach[0], event[0] = length + rise / speed, ~item
            _sift(reach, event, any_int(0), count)
            continue
        elif item >= program.first_row or slope - speed * width <= margin:
            length, freed = max(length - _TIE_BREAK / speed, 0.0), item
            break
        else:
            slope -= speed * width
        count -= 1
        reach[0], event[0], event[count] = reach[count], event[count], item
        _sift(reach, event, any_int(0), count)

    for at in range(count, noted):
        program.status[event[at]] = -program.status[event[at]]
        move(program, event[at], bound(program, event[at]))
    moving, fastest = 0, 0.0
    for at in range(count):
        if event[at] < 0:
            item = event[moving] = ~event[at]
            if rate[item] ** 2 > fastest * program.curvature[item]:  # that one goes first
                fastest = rate[item] ** 2 / program.curvature[item]
                event[moving], event[0] = event[0], item
            moving += 1
    return length, freed, moving, noted - count + moving + (freed != NOTHING)
