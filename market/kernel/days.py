"""Clear every period of a batch of days.

A day starts cold, so its result cannot depend on any other. Within it, a period starts from the prices of
the one before.
"""

from typing import NamedTuple

from ...base.arrays import Floats, Ints
from ...base.jit import entry, inlined, inner
from ...base.pointers import onward, pointer
from .check import satisfies_kkt
from .grid import power_flow
from .model import (
    LOWER,
    UPPER,
    Model,
    first_imbalance,
    inject,
    set_curves,
    set_imbalance_limits,
    set_row_limits,
    watch_full_lines,
)
from .pivoting import forget, solve
from .program import ROWS, add_to, any_int, clear_out
from .reserves import set_reserves, watch_full_holders
from .ties import price_last_megawatt, prices_tie, quantities_tie, share_ties

_ROUNDING = 1e-11  # MW or $/MWh that are reported as zero


class Days(NamedTuple):
    """Inputs, then outputs, with leading (runs, periods) axes. An input's axis of length one broadcasts."""

    supply: Floats  # (4, curves)
    demand: Floats  # (4, curves)
    load: Floats
    available: Floats  # MW by unit; no units if nothing is cut
    reserve_offers: Floats  # (2, holders + 1); see `reserves.py`
    quantity: Floats  # of each curve and DC line
    lmp: Floats
    flow: Floats
    shed: Floats
    spill: Floats
    reserve: Floats  # each holder's, the shortfall, and the price


@inlined
def _at(array: Floats, run: int, period: int) -> Floats:
    runs, periods = array.shape[0], array.shape[1]
    place = (run if runs > 1 else 0) * periods + (period if periods > 1 else 0)
    return onward(
        pointer(array), place * (array.shape[2] * array.shape[-1] if array.ndim > 3 else array.shape[2])
    )


@inner
def _find_starts(model: Model, supply: Floats, count: int) -> None:
    offered, unit = model.scratch.prices, model.layout.unit
    clear_out(offered, model.layout.units)
    for j in range(count):
        model.scratch.start[j] = offered[unit[j]]
        offered[unit[j]] += supply[UPPER * count + j]


@inlined
def _cut(model: Model, supply: Floats, count: int, available: Floats) -> None:
    for j in range(count):
        room = max(available[model.layout.unit[j]] - model.scratch.start[j], 0.0)
        model.program.lower[j] = min(supply[LOWER * count + j], room)
        model.program.upper[j] = min(supply[UPPER * count + j], room)


@inner
def restart(model: Model) -> None:
    """Forget earlier periods: every price is zero, and no line is watched."""
    program, layout = model.program, model.layout
    for row in range(layout.islands, program.counts[ROWS]):
        model.scratch.watched[layout.row_line[row]] = 0
    program.counts[ROWS] = layout.islands
    forget(program)


@inlined
def set_load(model: Model, load: Floats) -> None:
    """Take up the fixed loads, once the curves are in place."""
    grid, program, layout, by_bus = model.grid, model.program, model.layout, model.scratch.load
    for bus in range(grid.buses):
        by_bus[bus] = layout.fixed_load[bus]
    for k in range(layout.loads):
        by_bus[layout.load_bus[k]] += load[k]
    if layout.injections > first_imbalance(layout):
        set_imbalance_limits(program, layout, by_bus, grid.buses)
    for row in range(program.counts[ROWS]):
        set_row_limits(grid, program, layout, by_bus, row)


@inlined
def _clear_period(model: Model, lmp: Floats, flow: Floats, fresh: bool) -> bool:
    """Leaves the quantities in the scratch space."""
    grid, program, basis, layout, scratch = (
        model.grid,
        model.program,
        model.basis,
        model.layout,
        model.scratch,
    )
    variables = program.first_row
    while True:
        if not solve(program, basis, fresh):
            return False
        fresh = False
        for j in range(variables):
            scratch.quantity[j] = program.value[j]
        if quantities_tie(program):
            share_ties(model)
        inject(layout, scratch, grid.buses)
        power_flow(grid, scratch.injection, scratch.angles, flow)
        more_holders = layout.reserves > 0 and watch_full_holders(model)
        if not watch_full_lines(model, flow) and not more_holders:
            break
    for row in range(program.counts[ROWS]):
        scratch.dual[row] = program.multiplier[variables + row]
    if prices_tie(program, basis) and not price_last_megawatt(grid, layout, scratch, program, basis):
        return False
    if layout.reserves and layout.ceiling[layout.reserves - 1] == 0.0:
        scratch.dual[layout.islands] = 0.0  # no reserve is wanted, so none has a price
    clear_out(lmp, grid.buses)
    for row in range(program.counts[ROWS]):
        if abs(scratch.dual[row]) > _ROUNDING:
            add_to(lmp, scratch.dual[row], onward(layout.row_factors, row * grid.buses), grid.buses)
    return satisfies_kkt(model, lmp, flow)


@inlined
def _report(model: Model, first: int, count: int, sign: float, result: Floats) -> None:
    """Quantities without the rounding that would put them just off a bound."""
    lower, upper = onward(model.program.lower, first), onward(model.program.upper, first)
    quantity = onward(model.scratch.quantity, first)
    for j in range(count):
        value, low, high = quantity[j], lower[j], upper[j]
        value = low if value < low + _ROUNDING else high if value > high - _ROUNDING else value
        result[j] = value if sign > 0 else abs(value)


@entry
def clear_days(model: Model, days: Days, progress: Ints) -> int:
    """Clear each run from the period in `progress`, and leave there the first that fails from cold.

    Returns the number of runs that did not reach the end of their day.
    """
    injections, reserves, unfinished = model.layout.injections, model.layout.reserves, 0
    supplies, demands, periods = days.supply.shape[3], days.demand.shape[3], days.lmp.shape[1]
    first, buses, cuts = first_imbalance(model.layout), model.grid.buses, days.available.shape[2] > 0
    varies = cuts or max(days.supply.shape[1], days.demand.shape[1]) > 1 or model.program.first_row > first
    for run in range(len(progress)):
        period, cold = progress[run], True
        while period < periods:
            supply = _at(days.supply, run, period)
            if cold:
                restart(model)
            if cold or days.supply.shape[1] > 1:
                set_curves(model.program, supply, supplies, any_int(0))
                if cuts:
                    _find_starts(model, supply, supplies)
            if cold or days.demand.shape[1] > 1:
                set_curves(model.program, _at(days.demand, run, period), demands, supplies)
            if cuts:
                _cut(model, supply, supplies, _at(days.available, run, period))
            if reserves:
                set_reserves(model, _at(days.reserve_offers, run, period))
            set_load(model, _at(days.load, run, period))
            cleared = _clear_period(
                model, _at(days.lmp, run, period), _at(days.flow, run, period), cold or varies
            )
            if cleared:
                _report(model, any_int(0), first, 1.0, _at(days.quantity, run, period))
                if injections > first:
                    _report(model, first, buses, 1.0, _at(days.shed, run, period))
                    _report(model, first + buses, buses, -1.0, _at(days.spill, run, period))
                if reserves:
                    held = _at(days.reserve, run, period)
                    _report(model, injections, reserves, 1.0, held)
                    held[reserves] = max(model.scratch.dual[model.layout.islands], 0.0)
            elif cold:
                unfinished += 1
                break
            period, cold = period + cleared, not cleared
        progress[run] = period
    return unfinished
