"""The KKT conditions of a cleared period, from its reported quantities, flows and prices alone."""

from ...base.arrays import Floats
from ...base.jit import inlined
from .basis import ROWS, dot
from .grid import Grid
from .model import Model, first_imbalance, gather

MW_TOLERANCE = 1e-6
PRICE_TOLERANCE = 1e-6


@inlined
def satisfies_kkt(grid: Grid, model: Model, lmp: Floats, flow: Floats) -> bool:
    """Every comparison is written so that a NaN fails it."""
    program, layout = model.program, model.layout
    variables, quantity, dual = len(program.cost), program.value, program.multiplier
    holds = True
    gather(grid, layout, lmp, layout.prices)
    for j in range(variables):
        margin = layout.prices[j] - program.cost[j] - program.curvature[j] * quantity[j]
        holds &= _complementary(quantity[j] - program.lower[j], program.upper[j] - quantity[j], margin)
    for island in range(grid.islands):
        holds &= abs(dot(layout.injection, layout.row_factors[island])) <= MW_TOLERANCE
    for line in range(len(flow)):
        holds &= abs(flow[line]) <= grid.lines[line]["limit"] + MW_TOLERANCE
    for row in range(grid.islands, model.basis.counts[ROWS]):
        line = layout.row_line[row]
        limit = grid.lines[line]["limit"]
        holds &= _complementary(limit + flow[line], limit - flow[line], -dual[variables + row])
    if variables == first_imbalance(grid, layout):  # this model cannot shed or spill, so neither may pay
        for bus in range(len(lmp)):
            holds &= (grid.price_floor <= lmp[bus]) & (lmp[bus] <= grid.value_of_lost_load)
    return holds


@inlined
def _complementary(above_lower: float, below_upper: float, gain: float) -> bool:
    """Within its bounds, and at the bound towards which it would gain by moving."""
    within = (above_lower >= -MW_TOLERANCE) & (below_upper >= -MW_TOLERANCE)
    rises_no_further = (gain <= PRICE_TOLERANCE) | (below_upper <= MW_TOLERANCE)
    falls_no_further = (gain >= -PRICE_TOLERANCE) | (above_lower <= MW_TOLERANCE)
    return within & rises_no_further & falls_no_further
