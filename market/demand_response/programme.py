"""One day of a demand-response programme, cleared against truthful generators (Zhao 2011, section 5.2).

A provider offers reductions `q` from its baseline at `threshold + slope*q`, and the auction takes them as
it would a generator's output. A provider that is called consumes its baseline less `q`; one that
consumes the "least" stays at its true load if that is lower.
"""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from ...base.arrays import Flags, Floats, Ints
from ..accounts import Accounts, Records
from ..auction import NO_BUSES, NO_CURVES, Auction, Solver, cut_to, joined
from ..case import Case
from ..orders import (
    demand_curves,
    rated_offers,
    supply_curves,
    true_bids,
)
from ..participants import Participants
from .accounts import calls, offer_curves
from .rules import Adjustment

Consumption = Literal["paper", "least"]


class Called(NamedTuple):
    """The first two are (runs, providers, periods)."""

    reduction: Floats  # MW
    lmp: Floats  # at each provider's bus
    totals: Records  # by run, for the energy that the auction scheduled


class Metered(NamedTuple):
    """MW, (runs, providers, periods)."""

    baseline: Floats  # after any same-day adjustment
    credited: Floats
    extra: Floats  # consumed only to raise the baseline
    load: Floats


class ReductionMarket:
    """A case's auction with providers at these bus positions. `slope` is in $/MWh per MW."""

    def __init__(self, case: Case, bus: Ints, threshold: float, slope: float, solver: Solver) -> None:
        self._bus, self._threshold, self._slope = bus, threshold, slope
        self._supply, self._demand = supply_curves(rated_offers(case)), demand_curves(true_bids(case))
        self._curves = joined(self._supply, self._demand)
        plain = Participants.with_curves(case, self._supply, self._demand)
        self._accounts, self._delivered = Accounts(replace(plain, provider_bus=bus)), Accounts(plain)
        curve_bus = plain.bus[plain.owner]
        # The case's curves share one argument of the auction, and the providers have the other.
        self._auction = Auction(case, curve_bus, bus, case.lse_bus, solver)
        self._delivery = Auction(case, curve_bus, NO_BUSES, np.concatenate([case.lse_bus, bus]), solver)

    def clear(self, offered: Floats, load: Floats, available: Floats | None = None) -> Called:
        """Clear (runs, providers, periods) MW of reductions against (runs or 1, periods, LSEs) load.

        `available` is in MW by generator, if that is not their whole capacity.
        """
        offers = offer_curves(offered, self._threshold, self._slope)
        outcome = self._auction.clear(self._within(available), offers, load)
        reduction, lmp = calls(outcome.quantity, outcome.lmp, self._bus, self._curves.shape[3])
        return Called(reduction, lmp, self._accounts.post(outcome, self._demand, load).totals)

    def surplus(self, reduced: Floats, load: Floats, available: Floats | None = None) -> Floats:
        """$ by run: the value of price-sensitive demand, less generators' cost, shedding and spill.

        Generators serve what was really consumed: `load`, less the MW by which providers are below their true
        load. The auction's own dispatch will not do, since it counts on reductions that may not be real.
        """
        (runs, providers, periods), lses = reduced.shape, load.shape[2]
        loads = np.empty((runs, periods, lses + providers))
        loads[..., :lses], loads[..., lses:] = load, -reduced.swapaxes(1, 2)
        outcome = self._delivery.clear(self._within(available), NO_CURVES, loads)
        return self._delivered.post(outcome, self._demand, load).totals["welfare"]

    def _within(self, available: Floats | None) -> Floats:
        return self._curves if available is None else joined(cut_to(self._supply, available), self._demand)


def respond(
    true_load: Floats,
    baseline: Floats,
    reduction: Floats,
    padding: Floats,
    open_periods: Flags,
    adjustment: Adjustment | None,
    consumption: Consumption = "paper",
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
    called_load = baseline - credited
    if consumption == "least":
        called_load = np.minimum(called_load, true_load)
    return Metered(baseline, credited, extra, np.where(event, called_load, free_load))
