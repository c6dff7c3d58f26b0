"""Pick one optimum where there are many, by rules that do not depend on the way there.

Quantities: tied flat offers run at equal shares of their ranges, as nearly as the lines allow. Shedding,
spill and a shortfall of reserve come last. Prices: those of a slightly smaller load and requirement, which
is the price of the last MW served.
"""

from ...base.jit import inlined, inner
from ...base.pointers import onward
from .grid import Wiring
from .model import AT_LIMIT, Layout, Model, Scratch, first_imbalance, holder_of, set_row_limits
from .pivoting import forget, solve
from .program import (
    CHANGES,
    FREE,
    ROWS,
    SLOPED,
    UNKNOWNS,
    VARIABLES,
    Basis,
    Program,
    any_bool,
    coefficients,
    dot,
)

_TIED = 1e-7  # $/MWh
_NO_RANGE = 1e-9  # MW
_LAST_RESORT = 1e3  # against shares, which lie between 0 and 1
_NUDGE = 1e-4  # MW per bus; a hundredth of it serves when a real change lies within that
_RESERVE_NUDGE = 0.37  # of that


@inlined
def _indifferent(program: Program, item: int) -> bool:
    return (abs(program.multiplier[item]) <= _TIED) & (program.upper[item] - program.lower[item] > _NO_RANGE)


@inlined
def quantities_tie(program: Program) -> bool:
    """Whether the quantities may be one optimum among many."""
    tied = False
    for j in range(program.first_row):
        tied |= (program.status[j] != FREE) & (program.curvature[j] == 0.0) & _indifferent(program, j)
    for item in range(program.first_row, program.first_row + program.counts[ROWS]):
        tied |= (program.status[item] != FREE) & _indifferent(program, item)
    return tied


@inlined
def _at_bound(program: Program, item: int) -> bool:
    room = min(program.value[item] - program.lower[item], program.upper[item] - program.value[item])
    return (program.status[item] == FREE) & (room < AT_LIMIT)


@inlined
def prices_tie(program: Program, basis: Basis) -> bool:
    """Whether the prices may be."""
    tied = False
    for k in range(program.counts[UNKNOWNS]):
        tied |= _at_bound(program, basis.unknown[k])
    for s in range(program.counts[SLOPED]):
        tied |= _at_bound(program, basis.sloped[s])
    for item in range(program.first_row, program.first_row + program.counts[ROWS]):
        tied |= _at_bound(program, item)
    return tied


@inlined
def _reluctance(model: Model, j: int) -> float:
    first, injections = first_imbalance(model.layout), model.layout.injections
    if j >= injections:
        return _LAST_RESORT * (j == model.program.first_row - 1)
    return 0.0 if j < first else _LAST_RESORT if j < first + model.grid.buses else -_LAST_RESORT


@inner
def share_ties(model: Model) -> None:
    """Move the quantities to the optimum with the least sum((x - lower)**2 / (upper - lower)) over ties."""
    program, shares, member = model.program, model.shares, model.scratch.member
    count = 0
    for j in range(program.first_row):
        if _indifferent(program, j) and program.curvature[j] == 0.0:
            width = program.upper[j] - program.lower[j]
            member[count], shares.lower[count], shares.upper[count] = j, 0.0, width
            shares.curvature[count] = 1.0 / width
            shares.cost[count] = _reluctance(model, j)
            count += 1
    shares.counts[VARIABLES], shares.counts[ROWS] = count, program.counts[ROWS]
    for item in range(program.first_row, program.first_row + program.counts[ROWS]):
        whole, part, now = coefficients(program, item), coefficients(shares, item), 0.0
        for k in range(count):
            part[k] = whole[member[k]]
            now += part[k] * (program.value[member[k]] - program.lower[member[k]])
        shares.lower[item] = shares.upper[item] = now
        if _indifferent(program, item):
            shares.lower[item] += min(program.lower[item] - program.value[item], 0.0)
            shares.upper[item] += max(program.upper[item] - program.value[item], 0.0)
    forget(shares)
    for k in range(count if solve(shares, model.shares_basis, any_bool(True)) else 0):
        model.scratch.quantity[member[k]] = program.lower[member[k]] + shares.value[k]


@inlined
def _island_of(grid: Wiring, layout: Layout, row: int) -> int:
    return row if row < layout.islands else layout.island[grid.line_buses[2 * layout.row_line[row]]]


@inlined
def _shift(grid: Wiring, layout: Layout, scratch: Scratch, row: int, nudge: float) -> float:
    """How far a row's limits move."""
    holder = holder_of(grid, layout, row)
    if holder >= 0:
        return -min(_RESERVE_NUDGE * nudge, layout.ceiling[holder] / 2) * (holder == layout.reserves - 1)
    weight = dot(scratch.direction, onward(layout.row_factors, row * grid.buses), grid.buses)
    return nudge * weight * scratch.nudge[_island_of(grid, layout, row)]


@inner
def price_last_megawatt(
    grid: Wiring, layout: Layout, scratch: Scratch, program: Program, basis: Basis
) -> bool:
    """Set the duals to those that stay optimal when every bus takes a little less.

    False if only spill could absorb that, and the model has none.
    """
    rows, first_row, nudge = program.counts[ROWS], program.first_row, _NUDGE
    for island in range(layout.islands):
        scratch.nudge[island] = _load_direction(grid, layout, scratch, program, island)
    for _ in range(2):
        for row in range(rows):
            shift = _shift(grid, layout, scratch, row, nudge)
            program.lower[first_row + row] += shift
            program.upper[first_row + row] += shift
        if not solve(program, basis, any_bool(False)) and layout.injections == first_imbalance(layout):
            return False
        for row in range(rows):
            set_row_limits(grid, program, layout, scratch.load, row)
        changes = program.counts[CHANGES]
        if not solve(program, basis, any_bool(False)):
            return False
        if program.counts[CHANGES] == changes:
            break
        nudge /= 100
    for row in range(rows):
        scratch.dual[row] = program.multiplier[first_row + row]
        if holder_of(grid, layout, row) < 0 and scratch.nudge[_island_of(grid, layout, row)] == 0.0:
            # Where nothing can move, one more MW would be shed; an island without load has no price at all.
            loaded = False
            for bus in range(grid.buses):
                loaded |= layout.island[bus] == row and scratch.load[bus] > 0.0
            scratch.dual[row] = layout.value_of_lost_load * loaded
    return True


@inlined
def _load_direction(grid: Wiring, layout: Layout, scratch: Scratch, program: Program, island: int) -> float:
    """Down; but up in an island where nothing is served, so that it prices its first MW."""
    gain, first_spill = (
        coefficients(program, program.first_row + island),
        first_imbalance(layout) + grid.buses,
    )
    can_fall = can_rise = False
    for j in range(program.first_row):
        down = gain[j] * (scratch.quantity[j] - program.lower[j])
        up = gain[j] * (program.upper[j] - scratch.quantity[j])
        can_fall |= (j < first_spill) & (max(down, -up) > AT_LIMIT)
        can_rise |= max(up, -down) > AT_LIMIT
    return -1.0 if can_fall else 1.0 if can_rise else 0.0
