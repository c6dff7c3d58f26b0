"""Pick one optimum where there are many, by rules that do not depend on the way there.

Quantities: tied flat offers run at equal shares of their ranges, as nearly as the lines allow. Shedding
and spill come last. Prices: those of a slightly smaller load, which is the price of the last MW served.
"""

import numpy as np

from ...base.arrays import Floats
from ...base.jit import inlined, inner
from .basis import AT_LOWER, FREE, ROWS, STALE, Basis, Program, dot, item_count
from .grid import Grid
from .model import AT_LIMIT, Layout, Model, first_imbalance
from .pivoting import FAILED, is_optimal, reevaluate, solve_aside

_TIED = 1e-7  # $/MWh
_LAST_RESORT = 1e3  # against shares, which lie between 0 and 1
_NUDGES = (1e-4, 1e-6)  # MW per bus; the second serves when a real change lies within the first


@inlined
def ambiguity(program: Program, basis: Basis) -> tuple[bool, bool]:
    """Whether the quantities, and whether the prices, may be one optimum among many."""
    quantities = prices = False
    variables = len(program.cost)
    for i in range(item_count(basis)):
        if program.status[i] == FREE:
            prices |= min(program.value[i] - program.lower[i], program.upper[i] - program.value[i]) < AT_LIMIT
        elif abs(program.multiplier[i]) <= _TIED and program.lower[i] < program.upper[i]:
            quantities |= i >= variables or program.curvature[i] == 0.0
    return quantities, prices


@inner
def share_ties(grid: Grid, model: Model) -> None:
    """Move to the optimum that minimises sum((x - lower)**2 / (upper - lower)) over the tied offers."""
    program, shares, basis = model.program, model.variant, model.basis
    variables, first = len(program.cost), first_imbalance(grid, model.layout)
    for i in range(item_count(basis)):
        width = program.upper[i] - program.lower[i]
        indifferent = program.status[i] == FREE or abs(program.multiplier[i]) <= _TIED
        movable = indifferent and width > 0.0 and (i >= variables or program.curvature[i] == 0.0)
        shares.lower[i] = program.lower[i] if movable else program.value[i]
        shares.upper[i] = program.upper[i] if movable else program.value[i]
        shares.status[i] = FREE if movable or i >= variables else AT_LOWER
        if i < variables:
            shares.curvature[i] = 1.0 / width if movable else 0.0
            shares.cost[i] = -program.lower[i] * shares.curvature[i]
            if i >= first:
                shares.cost[i] += _LAST_RESORT if i < first + len(grid.buses) else -_LAST_RESORT
    basis.counts[STALE] = True
    pivots = solve_aside(shares, basis, model.path)
    basis.counts[STALE] = True
    for j in range(variables if pivots != FAILED else 0):
        program.value[j] = shares.value[j]


@inner
def price_last_megawatt(grid: Grid, model: Model) -> bool:
    """Move to the multipliers that stay optimal when every bus takes a little less.

    False if only spill could absorb that, and the model has none.
    """
    program, nudged, basis, layout = model.program, model.variant, model.basis, model.layout
    variables, items = len(program.cost), item_count(basis)
    direction = layout.angles
    _load_direction(grid, program, basis, layout, direction)
    for nudge in _NUDGES:
        _copy(program, nudged, items)
        for row in range(basis.counts[ROWS]):
            shift = nudge * dot(direction, layout.row_factors[row])
            nudged.lower[variables + row] += shift
            nudged.upper[variables + row] += shift
        pivots = solve_aside(nudged, basis, model.path)
        if pivots == 0:
            break
        basis.counts[STALE] = True
        if pivots != FAILED:
            for i in range(variables, items):
                nudged.lower[i], nudged.upper[i] = program.lower[i], program.upper[i]
            reevaluate(nudged, basis)
            if is_optimal(nudged, items, 2 * AT_LIMIT):
                for i in range(items):
                    program.multiplier[i] = nudged.multiplier[i]
                break
        elif variables == first_imbalance(grid, layout):
            return False
    _price_idle_islands(grid, program, basis, layout, direction)
    return True


@inlined
def _price_idle_islands(
    grid: Grid, program: Program, basis: Basis, layout: Layout, direction: Floats
) -> None:
    """Where nothing can move, one more MW would be shed; and an island without load has no price at all."""
    for row in range(basis.counts[ROWS]):
        island = row
        if row >= grid.islands:
            island = grid.buses[grid.lines[layout.row_line[row]]["from_bus"]]["island"]
        member = layout.row_factors[island]
        if dot(direction, member) == 0.0:
            loaded = False
            for bus in range(len(member)):
                loaded |= member[bus] * layout.load[bus] > 0.0
            program.multiplier[len(program.cost) + row] = grid.value_of_lost_load * (loaded and row == island)


@inlined
def _copy(source: Program, target: Program, items: int) -> None:
    for j in range(len(source.cost)):
        target.cost[j], target.curvature[j] = source.cost[j], source.curvature[j]
    for i in range(items):
        target.lower[i], target.upper[i], target.status[i] = (
            source.lower[i],
            source.upper[i],
            source.status[i],
        )


@inlined
def _load_direction(grid: Grid, program: Program, basis: Basis, layout: Layout, direction: Floats) -> None:
    """Down at every bus; up in an island where nothing is served, so that it prices its first MW."""
    first_spill = min(first_imbalance(grid, layout) + len(grid.buses), len(program.cost))
    for island in range(grid.islands):
        can_fall = can_rise = False
        for j in range(len(program.cost)):
            gain = basis.matrix[island, j]
            down, up = (
                gain * (program.value[j] - program.lower[j]),
                gain * (program.upper[j] - program.value[j]),
            )
            can_fall |= j < first_spill and max(down, -up) > AT_LIMIT
            can_rise |= max(up, -down) > AT_LIMIT
        sign = -1.0 if can_fall else 1.0 if can_rise else 0.0
        for bus in range(len(direction)):
            if grid.buses[bus]["island"] == island:
                # Irregular weights, or a symmetric grid could leave the prices undecided still.
                direction[bus] = sign * (1.5 + 0.5 * np.sin(bus + 1.0))
