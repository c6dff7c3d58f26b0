"""One period of the market as a quadratic program.

Its variables are injections: the supply curves, the demand curves (negative), the DC lines and, in a
model that allows them, shedding and then spill (negative) at every bus. Its rows are each island's
balance and the limits of the lines that are watched. A line is watched once its flow reaches its limit.
"""

from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.jit import inlined, inner
from .basis import AT_LOWER, AT_UPPER, FREE, ROWS, STALE, Basis, Program, dot
from .grid import Grid, shift_factors
from .pivoting import Path

# Along the curve axis of an array of offers or bids. A quantity x costs LINEAR*x + QUADRATIC*x**2.
LINEAR, QUADRATIC, LOWER, UPPER = range(4)

AT_LIMIT = 1e-7  # MW
_MOST_WATCHED_LINES = 2000
_MOST_FLAT_MARGINALS = 2000


class Layout(NamedTuple):
    """How variables and rows map to the grid, with work vectors by bus."""

    curve_bus: Any
    load_bus: Any
    row_factors: Floats  # (rows, buses): a row's value per MW injected
    row_line: Ints
    watched: Any
    load: Floats
    injection: Floats
    angles: Floats
    prices: Floats  # by variable


class Model(NamedTuple):
    program: Program
    variant: Program  # a changed copy, for settling ties and non-unique prices
    basis: Basis
    path: Path
    layout: Layout


def _new_program(variables: int, items: int) -> Program:
    block = np.zeros((7, items))
    return Program(
        block[0][:variables], block[1][:variables], block[2], block[3], block[4], block[5], block[6]
    )


def new_model(grid: Grid, curve_bus: Ints, load_bus: Ints, with_imbalance: bool) -> Model:
    """Work space for clearing. Rows that are never watched are never touched, and so take no memory."""
    buses = len(grid.buses)
    variables = len(curve_bus) + len(grid.dc_lines) + (2 * buses if with_imbalance else 0)
    rows = grid.islands + min(len(grid.lines), _MOST_WATCHED_LINES)
    items, unknowns = variables + rows, rows + min(variables, _MOST_FLAT_MARGINALS)
    basis = Basis(
        np.empty((rows, variables)),
        np.zeros(4, np.int64),
        np.zeros(unknowns, np.int64),
        np.zeros(variables),
        np.empty(unknowns * unknowns),
        np.zeros(unknowns, np.int64),
        np.zeros(unknowns),
    )
    layout = Layout(
        curve_bus.astype(np.uint32),
        load_bus.astype(np.uint32),
        np.empty((rows, buses)),
        np.zeros(rows, np.int64),
        np.zeros(len(grid.lines), np.int64),
        np.zeros(buses),
        np.zeros(buses),
        np.zeros(buses),
        np.zeros(variables),
    )
    path = Path(np.empty((3, items)), np.empty((3, items)), _new_program(variables, items))
    return Model(_new_program(variables, items), _new_program(variables, items), basis, path, layout)


@inlined
def first_imbalance(grid: Grid, layout: Layout) -> int:
    """The index of the first shedding variable; the number of variables if there is none."""
    return len(layout.curve_bus) + len(grid.dc_lines)


@inlined
def gather(grid: Grid, layout: Layout, by_bus: Floats, by_variable: Floats) -> None:
    """Turn a rate per MW injected at each bus into a rate per unit of each variable."""
    curves, first, buses = len(layout.curve_bus), first_imbalance(grid, layout), len(by_bus)
    for j in range(curves):
        by_variable[j] = by_bus[layout.curve_bus[j]]
    for k in range(len(grid.dc_lines)):
        link = grid.dc_lines[k]
        by_variable[curves + k] = link["efficiency"] * by_bus[link["to_bus"]] - by_bus[link["from_bus"]]
    for bus in range(buses if len(by_variable) > first else 0):
        by_variable[first + bus] = by_variable[first + buses + bus] = by_bus[bus]


