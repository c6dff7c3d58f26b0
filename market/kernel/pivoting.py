"""Parametric principal pivoting: from any active set to the optimal one.

Every item has three slacks, all of them non-negative at the optimum: its distance from each bound, and
its multiplier signed by its status. Whatever the active set, some made-up bounds and costs make it
optimal with positive slacks. Moving those data in a straight line to the real ones moves every slack in
a straight line too, and where one reaches zero its item changes status. If that alone would make the
system singular (a flat offer enters, or a constraint depends on the others), a ratio test finds the
item that changes with it, as in the simplex method.

The made-up slacks are irregular, so two do not reach zero together and no active set is met twice. The
method therefore ends, with zero slopes, ties and degenerate optima alike.
"""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...base.jit import inlined, inner, pasted
from .basis import AT_LOWER, AT_UPPER, FREE, STALE, Basis, Program, evaluate, factorise, item_count

TOLERANCE = 1e-8  # a slack above -TOLERANCE counts as met, in MW or $/MWh
FAILED = -1

_LEAST_CURVATURE = 1e-14
_LEAST_PIVOT = 1e-9
_GOLDEN = 0.6180339887498949
_ABOVE_LOWER, _BELOW_UPPER, _MULTIPLIER = range(3)
_MADE_UP = (1.0, 1.0, 1e-3)  # roughly what is added to each kind of slack; any positive sizes would do


class Path(NamedTuple):
    """Work space: the (3, items) slacks here and at the real data, and a direction of change."""

    slack: Floats
    goal: Floats
    ray: Program


@pasted
def solve(program: Program, basis: Basis, path: Path) -> int:
    """Solve the program from its present active set. Returns the number of pivots, or FAILED."""
    if basis.counts[STALE] and not factorise(program, basis):
        return FAILED
    evaluate(program, basis)
    return 0 if is_optimal(program, item_count(basis), TOLERANCE) else _follow(program, basis, path)


@inner
def solve_aside(program: Program, basis: Basis, path: Path) -> int:
    """`solve` for callers off the hot path, which need not each compile a copy."""
    if basis.counts[STALE] and not factorise(program, basis):
        return FAILED
    reevaluate(program, basis)
    return _follow(program, basis, path)


@inlined
def _slacks(program: Program, i: int) -> tuple[float, float, float]:
    # An item whose bounds coincide may have a multiplier of either sign.
    signed = program.status[i] * program.multiplier[i] if program.lower[i] < program.upper[i] else 0.0
    return program.value[i] - program.lower[i], program.upper[i] - program.value[i], signed


@inlined
def is_optimal(program: Program, items: int, tolerance: float) -> bool:
    optimal = True
    for i in range(items):
        above, below, signed = _slacks(program, i)
        optimal &= (above >= -tolerance) & (below >= -tolerance) & (signed >= -tolerance)
    return optimal


@inner
def reevaluate(program: Program, basis: Basis) -> None:
    """`evaluate` for callers off the hot path, which need not each compile a copy."""
    evaluate(program, basis)


@inner
def _follow(program: Program, basis: Basis, path: Path) -> int:
    items = item_count(basis)
    _aim(program, path.goal, items)
    _invent_slacks(program.status, path, items)
    for pivots in range(200 + 20 * items):  # reached only if rounding defeats the argument above
        kind, item = _advance(path.slack, path.goal, items)
        if item < 0:
            return pivots if is_optimal(program, items, TOLERANCE) else FAILED
        if not (_pivot(program, basis, path, kind, item) and factorise(program, basis)):
            break
        reevaluate(program, basis)
        _aim(program, path.goal, items)
    return FAILED


@inlined
def _aim(program: Program, goal: Floats, items: int) -> None:
    for i in range(items):
        goal[_ABOVE_LOWER, i], goal[_BELOW_UPPER, i], goal[_MULTIPLIER, i] = _slacks(program, i)


@inlined
def _invent_slacks(status: Floats, path: Path, items: int) -> None:
    slack, goal = path.slack, path.goal
    for i in range(items):
        for kind in range(3):
            spread = (3 * i + kind + 1) * _GOLDEN
            slack[kind, i] = max(goal[kind, i], 0.0) + _MADE_UP[kind] * (
                1.0 + 0.1 * (spread - np.floor(spread))
            )
        slack[_zero_slack(status[i]), i] = 0.0


@inlined
def _zero_slack(status: float) -> int:
    """The slack that a status pins at zero."""
    if status == FREE:
        return _MULTIPLIER
    return _ABOVE_LOWER if status == AT_LOWER else _BELOW_UPPER


