"""The KKT conditions of a cleared period, from its reported quantities, flows and prices alone."""

import numpy as np

from ...base.arrays import Floats
from ...base.jit import inlined, inner
from ...base.pointers import onward
from .model import Model, first_imbalance, gather, holder_of
from .program import ROWS, add_to, coefficients, dot

MW_TOLERANCE = 1e-6
PRICE_TOLERANCE = 1e-6


@inlined
def _complementary(above_lower: float, below_upper: float, gain: float) -> bool:
    """Within its bounds, and at the bound towards which it would gain by moving."""
    within = (above_lower >= -MW_TOLERANCE) & (below_upper >= -MW_TOLERANCE)
    rises_no_further = (gain <= PRICE_TOLERANCE) | (below_upper <= MW_TOLERANCE)
    falls_no_further = (gain >= -PRICE_TOLERANCE) | (above_lower <= MW_TOLERANCE)
    return within & rises_no_further & falls_no_further


@inner
def _reserves_hold(model: Model) -> bool:
    """Check the requirement and the ceilings, and add their duals to the variables' prices."""
    program, layout, scratch = model.program, model.layout, model.scratch
    last = layout.reserves - 1
    holds = abs(scratch.used[last] - layout.ceiling[last]) <= MW_TOLERANCE
    holds &= scratch.dual[layout.islands] >= -PRICE_TOLERANCE
    for holder in range(last):
        holds &= scratch.used[holder] <= layout.ceiling[holder] + MW_TOLERANCE
    for row in range(layout.islands, program.counts[ROWS]):
        holder, dual = holder_of(model.grid, layout, row), scratch.dual[row]
        if holder >= 0:
            add_to(scratch.prices, dual, coefficients(program, program.first_row + row), program.first_row)
            holds &= holder == last or _complementary(
                np.inf, layout.ceiling[holder] - scratch.used[holder], -dual
            )
    return holds


@inlined
def satisfies_kkt(model: Model, lmp: Floats, flow: Floats) -> bool:
    """Every comparison is written so that a NaN fails it."""
    grid, program, layout, scratch = model.grid, model.program, model.layout, model.scratch
    variables, quantity, holds = program.first_row, scratch.quantity, True
    gather(layout, lmp, scratch.prices)
    if layout.reserves:
        holds &= _reserves_hold(model)
    for j in range(variables):
        margin = scratch.prices[j] - program.cost[j] - program.curvature[j] * quantity[j]
        holds &= _complementary(quantity[j] - program.lower[j], program.upper[j] - quantity[j], margin)
    for island in range(layout.islands):
        member = onward(layout.row_factors, island * grid.buses)
        holds &= abs(dot(scratch.injection, member, grid.buses)) <= MW_TOLERANCE
    for line in range(grid.lines):
        holds &= abs(flow[line]) <= grid.limit[line] + MW_TOLERANCE
    for row in range(layout.islands, program.counts[ROWS]):
        line = layout.row_line[row]
        if line < grid.lines:
            limit = grid.limit[line]
            holds &= _complementary(limit + flow[line], limit - flow[line], -scratch.dual[row])
    if layout.injections == first_imbalance(layout):  # this model cannot shed or spill, so neither may pay
        for bus in range(grid.buses):
            holds &= (layout.price_floor <= lmp[bus]) & (lmp[bus] <= layout.value_of_lost_load)
    return holds
