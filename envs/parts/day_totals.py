"""The day-ahead market's `info` for the market as a whole, from any pricing rule's settlement."""

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.jit import compiled
from ...market.designs import Settled
from ...market.ledger import money_labels

DAY_LABELS = {
    "mean_lmp": "Mean LMP ($/MWh)",
    "welfare": "Welfare, less the value of fixed load ($/day)",
    "shed": "Load shed (MWh/day)",
    "spill": "Energy spilled (MWh/day)",
    "fallbacks": "Hours cleared by HiGHS (per day)",
    **money_labels(),
    "consumer_cost": "Paid by load, net of congestion rent ($/day)",
    "producer_rent": "Net earnings of all generators ($/day)",
    "redispatch_volume": "Redispatch (MWh/day)",
    "redispatch_cost": "Cost of redispatch ($/day)",
}
_ROWS = tuple(enumerate(DAY_LABELS))


def day_totals(settled: Settled, cost: Floats) -> tuple[dict[str, Floats], bool]:
    """The totals by run, with minus the true `cost` as welfare; and whether any run shed or spilled."""
    _, lmp, _, shed, spill, fallbacks = settled.outcome
    rows, imbalanced = _day_totals(lmp, shed, spill, fallbacks, settled.money, cost)
    if settled.redispatch is not None:
        rows[-2:] = settled.redispatch
    return {key: rows[row] for row, key in _ROWS}, imbalanced


@compiled
def _day_totals(
    lmp: Floats, shed: Floats, spill: Floats, fallbacks: Ints, money: Floats, cost: Floats
) -> tuple[Floats, bool]:
    rows, imbalanced = np.zeros((13, len(lmp))), False
    for run in range(len(lmp)):
        rows[0, run], rows[1, run] = lmp[run].mean(), -cost[run]
        rows[2, run], rows[3, run], rows[4, run] = shed[run].sum(), spill[run].sum(), fallbacks[run]
        for k in range(4):
            rows[5 + k, run] = money[k, run]
        rows[9, run], rows[10, run] = money[0, run] - money[2, run], money[1, run] - cost[run]
        imbalanced |= rows[2, run] + rows[3, run] > 0
    return rows, imbalanced
