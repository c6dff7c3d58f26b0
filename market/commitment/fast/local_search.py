"""Improve a schedule against a model of its cost: the highest of some cuts in each period.

One move plans one unit afresh. A trial forces a unit on or off for a while, lets the others answer, and keeps
the result if it is cheaper. Missing capacity is priced low at first and then higher, so that the unit that
supplies it most cheaply is the first to find it worth its while.
"""

from typing import NamedTuple

import numpy as np

from ....base.arrays import Floats, Ints
from ....base.jit import entry, inlined, inner
from ....base.pointers import onward
from ...kernel.program import any_int
from ..fleet import SLACK
from .unit_plan import CAPPED, FORBIDDEN, OFF, ON, Units, own_cost, plan_unit

_GAIN = 0.01  # $ that make a move worth taking
_MOST_SWEEPS = 30


class Model(NamedTuple):
    """Tables of cuts are (cuts, periods), seen as pointers."""

    units: Units
    room: int  # for cuts
    first_penalty: float  # $/MW of missing capacity
    last_penalty: float
    value: Floats  # (units, 3, ...): what a unit adds to each cut when OFF, ON and CAPPED
    own: Floats  # (units, ...): the same under its plan
    total: Floats  # each cut's constant, plus every unit's part
    missing: Floats  # MW by period
    plans: Ints  # (units, periods)
    kept: Ints  # the same, before a trial
    order: Ints
    highest: Floats  # (3, periods)
    random: Ints  # one word


@inlined
def _draw(model: Model, count: int) -> int:
    """A number below `count`. The sequence is fixed, so that a day's schedule repeats."""
    model.random[0] = (model.random[0] * 48271) % 2147483647
    return model.random[0] % count


@inner
def _adopt(model: Model, cuts: int, unit: int, plan: Ints) -> None:
    periods = model.units.periods
    size = model.room * periods
    own, now = onward(model.own, unit * size), onward(model.plans, unit * periods)
    for t in range(periods):
        if plan[t] != now[t]:
            value = onward(model.value, (3 * unit + plan[t]) * size)
            for at in range(t, cuts * periods, periods):
                model.total[at] += value[at] - own[at]
                own[at] = value[at]
            change = (now[t] != OFF) * 1.0 - (plan[t] != OFF) * 1.0
            model.missing[t] += change * model.units.capacity[unit * periods + t]
            now[t] = plan[t]


@inlined
def _highest(result: Floats, total: Floats, own: Floats, value: Floats, cuts: int, periods: int) -> None:
    for t in range(periods):
        result[t] = -np.inf
    for cut in range(cuts):
        start = cut * periods
        for t in range(periods):
            level = total[start + t] - own[start + t] + value[start + t]
            result[t] = level if level > result[t] else result[t]


@inner
def _replan(model: Model, cuts: int, unit: int, penalty: float, start: int, end: int, push: float) -> bool:
    """Give a unit its best plan, with `push` added to being on from `start` to `end`. True if that is new."""
    units, highest = model.units, model.highest
    periods, now = units.periods, onward(model.plans, unit * units.periods)
    size = model.room * periods
    for mode in range(3 if units.is_capped[unit] else 2):
        value = onward(model.value, (3 * unit + mode) * size if mode else 0)
        _highest(
            onward(highest, mode * periods), model.total, onward(model.own, unit * size), value, cuts, periods
        )
    present = own_cost(units, unit, now)
    for t in range(periods):
        capacity = units.capacity[unit * periods + t]
        missing = model.missing[t] + (capacity if now[t] != OFF else 0.0)
        running = highest[ON * periods + t] - highest[t] - penalty * min(max(missing, 0.0), capacity)
        units.running[t] = running + (push if start <= t < end else 0.0)
        units.capped[t] = (
            highest[CAPPED * periods + t] - highest[ON * periods + t] if units.is_capped[unit] else 0.0
        )
        present += (now[t] != OFF) * units.running[t] + (now[t] == CAPPED) * units.capped[t]
    plan_unit(units, unit)
    planned = own_cost(units, unit, units.plan)
    for t in range(periods):
        planned += (units.plan[t] != OFF) * units.running[t] + (units.plan[t] == CAPPED) * units.capped[t]
    if planned >= present - _GAIN:
        return False
    _adopt(model, cuts, unit, units.plan)
    return True


