"""What is kept for each participant and for the market as a whole. Money is in $, and energy in MWh."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...base.arrays import Floats

Records = NDArray[Any]  # a structured array, whose fields are read by name

ACCOUNT = np.dtype(
    [
        ("energy", float),  # what it put into the grid; a buyer's is negative
        ("revenue", float),  # what it was paid for energy, over all postings; a buyer's is negative
        ("reserve", float),  # MW held, as a mean over the periods
        ("reserve_revenue", float),
        ("uplift", float),  # a buyer's share of it is negative
        ("cost", float),  # true variable cost; for a buyer, minus the value of what it bid for and got
        ("commitment_cost", float),  # no-load, start-up and shut-down
        ("lost", float),  # a buyer's load that was shed
        ("earnings", float),  # all that it was paid, less its costs and the value of its lost load
    ]
)

# The one definition of each of the market's totals, which are the keys of a game's `info`.
_LABELS = {
    "mean_lmp": "Mean LMP ($/MWh)",
    "welfare": "Welfare, less the value of fixed load ($/{step})",
    "shed": "Load shed (MWh/{step})",
    "spill": "Energy spilled (MWh/{step})",
    "fallbacks": "Hours cleared by HiGHS (per {step})",
    # Load pays the balance: the sum of the next five, and any uplift that is not unpaid.
    "load_payment": "Paid by load ($/{step})",
    "generator_revenue": "Generators' revenue ($/{step})",  # for energy and reserve, without uplift
    "storage_revenue": "Batteries' revenue, less purchases ($/{step})",  # for energy and reserve
    "trader_profit": "Virtual traders' profit ($/{step})",
    "congestion_rent": "Congestion rent ($/{step})",  # flows times price differences, less DC lines' losses
    "spill_charge": "Charged for spill ($/{step})",
    "uplift": "Uplift ($/{step})",
    "unpaid": "Uplift that nobody pays ($/{step})",
    "consumer_cost": "Paid by load, net of congestion rent ($/{step})",
    "producer_rent": "Net earnings of all generators ($/{step})",
    "redispatch_volume": "Redispatch (MWh/{step})",
    "redispatch_cost": "Cost of redispatch ($/{step})",
    "reserve_price": "Mean reserve price ($/MW)",
    "reserve_shortfall": "Shortfall of reserve (MWh/{step})",
    "reserve_shortfall_cost": "Cost of the shortfall of reserve ($/{step})",
    "reserve_payment": "Paid for reserve ($/{step})",  # a part of the two revenues above
}
TOTALS = np.dtype([(key, float) for key in _LABELS])

# Groups of keys that several markets report.
PHYSICAL = ("mean_lmp", "welfare", "shed", "spill", "fallbacks")
MONEY = ("load_payment", "generator_revenue", "congestion_rent", "spill_charge")
RESERVE = ("reserve_price", "reserve_shortfall", "reserve_payment")
REDISPATCH = ("redispatch_volume", "redispatch_cost")


def labels_of(keys: Iterable[str], step: str = "day") -> dict[str, str]:
    """For a game's `market_info`."""
    return {key: _LABELS[key].format(step=step) for key in keys}


def info_of(totals: Records, keys: Iterable[str]) -> dict[str, Floats]:
    return {key: totals[key] for key in keys}