@inlined
def inject(grid: Grid, layout: Layout, quantity: Floats) -> None:
    """Set `layout.injection` to each bus's net injection."""
    injection = layout.injection
    curves, first, buses = len(layout.curve_bus), first_imbalance(grid, layout), len(injection)
    for bus in range(buses):
        injection[bus] = -layout.load[bus]
    for j in range(curves):
        injection[layout.curve_bus[j]] += quantity[j]
    for k in range(len(grid.dc_lines)):
        link = grid.dc_lines[k]
        injection[link["from_bus"]] -= quantity[curves + k]
        injection[link["to_bus"]] += link["efficiency"] * quantity[curves + k]
    for bus in range(buses if len(layout.prices) > first else 0):
        injection[bus] += quantity[first + bus] + quantity[first + buses + bus]


@inner
def restart(grid: Grid, program: Program, basis: Basis, layout: Layout) -> None:
    """Forget earlier periods: nothing runs and no line is watched."""
    variables, buses = len(program.cost), len(grid.buses)
    curves, first = len(layout.curve_bus), first_imbalance(grid, layout)
    for j in range(variables):
        program.status[j] = AT_LOWER
    for k in range(len(grid.dc_lines)):
        program.lower[curves + k] = grid.dc_lines[k]["minimum"]
        program.upper[curves + k] = grid.dc_lines[k]["capacity"]
    for bus in range(buses if variables > first else 0):
        program.cost[first + bus] = grid.value_of_lost_load
        program.cost[first + buses + bus] = grid.price_floor
        program.status[first + buses + bus] = AT_UPPER
    for line in range(len(layout.watched)):
        layout.watched[line] = False
    for island in range(grid.islands):
        for bus in range(buses):
            layout.row_factors[island, bus] = grid.buses[bus]["island"] == island
        gather(grid, layout, layout.row_factors[island], basis.matrix[island])
        program.status[variables + island] = FREE
    basis.counts[ROWS], basis.counts[STALE] = grid.islands, True


@inlined
def set_curves(program: Program, basis: Basis, curves: Floats, start: int) -> None:
    for k in range(curves.shape[1]):
        j, curvature = np.uint64(start + k), 2.0 * curves[QUADRATIC, k]
        if curvature != program.curvature[j]:
            program.curvature[j] = curvature
            basis.counts[STALE] = True
        program.cost[j], program.lower[j], program.upper[j] = (
            curves[LINEAR, k],
            curves[LOWER, k],
            curves[UPPER, k],
        )


@inner
def set_imbalance_limits(grid: Grid, program: Program, layout: Layout) -> None:
    """A bus can shed what it is bound to consume, and spill what it is bound to produce."""
    first, buses = first_imbalance(grid, layout), len(grid.buses)
    for bus in range(buses):
        program.upper[first + bus] = max(layout.load[bus], 0.0)
        program.lower[first + buses + bus] = min(layout.load[bus], 0.0)
    for j in range(len(layout.curve_bus)):
        program.upper[first + layout.curve_bus[j]] -= min(program.upper[j], 0.0)
        program.lower[first + buses + layout.curve_bus[j]] -= max(program.lower[j], 0.0)


@inlined
def set_row_limits(grid: Grid, program: Program, layout: Layout, row: int) -> None:
    centre, margin = dot(layout.load, layout.row_factors[row]), 0.0
    if row >= grid.islands:
        line = grid.lines[layout.row_line[row]]
        centre, margin = centre - line["loop_flow"], line["limit"]
    item = len(program.cost) + row
    program.lower[item], program.upper[item] = centre - margin, centre + margin


@inlined
def watch_full_lines(grid: Grid, program: Program, basis: Basis, layout: Layout, flow: Floats) -> bool:
    """Add a row for each new line at or over its limit, while there is room. True if any was added."""
    before = basis.counts[ROWS]
    for line in range(len(flow)):
        if abs(flow[line]) > grid.lines[line]["limit"] - AT_LIMIT and not layout.watched[line]:
            _watch(grid, program, basis, layout, line)
    return basis.counts[ROWS] > before


@inner
def _watch(grid: Grid, program: Program, basis: Basis, layout: Layout, line: int) -> None:
    row = basis.counts[ROWS]
    if row == len(layout.row_line):
        return
    basis.counts[ROWS] += 1
    layout.watched[line], layout.row_line[row] = True, line
    shift_factors(grid, line, layout.angles, layout.row_factors[row])
    gather(grid, layout, layout.row_factors[row], basis.matrix[row])
    set_row_limits(grid, program, layout, row)
    program.status[len(program.cost) + row] = FREE