@inlined
def _advance(slack: Floats, goal: Floats, items: int) -> tuple[int, int]:
    """Move towards the goal until a slack reaches zero, and name it. The item is -1 if none does."""
    step, blocking_kind, blocking = 2.0, 0, -1
    for kind in range(3):
        for i in range(items):
            if goal[kind, i] < -TOLERANCE:
                reach = slack[kind, i] / (slack[kind, i] - goal[kind, i])
                if reach < step:
                    step, blocking_kind, blocking = reach, kind, i
    if blocking >= 0:
        for kind in range(3):
            here, there = slack[kind], goal[kind]
            for i in range(items):
                here[i] = max(here[i] + step * (there[i] - here[i]), 0.0)
        slack[blocking_kind, blocking] = 0.0
    return blocking_kind, blocking


@pasted
def _pivot(program: Program, basis: Basis, path: Path, kind: int, item: int) -> bool:
    """Change the status of `item`, and of a partner if it needs one. False if the program is infeasible."""
    status, variables = program.status, len(program.cost)
    releasing = kind == _MULTIPLIER
    side = status[item] if releasing else _status_at(kind)
    sloped = releasing and item < variables and program.curvature[item] > _LEAST_CURVATURE
    if sloped or _trace_ray(program, basis, path.ray, item, side) > _LEAST_CURVATURE:
        status[item] = FREE if releasing else side
        return True
    if releasing:
        partner_kind, partner = _move_values(path.slack, path.ray.value, item_count(basis))
        status[item] = FREE
    else:
        partner_kind, partner = _MULTIPLIER, _move_multipliers(program, path, item, item_count(basis))
        status[item] = side
    if partner >= 0:
        status[partner] = _status_at(partner_kind)
        path.slack[partner_kind, partner] = 0.0
    return partner >= 0


@inlined
def _status_at(kind: int) -> float:
    """The status of an item whose slack of this kind has just reached zero."""
    if kind == _MULTIPLIER:
        return FREE
    return AT_LOWER if kind == _ABOVE_LOWER else AT_UPPER


@pasted
def _trace_ray(program: Program, basis: Basis, ray: Program, item: int, side: float) -> float:
    """How everything responds to a held item's value, or a free one's multiplier, growing by `side`.

    Returns the objective's curvature along that direction: zero means that `item` cannot change alone.
    """
    variables = len(program.cost)
    for i in range(item_count(basis)):
        ray.lower[i] = ray.upper[i] = 0.0
        ray.status[i] = program.status[i]
    for j in range(variables):
        ray.cost[j] = 0.0
        ray.curvature[j] = program.curvature[j]
    if program.status[item] != FREE:
        ray.lower[item] = ray.upper[item] = side
    elif item < variables:
        ray.cost[item] = -side
    else:
        coefficients = basis.matrix[item - variables]
        for j in range(variables):
            ray.cost[j] = -side * coefficients[j]
    reevaluate(ray, basis)
    curvature = 0.0
    for j in range(variables):
        curvature += ray.curvature[j] * ray.value[j] ** 2
    return curvature


@inlined
def _move_values(slack: Floats, change: Floats, items: int) -> tuple[int, int]:
    """Follow a direction that costs nothing until an item meets a bound, and name that slack."""
    best, step, blocking_kind, blocking = np.inf, 0.0, 0, -1
    for i in range(items):
        rate = abs(change[i])
        if rate > _LEAST_PIVOT:
            kind = _ABOVE_LOWER if change[i] < 0.0 else _BELOW_UPPER
            # Of near ties, the tolerance favours the largest rate, which keeps the system well conditioned.
            if slack[kind, i] + TOLERANCE < best * rate:
                best, step = (slack[kind, i] + TOLERANCE) / rate, slack[kind, i] / rate
                blocking_kind, blocking = kind, i
    for i in range(items):
        slack[_ABOVE_LOWER, i] = max(slack[_ABOVE_LOWER, i] + step * change[i], 0.0)
        slack[_BELOW_UPPER, i] = max(slack[_BELOW_UPPER, i] - step * change[i], 0.0)
    return blocking_kind, blocking


@inlined
def _move_multipliers(program: Program, path: Path, item: int, items: int) -> int:
    """Grow the multiplier of `item` until another's reaches zero, and name that other item."""
    signed, change = path.slack[_MULTIPLIER], path.ray.multiplier
    best, step, blocking = np.inf, 0.0, -1
    for i in range(items):
        change[i] *= program.status[i] if program.lower[i] < program.upper[i] else 0.0
    for i in range(items):
        if change[i] < -_LEAST_PIVOT and signed[i] + TOLERANCE < best * -change[i]:
            best, step, blocking = (signed[i] + TOLERANCE) / -change[i], signed[i] / -change[i], i
    for i in range(items):
        signed[i] = max(signed[i] + step * change[i], 0.0)
    signed[item] = step
    return blocking
