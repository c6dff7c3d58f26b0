"""From day-ahead price to retail price to load to real-time price: Thomas and Tesfatsion (2017).

Generators offer their true costs in both markets, and the accounts are that paper's equations 42 to 49.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints, by_run
from ..accounts import Accounts, Posting
from ..auction import NO_CURVES, Solver, stack_curves
from ..case import Case
from ..orders import Bids, supply_curves, true_offers
from ..participants import Participants
from .bills import bills_and_deviations
from .demand import Demand, LinearDemand, Response, Spell

_MOST_ROUNDS, _SETTLED = 200, 1e-3  # the latter in $/MWh


class Cleared(NamedTuple):
    """One market's outcome."""

    price: Floats  # (runs, periods, LSEs) the LMP of each
    posting: Posting


class RetailDay(NamedTuple):
    """A day of each run. Money is in $ and leaves out the value of fixed load, which is constant.

    `generators + lses.sum(axis=1) + households + operator` is `total`.
    """

    day_ahead: Cleared
    real_time: Cleared
    price: Floats  # (runs, periods, LSEs) retail $/MWh
    response: Response
    generators: Floats
    lses: Floats  # (runs, LSEs)
    households: Floats
    operator: Floats  # congestion rent; with spill, its charge less its cost
    total: Floats  # the value of consumption, less the cost of generation, shedding and spill
    bills: Floats
    deviation: Floats  # (runs, LSEs) mean absolute MW between the two markets
    mean_lmp: Floats  # day-ahead, over buses and periods
    price_gap: Floats  # the mean absolute gap between the two LMPs
    shed: Floats  # MWh in real time
    spill: Floats


class Efficient(NamedTuple):
    price: Floats  # (runs, periods, LSEs)
    supply_surplus: Floats  # (runs,) $ from selling flexible load at that price, less the cost of all load

    def take(self, runs: Ints) -> "Efficient":
        return Efficient(self.price[runs], self.supply_surplus[runs])


class RetailMarket:
    """A case whose LSEs serve a (periods, LSEs) `fixed` load in MW, and `demand` on top of it."""

    def __init__(self, case: Case, fixed: Floats, demand: Demand, solver: Solver = "kernel") -> None:
        self.case, self.fixed, self.demand = case, fixed, demand
        self._offers = replace(true_offers(case), constant=0.0)
        self._supply = supply_curves(self._offers)
        plain = Participants.with_curves(case, self._supply, NO_CURVES)
        # By the number of bid curves: none, or one for each LSE.
        both = {each.bids: each for each in (plain, replace(plain, bids=len(case.lses)))}
        self._markets = {bids: (each.auction(solver), Accounts(each)) for bids, each in both.items()}

    def clear(self, bids: Bids) -> Cleared:
        """Clear bids of (runs, periods, LSEs) arrays: all four fields, or `fixed` alone."""
        if bids.limit is None:
            return self.clear_curves(bids.fixed)
        return self.clear_curves(bids.fixed, stack_curves(bids.linear, bids.quadratic, -bids.limit, 0.0))

    def clear_curves(
        self, fixed: Floats, curves: Floats = NO_CURVES, before: Posting | None = None
    ) -> Cleared:
        """Like `clear`, for bids that are already curves of the auction."""
        (auction, accounts), fixed = self._markets[curves.shape[3]], np.ascontiguousarray(fixed)
        outcome = auction.clear(self._supply, curves, fixed)
        # A bid here is an LSE's guess at its load, and says nothing of what that load is worth.
        return Cleared(
            outcome.lmp.take(self.case.lse_bus, axis=2),
            accounts.post(outcome, NO_CURVES, fixed, before=before),
        )

    def at_bliss(self, runs: int) -> Floats:
        """Indoor temperatures from which to start."""
        return np.zeros((runs, len(self.case.lses), self.demand.households))

    def respond_to(self, price: float, weather: Floats, indoor: Floats | None = None) -> Response:
        """Customers' answer to one price in every period, in each of `weather`."""
        prices = np.full((len(weather), *self.fixed.shape), price)
        return self.demand.respond(prices, weather, self.at_bliss(len(weather)) if indoor is None else indoor)

    def deliver(
        self, day_ahead: Cleared, price: Floats, weather: Floats, indoor: Floats, spell: Spell | None = None
    ) -> RetailDay:
        """Let customers answer the retail `price`, clear their load in real time and settle the day."""
        response = self.demand.respond(price, weather, indoor, spell)
        ahead, case = day_ahead.posting, self.case
        real_time = self.clear_curves(self.fixed + response.load, before=ahead)
        real, totals = real_time.posting, real_time.posting.totals
        by_lse, deviation = bills_and_deviations(ahead.position, real.position, price)
        bills = by_run(by_lse)
        return RetailDay(
            day_ahead,
            real_time,
            price,
            response,
            generators=totals["producer_rent"],
            lses=by_lse + real.accounts["revenue"][:, : len(case.lses)],
            households=response.benefit - case.value_of_lost_load * totals["shed"] - bills,
            operator=totals["congestion_rent"] + totals["spill_charge"] + case.price_floor * totals["spill"],
            total=response.benefit + totals["welfare"],
            bills=bills,
            deviation=deviation,
            mean_lmp=ahead.totals["mean_lmp"],
            price_gap=by_run(np.abs(real.outcome.lmp - ahead.outcome.lmp)) / real.outcome.lmp[0].size,
            shed=totals["shed"],
            spill=totals["spill"],
        )

    def efficient(self, weather: Floats) -> Efficient:
        """For each of `weather`, the LMPs that customers bring about by answering those same LMPs."""
        demand = self.demand
        if isinstance(demand, LinearDemand):
            scale = demand.scale(weather)
            bids = Bids(self.fixed[None], demand.linear, demand.quadratic / scale, demand.limit * scale)
            price = self.clear(bids).price
        else:
            price = self._search_prices(weather)
        # Suppliers gain most when they may sell any amount at those prices.
        most = np.abs(self._offers.capacity).sum(axis=-1).max() + np.abs(self.fixed).sum(axis=-1).max()
        day = self.clear(Bids(self.fixed[None], price, 0.0, np.full_like(price, most))).posting
        sold = -day.outcome.quantity[..., self._supply.shape[3] :][..., : price.shape[2]]
        return Efficient(price, by_run(price * sold) + day.totals["welfare"])

    def most_net_benefit(
        self, efficient: Efficient, weather: Floats, indoor: Floats, spell: Spell | None = None
    ) -> Floats:
        """What customers and suppliers would each gain at efficient prices, with any `spell` foreseen.

        By duality no day's `total` is above this, and the best day's equals it if the prices are exact.
        """
        response = self.demand.respond(
            efficient.price, weather, indoor, spell and Spell(spell.path, foreseen=True)
        )
        return response.benefit - by_run(efficient.price * response.load) + efficient.supply_surplus

    def _search_prices(self, weather: Floats) -> Floats:
        """Move prices, by ever smaller steps, towards the LMPs of households' answer to them.

        Each round's day starts at the indoor temperatures at which the one before ended.
        """
        price, indoor = np.zeros((len(weather), *self.fixed.shape)), self.at_bliss(len(weather))
        for rounds in range(_MOST_ROUNDS):
            load, _, _, indoor, _ = self.demand.respond(price, weather, indoor)
            gap = self.clear(Bids(self.fixed + load)).price - price
            if np.abs(gap).max() <= _SETTLED:
                break
            price = price + gap * 3 / (rounds + 3)
        return price
