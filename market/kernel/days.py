"""Clear every period of a batch of days.

A day starts cold, so its result cannot depend on any other. Within it, a period starts from the active
set of the one before. Shedding and spill join the model only once a period fails without them.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..jit import compiled, inlined, inner, source_digest
from .basis import ROWS
from .check import satisfies_kkt
from .grid import Grid, power_flow
from .model import (
    Model,
    first_imbalance,
    inject,
    new_model,
    restart,
    set_curves,
    set_imbalance_limits,
    set_row_limits,
    watch_full_lines,
)
from .pivoting import FAILED, solve
from .ties import ambiguity, price_last_megawatt, share_ties


class _Day(NamedTuple):
    """One run's inputs and outputs, by period."""

    supply: Floats
    demand: Floats
    load: Floats
    quantity: Floats
    lmp: Floats
    flow: Floats
    shed: Floats
    spill: Floats


@inlined
def _broadcast(index: int, array: Floats) -> int:
    """An index into the first axis, which broadcasts if its length is one."""
    return index if len(array) > 1 else 0


@inlined
def _set_period(grid: Grid, load_bus: Any, model: Model, day: _Day, period: int, cold: bool) -> None:
    program, basis, layout = model.program, model.basis, model.layout
    if cold or len(day.supply) > 1:
        set_curves(program, basis, day.supply[_broadcast(period, day.supply)], 0)
    if cold or len(day.demand) > 1:
        set_curves(program, basis, day.demand[_broadcast(period, day.demand)], day.supply.shape[2])
    for bus in range(len(layout.load)):
        layout.load[bus] = grid.buses[bus]["fixed_load"]
    load = day.load[_broadcast(period, day.load)]
    for k in range(len(load)):
        layout.load[load_bus[k]] += load[k]
    if len(program.cost) > first_imbalance(grid, layout):
        set_imbalance_limits(grid, program, layout)
    for row in range(basis.counts[ROWS]):
        set_row_limits(grid, program, layout, row)


@inlined
def _clear_period(grid: Grid, model: Model, day: _Day, period: int) -> bool:
    program, basis, layout = model.program, model.basis, model.layout
    variables, first, buses = len(program.cost), first_imbalance(grid, layout), len(grid.buses)
    quantity, lmp, flow = program.value, day.lmp[period], day.flow[period]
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

    cleared = day.quantity[period]
    for j in range(first):
        cleared[j] = min(max(quantity[j], program.lower[j]), program.upper[j])
    for bus in range(buses if variables > first else 0):
        day.shed[period, bus] = max(quantity[first + bus], 0.0)
        day.spill[period, bus] = max(-quantity[first + buses + bus], 0.0)

    if degenerate and not price_last_megawatt(grid, model):
        return False
    for bus in range(buses):
        lmp[bus] = 0.0
    for row in range(basis.counts[ROWS]):
        factors, weight = layout.row_factors[row], program.multiplier[variables + row]
        for bus in range(buses if weight != 0.0 else 0):
            lmp[bus] += weight * factors[bus]
    return satisfies_kkt(grid, model, lmp, flow)


@inner
def _clear_from(grid: Grid, load_bus: Any, model: Model, day: _Day, start: int) -> int:
    """Clear periods from `start` on. Returns the first that fails even from cold, or their number."""
    period, cold = start, True
    while period < len(day.lmp):
        if cold:
            restart(grid, model.program, model.basis, model.layout)
        _set_period(grid, load_bus, model, day, period, cold)
        if _clear_period(grid, model, day, period):
            period, cold = period + 1, False
        elif cold:
            break
        else:
            cold = True
    return period


Cleared = tuple[Floats, Floats, Floats, Floats, Floats, Ints]


def _entry_point(digest: str) -> Callable[..., Cleared]:
    def clear_days(
        grid_fields: tuple[Any, ...], curve_bus: Any, load_bus: Any, supply: Floats, demand: Floats, load: Floats
    ) -> Cleared:
        """Clear (runs, periods, 4, curves) supply and demand against (runs, periods, loads) fixed load.

        A run or period axis of length one broadcasts. Returns the quantity of each curve and DC line,
        LMPs, flows, shedding and spill, and the flat indices of the periods that failed.
        """
        digest  # noqa: B018 - part of the cache key, so an edit anywhere in the kernel recompiles it
        grid = Grid(*grid_fields)
        runs = max(len(supply), len(demand), len(load))
        periods = max(supply.shape[1], demand.shape[1], load.shape[1])
        quantity = np.empty((runs, periods, len(curve_bus) + len(grid.dc_lines)))
        lmp, flow = np.empty((runs, periods, len(grid.buses))), np.empty((runs, periods, len(grid.lines)))
        shed, spill = np.zeros((runs, periods, len(grid.buses))), np.zeros((runs, periods, len(grid.buses)))
        failed, failures = np.empty(runs * periods, np.int64), 0
        plain = new_model(grid, curve_bus, False)
        for run in range(runs):
            day = _Day(
                supply[_broadcast(run, supply)], demand[_broadcast(run, demand)], load[_broadcast(run, load)], quantity[run], lmp[run], flow[run], shed[run], spill[run]
            )
            period = _clear_from(grid, load_bus, plain, day, np.int64(0))
            while period < periods:
                period = _clear_from(grid, load_bus, new_model(grid, curve_bus, True), day, period)
                if period < periods:
                    failed[failures] = run * periods + period
                    failures, period = failures + 1, period + 1
        return quantity, lmp, flow, shed, spill, failed[:failures]

    return compiled(clear_days)


clear_days = _entry_point(source_digest(Path(__file__).parent))
