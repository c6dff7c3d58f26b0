"""What LSEs bill their customers, and how far their purchases a day ahead were from the load that came."""

import numpy as np

from ...base.arrays import Floats
from ...base.jit import compiled


@compiled
def bills_and_deviations(ahead: Floats, real: Floats, retail_price: Floats) -> tuple[Floats, Floats]:
    """$ and the mean absolute MW, by (runs, LSEs), from the positions in the two markets."""
    runs, periods, lses = retail_price.shape
    bills, deviation = np.zeros((runs, lses)), np.zeros((runs, lses))
    for run in range(runs):
        for period in range(periods):
            for lse in range(lses):
                at = run, period, lse
                bills[run, lse] -= retail_price[at] * real[at]
                deviation[run, lse] += abs(real[at] - ahead[at]) / periods
    return bills, deviation