@inner
def _descend(model: Model, cuts: int, penalty: float, fixed: int) -> None:
    """Plan units in a random order until none moves; then raise the penalty, while capacity is missing."""
    count, order = model.units.size, model.order
    for k in range(count):
        other = _draw(model, k + 1)
        order[k], order[other] = order[other], order[k]
    quiet = 0
    for k in range(_MOST_SWEEPS * count):
        unit, nowhere = order[k % count], any_int(0)
        quiet = (
            0 if unit != fixed and _replan(model, cuts, unit, penalty, nowhere, nowhere, 0.0) else quiet + 1
        )
        if quiet >= count or (k + 1) % count == 0:
            missing = False
            for t in range(model.units.periods):
                missing |= model.missing[t] > SLACK
            if missing and penalty < model.last_penalty:
                is_high = penalty > 100 * model.first_penalty
                penalty, quiet = model.last_penalty if is_high else min(3 * penalty, model.last_penalty), 0
            elif quiet >= count:
                break


@inner
def _cost(model: Model, cuts: int) -> float:
    units, periods, cost = model.units, model.units.periods, 0.0
    _highest(model.highest, model.total, model.value, model.value, cuts, periods)
    for t in range(periods):
        cost += model.highest[t] + (
            model.last_penalty * model.missing[t] if model.missing[t] > SLACK else 0.0
        )
    for unit in range(units.size):
        cost += own_cost(units, unit, onward(model.plans, unit * periods))
    return cost


@entry
def improve(model: Model, cuts: int, trials: int) -> float:
    """From the plans in `kept`, with `plans` all OFF and the sums to match. Returns the model's cost."""
    count, periods = model.units.size, model.units.periods
    for unit in range(count):
        _adopt(model, cuts, unit, onward(model.kept, unit * periods))
    least, nobody = np.inf, any_int(-1)
    for trial in range(-1, trials + 1):  # the first only takes the cost, and the second only descends
        if trial == 0:
            _descend(model, cuts, model.first_penalty * 10, nobody)
        elif trial > 0:
            unit, start, end = _choose(model)
            push = (
                FORBIDDEN
                / 100
                * (1.0 if model.plans[unit * periods + (start + end - 1) // 2] != OFF else -1.0)
            )
            if not _replan(model, cuts, unit, 0.0, start, end, push):
                continue
            _descend(model, cuts, model.first_penalty * (1 + _draw(model, 8)), unit)
        cost = _cost(model, cuts)
        for unit in range(count):
            if cost < least:
                for at in range(unit * periods, (unit + 1) * periods):
                    model.kept[at] = model.plans[at]
            else:
                _adopt(model, cuts, unit, onward(model.kept, unit * periods))
        least = min(least, cost)
    return least


@inlined
def _choose(model: Model) -> tuple[int, int, int]:
    """A unit and a stretch of periods. Large units and those that run come up more often."""
    units, periods = model.units, model.units.periods
    period, wants_on, unit, size = _draw(model, periods), _draw(model, 3) > 0, 0, -1.0
    rivals = 1 + _draw(model, 3)
    for _ in range(4 * units.size):
        other = _draw(model, units.size)
        if (model.plans[other * periods + period] != OFF) == wants_on:
            if units.capacity[other * periods + period] > size:
                unit, size = other, units.capacity[other * periods + period]
            rivals -= 1
            if rivals == 0:
                break
    reach = _draw(model, periods) if _draw(model, 2) else _draw(model, 3)
    return unit, max(period - reach, 0), min(period + reach + 1, periods)
