"""One day of a demand-response programme, cleared against truthful generators (Zhao 2011, section 5.2).

A provider offers reductions `q` from its baseline at `threshold + slope*q`, and the auction takes them as
it would a generator's output. A provider that is called consumes its baseline less `q`.
"""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Flags, Floats, Ints, by_run
from ..auction import Auction, Solver, stack_curves
from ..case import Case
from ..orders import (
    cut_to,
    demand_curves,
    dispatch_of,
    rated_offers,
    supply_buses,
    supply_curves,
    true_bids,
    variable_cost,
)
from .rules import Adjustment

_LEAST_CALL = 1e-6  # MW


class Called(NamedTuple):
    """The first two are (runs, providers, periods), and the rest by run."""

    reduction: Floats  # MW
    lmp: Floats  # at each provider's bus
    mean_lmp: Floats
    surplus: Floats  # $: the value of price-sensitive demand, less generators' cost, shedding and spill
    shed: Floats  # MWh
    spill: Floats
    fallbacks: Floats


class Metered(NamedTuple):
    """MW, (runs, providers, periods)."""

    baseline: Floats  # after any same-day adjustment
    credited: Floats
    extra: Floats  # consumed only to raise the baseline
    load: Floats


class ReductionMarket:
    """A case's auction with providers at these bus positions. `slope` is in $/MWh per MW."""

    def __init__(self, case: Case, bus: Ints, threshold: float, slope: float, solver: Solver) -> None:
        self._case, self._bus, self._threshold, self._slope = case, bus, threshold, slope
        self._offers, self._bids = rated_offers(case), true_bids(case)
        self._supply, self._demand = supply_curves(self._offers), demand_curves(self._bids)
        self._supplies, self._curves = self._supply.shape[3], _joined(self._supply, self._demand)
        curve_bus = np.concatenate([supply_buses(case, self._supply), case.lse_bus[: self._demand.shape[3]]])
        # The case's curves share one argument of the auction, and the providers have the other.
        self._auction = Auction(case, curve_bus, bus, case.lse_bus, solver)

    def clear(self, offered: Floats, load: Floats, available: Floats | None = None) -> Called:
        """Clear (runs, providers, periods) MW of reductions against (runs or 1, periods, LSEs) load.

        `available` is in MW by generator, if that is not their whole capacity.
        """
        case, first = self._case, self._curves.shape[3]
        curves = self._curves if available is None else _joined(cut_to(self._supply, available), self._demand)
        offers = stack_curves(self._threshold, self._slope / 2, 0.0, offered.swapaxes(1, 2))
        outcome = self._auction.clear(curves, offers, load)
        dispatch = dispatch_of(outcome.quantity, len(case.generators), self._supplies)
        shed, spill = by_run(outcome.shed), by_run(outcome.spill)
        surplus = -case.imbalance_cost(shed, spill)
        surplus -= by_run(variable_cost(self._offers, dispatch))
        if first > self._supplies:
            bought = -outcome.quantity[..., self._supplies : first]
            surplus += by_run((self._bids.linear - self._bids.quadratic * bought) * bought)
        reduction = outcome.quantity[..., first : first + len(self._bus)].swapaxes(1, 2).copy()
        reduction[reduction <= _LEAST_CALL] = 0.0
        lmp = outcome.lmp.swapaxes(1, 2)[:, self._bus].copy()
        mean_lmp = by_run(outcome.lmp) / outcome.lmp[0].size
        return Called(reduction, lmp, mean_lmp, surplus, shed, spill, outcome.fallbacks.astype(np.float64))


def _joined(supply: Floats, demand: Floats) -> Floats:
    leading = np.broadcast_shapes(supply.shape[:3], demand.shape[:3])
    return np.concatenate(
        [np.broadcast_to(each, (*leading, each.shape[3])) for each in (supply, demand)], axis=3
    )


def respond(
    true_load: Floats,
    baseline: Floats,
    reduction: Floats,
    padding: Floats,
    open_periods: Flags,
    adjustment: Adjustment | None,
) -> Metered:
    """What providers consume and are credited with, once called for `reduction`.

    They add `padding` times their true load where it can raise a baseline: in open periods without a call,
    and in the adjustment's window.
    """
    event = reduction > 0
    padded = open_periods & ~event
    if adjustment is not None:
        window = adjustment.window(event)
        padded |= window
    extra = padding * true_load * padded
    free_load = true_load + extra
    if adjustment is not None:
        baseline = np.maximum(adjustment.apply(baseline, free_load, window), 0)
    credited = np.minimum(reduction, baseline)
    return Metered(baseline, credited, extra, np.where(event, baseline - credited, free_load))
