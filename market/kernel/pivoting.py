"""A dual active-set method with long steps, for linear and quadratic costs alike.

Every held item's multiplier keeps its sign, and free items may pass their bounds. Two moves raise the dual
function, each by an exact `search`. One goes towards the solution of the active set's system. From there, the
other grows the multiplier of the free item that is furthest past a bound, and holds it. With linear costs
alone this is the dual simplex method with bound flipping.

Prices that were right for the hour before are a valid start for any load and any bounds.
"""

import numpy as np

from ...base.jit import inlined, inner
from .basis import NOTHING, exchange, invert, respond, solve_system
from .program import (
    AT_LOWER,
    AT_UPPER,
    CHANGES,
    FREE,
    INVERTED_AT,
    ROWS,
    SLOPED,
    TOLERANCE,
    UNKNOWNS,
    VARIABLES,
    Basis,
    Program,
    add_to,
    bound,
    clear_out,
    coefficients,
    dot,
    move,
)
from .search import search

STALE = -(10**9)  # as `INVERTED_AT`: a curvature in the system has changed

_FAILED, _MOVED, _ARRIVED = range(3)
_FEW = 16
_LEAST_BEND = 1e-14
_LARGE_RESIDUAL = 1e4  # MW; rounding in a step this large needs another step to remove
_SAFE_SHARE = 0.02  # of its own response that the others must take over, for a variable to be held unsearched
_GOLDEN = 0.6180339887498949


@inner
def forget(program: Program) -> None:
    """Start cold: every price is zero."""
    for j in range(program.counts[VARIABLES]):
        program.status[j] = AT_LOWER
    for item in range(program.first_row, program.first_row + program.counts[ROWS]):
        program.status[item], program.multiplier[item] = FREE, 0.0
    for count in range(UNKNOWNS, INVERTED_AT + 1):
        program.counts[count] = 0


@inner
def solve(program: Program, basis: Basis, fresh: bool) -> bool:
    """Solve the program from its present duals. False if it is infeasible, or if rounding wins.

    `fresh` says that the variables' data have changed since the last call, and not only the rows.
    """
    counts = program.counts
    if fresh and not _resume(program, basis):
        return False
    items = counts[VARIABLES] + counts[ROWS]
    for iteration in range(200 + 20 * items):
        if counts[CHANGES] - counts[INVERTED_AT] > 100 + 4 * counts[UNKNOWNS] and not invert(program, basis):
            return False
        outcome = _approach(program, basis)
        if outcome == _ARRIVED:
            # Ties can make the largest violation go round in circles; irregular weights break out.
            item, excess = _most_violated(program, basis, iteration if iteration > 2 * items else 0)
            if item == NOTHING:
                return True
            if not _hold_sloped(program, basis):
                outcome = _hold(program, basis, item, excess)
        if outcome == _FAILED:
            return False
    return False


@inlined
def _resume(program: Program, basis: Basis) -> bool:
    """Make values, multipliers and statuses agree with the duals, after the data have changed."""
    counts, status, value, multiplier = program.counts, program.status, program.value, program.multiplier
    usable = counts[INVERTED_AT] >= 0 or invert(program, basis)
    while True:
        if not usable:
            forget(program)
        for j in range(counts[VARIABLES]):
            lower, upper = program.lower[j], program.upper[j]
            value[j] = value[j] if status[j] == FREE else lower if status[j] == AT_LOWER else upper
            multiplier[j] = program.cost[j] + program.curvature[j] * value[j]
        for k in range(counts[UNKNOWNS]):
            item = basis.unknown[k]
            if item >= program.first_row:
                add_to(multiplier, -multiplier[item], coefficients(program, item), counts[VARIABLES])
        _follow_prices(program, basis)
        repriced = False
        for k in range(counts[UNKNOWNS]):
            repriced |= basis.unknown[k] < program.first_row and abs(multiplier[basis.unknown[k]]) > TOLERANCE
        if repriced:  # a marginal offer has a new price, so the duals must jump
            _aim(program, basis)
            _climb(program, basis, np.int64(NOTHING), 0.0)
        usable = True
        for k in range(counts[UNKNOWNS] if repriced else 0):
            item = basis.unknown[k]
            usable &= status[item] * multiplier[item] >= 0.0 or program.lower[item] == program.upper[item]
        if usable:
            break
    wrong = False
    for j in range(counts[VARIABLES]):
        wrong |= status[j] * multiplier[j] < -TOLERANCE
    for j in range(counts[VARIABLES] if wrong else 0):
        if status[j] * multiplier[j] < -TOLERANCE:
            if abs(multiplier[j]) + TOLERANCE >= program.curvature[j] * (program.upper[j] - program.lower[j]):
                status[j] = -status[j]
                move(program, j, bound(program, j))
            elif not _free_sloped(program, basis, j):
                return False
    return True


