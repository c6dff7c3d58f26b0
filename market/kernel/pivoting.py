"""A dual active-set method with long steps, for linear and quadratic costs alike.

Every held item's multiplier keeps its sign, and free items may pass their bounds. Two moves raise the dual
function, each by an exact `search`. One goes towards the solution of the active set's system. From there, the
other grows the multiplier of the free item that is furthest past a bound, and holds it. With linear costs
alone this is the dual simplex method with bound flipping.

Prices that were right for the hour before are a valid start for any load and any bounds.
"""

from ...base.jit import inlined, inner
from .basis import NOTHING, exchange, invert, respond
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
    any_int,
    bound,
    coefficients,
    dot,
    move,
)
from .steps import ARRIVED, FAILED, aim, approach, climb, follow_prices, free_sloped, residuals

STALE = -(10**9)  # as `INVERTED_AT`: a curvature in the system has changed

_EXACT, _MOST_POLISHES = 1e-8, 3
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
    counts, changes, polished = program.counts, program.counts[CHANGES], 0
    if fresh and not _resume(program, basis):
        return False
    items = counts[VARIABLES] + counts[ROWS]
    for iteration in range(200 + 20 * items):
        if counts[CHANGES] - counts[INVERTED_AT] > 100 + 4 * counts[UNKNOWNS] and not invert(program, basis):
            return False
        outcome = approach(program, basis)
        if outcome == ARRIVED:
            # Ties can make the largest violation go round in circles; irregular weights break out.
            item, excess = _most_violated(program, basis, iteration if iteration > 2 * items else 0)
            if item == NOTHING:
                if (
                    counts[CHANGES] == changes
                    or polished == _MOST_POLISHES
                    or residuals(program, basis) < _EXACT
                ):
                    return True
                # Nearly flat offers beside steep ones can wear the inverse out within a few updates.
                polished += 1
                if counts[CHANGES] > counts[INVERTED_AT] and not invert(program, basis):
                    return False
            elif not _hold_sloped(program, basis):
                outcome = _hold(program, basis, item, excess)
        if outcome == FAILED:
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
        follow_prices(program, basis)
        repriced = False
        for k in range(counts[UNKNOWNS]):
            repriced |= basis.unknown[k] < program.first_row and abs(multiplier[basis.unknown[k]]) > TOLERANCE
        if repriced:  # a marginal offer has a new price, so the duals must jump
            aim(program, basis)
            climb(program, basis, any_int(NOTHING), 0.0)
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
            elif not free_sloped(program, basis, j):
                return False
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
            if spared and exchange(program, basis, j, side, firmness, any_int(NOTHING), 0.0):
                move(program, j, bound(program, j))
    return program.counts[CHANGES] > before


@inlined
def _excess(program: Program, item: int) -> float:
    """How far the item must move to be within its bounds."""
    return min(max(program.value[item], program.lower[item]), program.upper[item]) - program.value[item]


@inner
def _most_violated(program: Program, basis: Basis, shuffle: int) -> tuple[int, float]:
    counts, first_row = program.counts, program.first_row
    free, worst, most = counts[UNKNOWNS] + counts[SLOPED], any_int(NOTHING), 0.0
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
    return climb(program, basis, item, excess)
