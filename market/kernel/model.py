"""One period of the market as a quadratic program.

Its variables are injections: the supply curves, the demand curves (negative), the DC lines and, in a
model that allows them, shedding and then spill (negative) at every bus. Its rows are each island's
balance and the limits of the lines that are watched. A line is watched once its flow reaches its limit.
`reserves.py` adds variables and rows of its own, after the injections and among the lines.
"""

from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.jit import inlined, inner
from ...base.pointers import onward
from .grid import Grid, Wiring, shift_factors, wiring_of
from .pivoting import STALE
from .program import FREE, INVERTED_AT, ROWS, Basis, Program, coefficients, dot, new_program

# Along the curve axis of an array of offers or bids. A quantity x costs LINEAR*x + QUADRATIC*x**2.
LINEAR, QUADRATIC, LOWER, UPPER = range(4)

AT_LIMIT = 1e-7  # MW
_MOST_WATCHED_LINES = 2000
_WATCHED_SHARE = 0.3  # of the worst overload; a smaller one waits for the next round


class Layout(NamedTuple):
    """How variables and rows map to the grid."""

    supplies: int
    curves: int
    links: int  # DC lines
    injections: int  # the variables before the reserves
    reserves: int  # the holders and the shortfall, or none
    units: int
    loads: int
    islands: int
    most_rows: int
    value_of_lost_load: float
    price_floor: float
    unit: Ints  # of each supply curve
    bus: Any  # where each variable injects; for a DC line, its far end
    link_source: Any
    link_efficiency: Floats
    load_bus: Any
    fixed_load: Floats
    island: Ints  # of each bus
    row_factors: Floats  # (rows, buses): a row's value per MW injected
    row_line: Ints  # or, counting on from the lines, its holder
    ceiling: Floats  # by holder


class Scratch(NamedTuple):
    watched: Any  # by line, then by holder
    used: Floats  # by holder: MW of output and reserve
    load: Floats  # by bus
    injection: Floats
    angles: Floats
    quantity: Floats  # by variable
    prices: Floats
    start: Floats  # the MW of its unit at which a supply curve begins
    member: Ints  # the variables that tie
    dual: Floats  # by row
    nudge: Floats
    direction: Floats  # by bus


class Model(NamedTuple):
    grid: Wiring
    layout: Layout
    scratch: Scratch
    program: Program
    basis: Basis
    shares: Program  # the smaller program that settles ties
    shares_basis: Basis


def new_model(
    grid: Grid, unit: Ints, curve_bus: Ints, load_bus: Ints, with_imbalance: bool, reserves: int
) -> Model:
    """Work space for clearing."""
    buses, links, curves = len(grid.buses), grid.dc_lines, len(curve_bus)
    bus = np.concatenate([curve_bus, links["to_bus"], np.tile(np.arange(buses), 2 * with_imbalance)])
    variables = len(bus) + reserves
    rows = grid.islands + min(len(grid.lines), _MOST_WATCHED_LINES) + reserves
    program, basis = new_program(variables, rows)
    layout = Layout(
        supplies=len(unit),
        curves=curves,
        links=len(links),
        injections=len(bus),
        reserves=reserves,
        units=int(unit.max(initial=-1)) + 1,
        loads=len(load_bus),
        islands=grid.islands,
        most_rows=rows,
        value_of_lost_load=float(grid.value_of_lost_load),
        price_floor=float(grid.price_floor),
        unit=unit.astype(np.int64),
        bus=bus.astype(np.uint32),
        link_source=links["from_bus"].copy(),
        link_efficiency=links["efficiency"].copy(),
        load_bus=load_bus.astype(np.uint32),
        fixed_load=grid.buses["fixed_load"].copy(),
        island=grid.buses["island"].copy(),
        row_factors=np.empty(rows * buses),
        row_line=np.zeros(rows, np.int64),
        ceiling=np.zeros(reserves),
    )
    first = curves + len(links)
    program.lower[curves:first], program.upper[curves:first] = links["minimum"], links["capacity"]
    program.cost[first : len(bus)] = np.repeat(
        [grid.value_of_lost_load, grid.price_floor], buses * with_imbalance
    )
    for island in range(grid.islands):
        member = layout.row_factors[island * buses : (island + 1) * buses]
        balance = program.matrix[island * variables : (island + 1) * variables]
        member[:] = layout.island == island
        balance[:] = np.pad(member[bus], (0, reserves))
        balance[curves:first] = links["efficiency"] * member[links["to_bus"]] - member[links["from_bus"]]
    scratch = Scratch(
        watched=np.zeros(len(grid.lines) + reserves, np.uint8),
        used=np.zeros(reserves),
        load=np.zeros(buses),
        injection=np.zeros(buses),
        angles=np.zeros(buses),
        quantity=np.zeros(variables),
        prices=np.zeros(max(variables, layout.units)),
        start=np.zeros(variables),
        member=np.zeros(variables, np.int64),
        dual=np.zeros(rows),
        nudge=np.zeros(rows),
        # Irregular weights, or a symmetric grid could leave prices undecided when every bus takes less.
        direction=1.5 + 0.5 * np.sin(np.arange(buses) + 1.0),
    )
    return Model(wiring_of(grid), layout, scratch, program, basis, *new_program(variables, rows))


