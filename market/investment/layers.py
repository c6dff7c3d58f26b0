"""Forward markets that clear in turn, from the longest to the shortest (Wu and Ilic 2008, section III).

The paper computes only the yearly market, so the rule for further layers is ours. Each period of a layer
trades the least load of its hours, less what longer layers sold. It clears by the formulas of `forward`, on
the moments of its own hours, with each unit's profit including the positions that it already holds. Risk
aversion stays that of the year's unhedged profit.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple, get_args

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.validation import InputError
from .forward import clear_forward, risk_tolerance
from .load_model import LoadModel

Stratum = Literal["year", "season", "month"]
STRATA: tuple[Stratum, ...] = get_args(Stratum)


class Layer(NamedTuple):
    """One stratum's markets. The last three lead with the axes of the prices, and then its periods."""

    share: Floats  # of the year, by period
    demand: Floats  # MW
    premium: Floats  # $/MWh over the period's mean spot price
    position: Floats  # MW sold, with a last axis of units


def check_strata(strata: Sequence[str]) -> None:
    if not strata or list(strata) != [each for each in STRATA if each in strata]:
        raise InputError(
            f"strata must name one or more of {', '.join(STRATA)}, each once and from the longest to the "
            f"shortest; got {', '.join(strata) or 'none'}"
        )


def periods_of(stratum: Stratum, load: LoadModel) -> Ints:
    """The period of each of the model's `hours`. The first season is December to February."""
    if stratum == "year" or load.months is None:
        return np.zeros(len(load.weights), np.int64)
    if len(load.months) < 12:
        raise InputError(
            f"the load is too short for strata by {stratum}: it covers {len(load.months)} of the 12 months; "
            "give a whole year, or set strata to year alone"
        )
    by_month = load.months if stratum == "month" else (load.months + 1) % 12 // 3
    return np.repeat(by_month, len(load.weights) // 12)


def clear_layers(
    price: Floats, profit: Floats, load: Floats, weights: Floats, periods: Sequence[Ints]
) -> tuple[list[Layer], Floats]:
    """Clear one layer for each of `periods`, and return them with the hourly profit from all markets.

    `price` and `load` are (years, hours), and the unhedged `profit` is (years, hours, units).
    """
    tolerance, hedged, sold, layers = risk_tolerance(profit, weights), profit.copy(), np.zeros_like(load), []
    for period in periods:
        markets = []
        for hours in period == np.unique(period)[:, None]:
            share, spot = weights[hours].sum(), price[:, hours]
            own = weights[hours] / share
            demand = (load[:, hours] - sold[:, hours]).min(axis=1)
            premium, position = clear_forward(spot, hedged[:, hours], own, demand, tolerance)
            forward_price = (spot * own).sum(axis=1) + premium
            hedged[:, hours] += (forward_price[:, None] - spot)[..., None] * position[:, None]
            sold[:, hours] += demand[:, None]
            markets.append((share, demand, premium, position))
        shares, *by_year = zip(*markets, strict=True)
        layers.append(Layer(np.array(shares), *(np.stack(each, axis=1) for each in by_year)))
    return layers, hedged
