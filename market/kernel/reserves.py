"""Upward reserve, cleared together with energy.

Each holder's reserve is a variable, and so is the shortfall. Their sum is the requirement, which is the row
after the islands'. A holder's output and reserve together stay below its ceiling; like a line's limit, that
gets a row only once it is reached. Arrays by holder have one more entry, for the shortfall and the
requirement.
"""

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.jit import inner
from ...base.pointers import onward
from .model import AT_LIMIT, Model, add_row
from .program import ROWS, clear_out, coefficients

# Along the third axis of an array of reserve offers.
PRICE, LIMIT = range(2)


@inner
def _watch(model: Model, holder: int) -> None:
    program, layout, buses = model.program, model.layout, model.grid.buses
    row = program.counts[ROWS]
    clear_out(onward(layout.row_factors, row * buses), buses)
    ones = coefficients(program, program.first_row + row)
    clear_out(ones, program.first_row)
    for j in range(layout.supplies):
        ones[j] = 1.0 * (layout.unit[j] == holder)
    for k in range(layout.reserves):
        ones[layout.injections + k] = 1.0 * (k == holder or holder == layout.reserves - 1)
    add_row(model, model.grid.lines + holder)


@inner
def set_reserves(model: Model, offers: Floats) -> None:
    """Take up (2, holders + 1) offers, once the curves are in place."""
    program, layout, least = model.program, model.layout, model.scratch.used
    unit: Ints = layout.unit
    last = layout.reserves - 1
    for holder in range(last):
        layout.ceiling[holder], least[holder] = 0.0 if holder < layout.units else np.inf, 0.0
    for j in range(layout.supplies):
        layout.ceiling[unit[j]] += program.upper[j]
        least[unit[j]] += program.lower[j]
    layout.ceiling[last], least[last] = offers[LIMIT * layout.reserves + last], 0.0
    for holder in range(layout.reserves):
        j, room = layout.injections + holder, layout.ceiling[holder] - least[holder]
        program.cost[j] = offers[PRICE * layout.reserves + holder]
        program.upper[j] = max(min(offers[LIMIT * layout.reserves + holder], room), 0.0)
    if program.counts[ROWS] == layout.islands:
        _watch(model, last)


@inner
def watch_full_holders(model: Model) -> bool:
    """Work out what each holder uses, and add rows for new ones at their ceilings. True if any was added."""
    program, layout, scratch = model.program, model.layout, model.scratch
    before, last, reserve = (
        program.counts[ROWS],
        layout.reserves - 1,
        onward(scratch.quantity, layout.injections),
    )
    scratch.used[last] = reserve[last]
    for holder in range(last):
        scratch.used[holder] = reserve[holder]
        scratch.used[last] += reserve[holder]
    for j in range(layout.supplies):
        scratch.used[layout.unit[j]] += scratch.quantity[j]
    for holder in range(last):
        full = scratch.used[holder] > layout.ceiling[holder] - AT_LIMIT
        is_new = not scratch.watched[model.grid.lines + holder] and program.counts[ROWS] < layout.most_rows
        if full and is_new and program.upper[layout.injections + holder] > 0.0:
            _watch(model, holder)
    return program.counts[ROWS] > before
