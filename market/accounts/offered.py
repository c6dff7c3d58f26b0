"""What generators asked for the energy that they sold: the area under their offers."""

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.jit import compiled
from ..kernel.model import LINEAR, LOWER, QUADRATIC, UPPER


@compiled
def offered_cost(supply: Floats, quantity: Floats, unit: Ints, hidden_price: Floats, hours: float) -> Floats:
    """In $ by (runs, generators), for periods of these `hours`. `unit` has each supply curve's generator.

    Steps below a unit's minimum output are part of its offer, but of none of its curves. Such an offer begins
    with a curve that is only that minimum, and `hidden_price` is what the steps add to its $/MWh.
    """
    (runs, periods, _), units = quantity.shape, len(hidden_price)
    cost = np.zeros((runs, units))
    for run in range(runs):
        offers = supply[min(run, len(supply) - 1)]
        for j in range(len(unit)):
            area, is_minimum = 0.0, j < units and offers[0, LOWER, j] == offers[0, UPPER, j]
            hidden = hidden_price[j] if is_minimum else 0.0
            for period in range(periods):
                at, sold = min(period, len(offers) - 1), quantity[run, period, j]
                area += (hidden + offers[at, LINEAR, j] + offers[at, QUADRATIC, j] * sold) * sold
            cost[run, unit[j]] += hours * area
    return cost
