"""One step of the method: its direction, its length, and the changes of status that it brings."""

import numpy as np

from ...base.jit import inlined, inner
from .basis import NOTHING, exchange, solve_system
from .program import (
    AT_LOWER,
    AT_UPPER,
    CHANGES,
    SLOPED,
    TOLERANCE,
    UNKNOWNS,
    VARIABLES,
    Basis,
    Program,
    add_to,
    any_int,
    bound,
    clear_out,
    coefficients,
    dot,
    move,
)
from .search import search

FAILED, MOVED, ARRIVED = range(3)
_FEW = 16  # variables, for which a plain loop beats a vector one
_LEAST_BEND = 1e-14
_LARGE_RESIDUAL = 1e4  # MW; rounding in a step this large needs another step to remove


@inlined
def follow_prices(program: Program, basis: Basis) -> None:
    for s in range(program.counts[SLOPED]):
        j = basis.sloped[s]
        program.value[j] -= program.multiplier[j] / program.curvature[j]
        program.multiplier[j] = 0.0


@inner
def free_sloped(program: Program, basis: Basis, j: int) -> bool:
    move(program, j, program.value[j] - program.multiplier[j] / program.curvature[j])
    return exchange(program, basis, any_int(NOTHING), 0.0, 0.0, j, 0.0)


@inlined
def residuals(program: Program, basis: Basis) -> float:
    """Set the column to what the system misses by, and return the largest."""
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
    return largest


@inlined
def aim(program: Program, basis: Basis) -> float:
    """Aim the step at the system's solution. It works from the residuals, so it removes rounding too."""
    largest = residuals(program, basis)
    solve_system(basis, program.counts[UNKNOWNS], basis.step)
    return largest


@inlined
def approach(program: Program, basis: Basis) -> int:
    largest = aim(program, basis)
    outcome = ARRIVED if _glide(program, basis) else climb(program, basis, any_int(NOTHING), 1.0)
    return MOVED if outcome == ARRIVED and largest > _LARGE_RESIDUAL else outcome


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
    follow_prices(program, basis)
    return True


@inner
def climb(program: Program, basis: Basis, held: int, excess: float) -> int:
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
    length, freed, moving, met = 1.0, any_int(NOTHING), any_int(0), any_int(0)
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
            return FAILED
        add_to(program.multiplier, length, rate, variables)
    for k in range(size):
        item = basis.unknown[k]
        if item < first_row:
            move(program, item, program.value[item] + length * sign * step[k])
        elif prices_move:
            program.multiplier[item] += length * rate[item]
    follow_prices(program, basis)
    if held == NOTHING and met == 0:
        return ARRIVED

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
            return FAILED
    if held >= first_row:
        program.multiplier[held] = side * length
    elif held != NOTHING:
        move(program, held, bound(program, held))
    for at in range(int(partner != freed), moving):
        if not free_sloped(program, basis, basis.event[at]):
            return FAILED
    return MOVED