@inlined
def _follow_prices(program: Program, basis: Basis) -> None:
    for s in range(program.counts[SLOPED]):
        j = basis.sloped[s]
        program.value[j] -= program.multiplier[j] / program.curvature[j]
        program.multiplier[j] = 0.0


@inner
def _free_sloped(program: Program, basis: Basis, j: int) -> bool:
    move(program, j, program.value[j] - program.multiplier[j] / program.curvature[j])
    return exchange(program, basis, np.int64(NOTHING), 0.0, 0.0, j, 0.0)


@inlined
def _aim(program: Program, basis: Basis) -> float:
    """Aim at the system's solution, from residuals so that rounding goes too. Returns the largest."""
    counts, largest = program.counts, 0.0
    for k in range(counts[UNKNOWNS]):
        item = basis.unknown[k]
        if item < program.first_row:
            basis.column[k] = program.multiplier[item]
        else:
            basis.column[k] = bound(program, item) - dot(
                coefficients(program, item), program.value, counts[VARIABLES]
            )
            largest = max(largest, abs(basis.column[k]))
    solve_system(basis, counts[UNKNOWNS], basis.step)
    return largest


@inlined
def _approach(program: Program, basis: Basis) -> int:
    largest = _aim(program, basis)
    outcome = _ARRIVED if _glide(program, basis) else _climb(program, basis, np.int64(NOTHING), 1.0)
    return _MOVED if outcome == _ARRIVED and largest > _LARGE_RESIDUAL else outcome


@inlined
def _glide(program: Program, basis: Basis) -> bool:
    """Take the whole step if no multiplier changes sign, as in most hours of a small market. True if so."""
    variables, size, first_row = program.counts[VARIABLES], program.counts[UNKNOWNS], program.first_row
    if variables > _FEW:
        return False
    status, multiplier, after, clear = program.status, program.multiplier, basis.rate, True
    for j in range(_FEW):
        if j == variables:
            break
        total = multiplier[j]
        for k in range(size):
            if basis.unknown[k] >= first_row:
                total -= basis.step[k] * coefficients(program, basis.unknown[k])[j]
        after[j] = total
        clear &= status[j] * total >= 0.0
    for k in range(size):
        item = basis.unknown[k]
        clear &= (
            status[item] * (multiplier[item] + basis.step[k]) >= 0.0
            or program.lower[item] == program.upper[item]
        )
    if not clear:
        return False
    for j in range(_FEW):
        if j == variables:
            break
        multiplier[j] = after[j]
    for k in range(size):
        item = basis.unknown[k]
        if item < first_row:
            move(program, item, program.value[item] + basis.step[k])
        else:
            multiplier[item] += basis.step[k]
    _follow_prices(program, basis)
    return True


@inner
def _hold_sloped(program: Program, basis: Basis) -> bool:
    """Hold every sloped variable that is past a bound and that the system can spare. True if any was."""
    before = program.counts[CHANGES]
    for s in range(program.counts[SLOPED] - 1, -1, -1):
        j = basis.sloped[s]
        if abs(_excess(program, j)) > TOLERANCE:
            firmness = 1.0 / program.curvature[j] - respond(program, basis, j, basis.step)
            side = AT_LOWER if program.value[j] < program.lower[j] else AT_UPPER
            spared = firmness * program.curvature[j] > _SAFE_SHARE
            if spared and exchange(program, basis, j, side, firmness, np.int64(NOTHING), 0.0):
                move(program, j, bound(program, j))
    return program.counts[CHANGES] > before


@inlined
def _excess(program: Program, item: int) -> float:
    """How far the item must move to be within its bounds."""
    return min(max(program.value[item], program.lower[item]), program.upper[item]) - program.value[item]