@inlined
def first_imbalance(layout: Layout) -> int:
    """The index of the first shedding variable; the number of injections if there is none."""
    return layout.curves + layout.links


@inner
def gather(layout: Layout, by_bus: Floats, by_variable: Floats) -> None:
    """Turn a rate per MW injected at each bus into a rate per unit of each variable."""
    for j in range(layout.injections):
        by_variable[j] = by_bus[layout.bus[j]]
    for k in range(layout.reserves):
        by_variable[layout.injections + k] = 0.0
    for k in range(layout.links):
        j = layout.curves + k
        by_variable[j] = layout.link_efficiency[k] * by_variable[j] - by_bus[layout.link_source[k]]


@inlined
def inject(layout: Layout, scratch: Scratch, buses: int) -> None:
    """Each bus's net injection, from the quantities."""
    injection, quantity = scratch.injection, scratch.quantity
    for bus in range(buses):
        injection[bus] = -scratch.load[bus]
    for j in range(layout.injections):
        injection[layout.bus[j]] += quantity[j]
    for k in range(layout.links):
        j = layout.curves + k
        injection[layout.link_source[k]] -= quantity[j]
        injection[layout.bus[j]] -= (1.0 - layout.link_efficiency[k]) * quantity[j]


@inner
def set_curves(program: Program, curves: Floats, count: int, first: int) -> None:
    """From a (4, count) array, for the variables from `first` on."""
    reshaped = False
    for k in range(count):
        j, curvature = first + k, 2.0 * curves[QUADRATIC * count + k]
        reshaped |= (curvature != program.curvature[j]) & (program.status[j] == FREE)
        program.cost[j], program.curvature[j] = curves[LINEAR * count + k], curvature
        program.lower[j], program.upper[j] = curves[LOWER * count + k], curves[UPPER * count + k]
    if reshaped:
        program.counts[INVERTED_AT] = STALE


@inner
def set_imbalance_limits(program: Program, layout: Layout, load: Floats, buses: int) -> None:
    """A bus can shed what it is bound to consume, and spill what it is bound to produce."""
    first = first_imbalance(layout)
    for bus in range(buses):
        program.upper[first + bus] = max(load[bus], 0.0)
        program.lower[first + buses + bus] = min(load[bus], 0.0)
    for j in range(layout.curves):
        program.upper[first + layout.bus[j]] -= min(program.upper[j], 0.0)
        program.lower[first + buses + layout.bus[j]] -= max(program.lower[j], 0.0)


@inlined
def holder_of(grid: Wiring, layout: Layout, row: int) -> int:
    """The holder whose ceiling a row is; negative for an island or a line."""
    return layout.row_line[row] - grid.lines if row >= layout.islands else -1


@inlined
def set_row_limits(grid: Wiring, program: Program, layout: Layout, load: Floats, row: int) -> None:
    item, holder = program.first_row + row, holder_of(grid, layout, row)
    if holder >= 0:
        program.upper[item] = layout.ceiling[holder]
        program.lower[item] = layout.ceiling[holder] if holder == layout.reserves - 1 else -np.inf
        return
    centre, margin = dot(load, onward(layout.row_factors, row * grid.buses), grid.buses), 0.0
    if row >= layout.islands:
        line = layout.row_line[row]
        centre, margin = centre - grid.loop_flow[line], grid.limit[line]
    program.lower[item], program.upper[item] = centre - margin, centre + margin


@inner
def add_row(model: Model, line: int) -> None:
    """Watch a line or a holder, whose factors and coefficients are in place in the next row."""
    program, row = model.program, model.program.counts[ROWS]
    program.counts[ROWS] += 1
    model.scratch.watched[line], model.layout.row_line[row] = 1, line
    set_row_limits(model.grid, program, model.layout, model.scratch.load, row)
    program.status[program.first_row + row], program.multiplier[program.first_row + row] = FREE, 0.0


@inner
def watch_full_lines(model: Model, flow: Floats) -> bool:
    """Add rows for new lines at or over their limits, while there is room. True if any was added.

    Only the worst are taken at first, since relieving those relieves many of the others.
    """
    grid, program, layout, scratch = model.grid, model.program, model.layout, model.scratch
    before, worst = program.counts[ROWS], -np.inf
    for line in range(grid.lines):
        if abs(flow[line]) > grid.limit[line] - AT_LIMIT and not scratch.watched[line]:
            worst = max(worst, abs(flow[line]) - grid.limit[line])
    least = _WATCHED_SHARE * worst if worst > 1.0 else -AT_LIMIT
    for line in range(grid.lines if worst > -np.inf else 0):
        row = program.counts[ROWS]
        if (
            abs(flow[line]) > grid.limit[line] + least
            and not scratch.watched[line]
            and row < layout.most_rows
        ):
            factors = onward(layout.row_factors, row * grid.buses)
            shift_factors(grid, line, scratch.angles, factors)
            gather(layout, factors, coefficients(program, program.first_row + row))
            add_row(model, line)
    return program.counts[ROWS] > before
