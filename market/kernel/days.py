"""Clear every period of a batch of days.

A day starts cold, so its result cannot depend on any other. Within it, a period starts from the active
set of the one before.
"""

from typing import NamedTuple

from ...base.arrays import Floats, Ints
from ...base.jit import entry, inlined, pasted
from .basis import ROWS
from .check import satisfies_kkt
from .grid import Grid, power_flow
from .model import (
    Model,
    first_imbalance,
    inject,
    restart,
    set_curves,
    set_imbalance_limits,
    set_row_limits,
    watch_full_lines,
)
from .pivoting import FAILED, solve
from .ties import ambiguity, price_last_megawatt, share_ties


class Days(NamedTuple):
    """Inputs, then outputs, with leading (runs, periods) axes. An input's axis of length one broadcasts."""

    supply: Floats  # (4, curves)
    demand: Floats  # (4, curves)
    load: Floats
    quantity: Floats  # of each curve and DC line
    lmp: Floats
    flow: Floats
    shed: Floats
    spill: Floats


@inlined
def _broadcast(array: Floats, run: int, period: int) -> tuple[int, int]:
    return run if array.shape[0] > 1 else 0, period if array.shape[1] > 1 else 0


@pasted
def _set_period(grid: Grid, model: Model, days: Days, run: int, period: int, cold: bool) -> None:
    program, basis, layout = model.program, model.basis, model.layout
    for curves, start in ((days.supply, 0), (days.demand, days.supply.shape[3])):
        if cold or curves.shape[1] > 1:
            set_curves(program, basis, curves[_broadcast(curves, run, period)], start)
    for bus in range(len(layout.load)):
        layout.load[bus] = grid.buses[bus]["fixed_load"]
    load = days.load[_broadcast(days.load, run, period)]
    for k in range(len(load)):
        layout.load[layout.load_bus[k]] += load[k]
    if len(program.cost) > first_imbalance(grid, layout):
        set_imbalance_limits(grid, program, layout)
    for row in range(basis.counts[ROWS]):
        set_row_limits(grid, program, layout, row)


@pasted
def _clear_period(grid: Grid, model: Model, days: Days, run: int, period: int) -> bool:
    program, basis, layout = model.program, model.basis, model.layout
    variables, first, buses = len(program.cost), first_imbalance(grid, layout), len(grid.buses)
    quantity, lmp, flow = program.value, days.lmp[run, period], days.flow[run, period]
    while True:
        if solve(program, basis, model.path) == FAILED:
            return False
        tied, degenerate = ambiguity(program, basis)
        if tied:
            share_ties(grid, model)
        inject(grid, layout, quantity)
        power_flow(grid, layout.injection, layout.angles, flow)
        if not watch_full_lines(grid, program, basis, layout, flow):
            break

    cleared = days.quantity[run, period]
    for j in range(first):
        cleared[j] = min(max(quantity[j], program.lower[j]), program.upper[j])
    for bus in range(buses if variables > first else 0):
        days.shed[run, period, bus] = max(quantity[first + bus], 0.0)
        days.spill[run, period, bus] = abs(min(quantity[first + buses + bus], 0.0))

    if degenerate and not price_last_megawatt(grid, model):
        return False
    for bus in range(buses):
        lmp[bus] = 0.0
    for row in range(basis.counts[ROWS]):
        factors, weight = layout.row_factors[row], program.multiplier[variables + row]
        for bus in range(buses if weight != 0.0 else 0):
            lmp[bus] += weight * factors[bus]
    return satisfies_kkt(grid, model, lmp, flow)


@entry
def clear_days(grid: Grid, model: Model, days: Days, progress: Ints) -> int:
    """Clear each run from the period in `progress`, and leave there the first that fails from cold.

    Returns the number of runs that did not reach the end of their day.
    """
    periods, unfinished = days.lmp.shape[1], 0
    for run in range(len(progress)):
        period, cold = progress[run], True
        while period < periods:
            if cold:
                restart(grid, model.program, model.basis, model.layout)
            _set_period(grid, model, days, run, period, cold)
            cleared = _clear_period(grid, model, days, run, period)
            if cold and not cleared:
                unfinished += 1
                break
            period, cold = period + cleared, not cleared
        progress[run] = period
    return unfinished