@inner
def _most_violated(program: Program, basis: Basis, shuffle: int) -> tuple[int, float]:
    counts, first_row = program.counts, program.first_row
    free, worst, most = counts[UNKNOWNS] + counts[SLOPED], np.int64(NOTHING), 0.0
    for k in range(free + counts[ROWS]):
        if k < free:
            item = basis.unknown[k] if k < counts[UNKNOWNS] else basis.sloped[k - counts[UNKNOWNS]]
        else:
            item = first_row + k - free
        if item >= first_row:
            held = program.status[item] != FREE
            program.value[item] = (
                bound(program, item)
                if held
                else dot(coefficients(program, item), program.value, counts[VARIABLES])
            )
        size = abs(_excess(program, item))
        if size > TOLERANCE:
            if shuffle:
                size = 1e-3 + (_GOLDEN * shuffle * (item + 1)) % 1.0
            if size > most:
                worst, most = item, size
    return worst, 0.0 if worst == NOTHING else _excess(program, worst)


@inlined
def _hold(program: Program, basis: Basis, item: int, excess: float) -> int:
    respond(program, basis, item, basis.step)
    return _climb(program, basis, item, excess)


@inner
def _climb(program: Program, basis: Basis, held: int, excess: float) -> int:
    """Move along `basis.step`, and change the statuses that the search says.

    With an item to be `held`, the step is the response to it, and `excess` how far it is from its bound.
    With none, an `excess` of 0 means the whole step, whatever lies in the way.
    """
    counts, first_row, step, rate = program.counts, program.first_row, basis.step, basis.rate
    variables, size = counts[VARIABLES], counts[UNKNOWNS]
    side = AT_LOWER if excess > 0.0 else AT_UPPER
    sign = 1.0 if held == NOTHING else -side
    scale, bend = 0.0 if held == NOTHING else 1.0, 0.0
    for k in range(size):
        item = basis.unknown[k]
        if item >= first_row:
            rate[item], scale = sign * step[k], max(scale, abs(step[k]))
        else:
            bend += program.curvature[item] * step[k] ** 2
    length, freed, moving, met = 1.0, np.int64(NOTHING), np.int64(0), np.int64(0)
    prices_move = scale > 1e-3 * TOLERANCE or counts[SLOPED] > 0
    if prices_move:
        clear_out(rate, variables)
        if held >= first_row:
            add_to(rate, -side, coefficients(program, held), variables)
        for k in range(size):
            item = basis.unknown[k]
            if item >= first_row:
                add_to(rate, -rate[item], coefficients(program, item), variables)
        for s in range(counts[SLOPED]):
            j = basis.sloped[s]
            bend += (rate[j] - (side if j == held else 0.0)) ** 2 / program.curvature[j]
        if held != NOTHING:
            bend = bend if bend > _LEAST_BEND else 0.0
        if held != NOTHING or (excess != 0.0 and bend > 0.0):
            slope, margin = (bend, 0.0) if held == NOTHING else (abs(excess), 0.5 * TOLERANCE)
            length, freed, moving, met = search(program, basis, slope, bend, margin, scale)
        if not length < np.inf:
            return _FAILED
        add_to(program.multiplier, length, rate, variables)
    for k in range(size):
        item = basis.unknown[k]
        if item < first_row:
            move(program, item, program.value[item] + length * sign * step[k])
        elif prices_move:
            program.multiplier[item] += length * rate[item]
    _follow_prices(program, basis)
    if held == NOTHING and met == 0:
        return _ARRIVED

    counts[CHANGES] += 1
    partner = freed if freed != NOTHING or moving == 0 or held == NOTHING else basis.event[0]
    if partner != freed:
        move(
            program,
            partner,
            program.value[partner] - program.multiplier[partner] / program.curvature[partner],
        )
    if held != NOTHING or partner != NOTHING:
        cross = 0.0 if partner == NOTHING else -side * rate[partner]
        if not exchange(program, basis, held, side, bend, partner, cross):
            return _FAILED
    if held >= first_row:
        program.multiplier[held] = side * length
    elif held != NOTHING:
        move(program, held, bound(program, held))
    for at in range(int(partner != freed), moving):
        if not _free_sloped(program, basis, basis.event[at]):
            return _FAILED
    return _MOVED
