"""From day-ahead price to retail price to load to real-time price: Thomas and Tesfatsion (2017).

Generators offer their true costs in both markets, and the accounts are that paper's equations 42 to 49.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints, by_run
from ..auction import NO_BUSES, NO_CURVES, Auction, Solver, stack_curves
from ..case import Case
from ..orders import Bids, dispatch_of, supply_buses, supply_curves, true_offers, variable_cost
from .accounts import lse_positions, settle_grid, settle_lses
from .demand import Demand, LinearDemand, Response, Spell

_MOST_ROUNDS, _SETTLED = 200, 1e-3  # the latter in $/MWh


class Cleared(NamedTuple):
    """One market's outcome. Arrays are (runs, periods, ...), but for the last two, which are by run."""

    lmp: Floats
    price: Floats  # the LMP of each LSE
    dispatch: Floats
    served: Floats  # MW by LSE
    sensitive: Floats  # the part of that which was bid on a curve
    shed: Floats
    spill: Floats
    cost: Floats  # the true variable cost of `dispatch`, in $
    fallbacks: Floats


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
        self._with_curves, self._without_curves = (
            Auction(case, supply_buses(case, self._supply), buses, case.lse_bus, solver)
            for buses in (case.lse_bus, NO_BUSES)
        )

    def clear(self, bids: Bids) -> Cleared:
        """Clear bids of (runs, periods, LSEs) arrays: all four fields, or `fixed` alone."""
        if bids.limit is None:
            return self.clear_curves(bids.fixed)
        return self.clear_curves(bids.fixed, stack_curves(bids.linear, bids.quadratic, -bids.limit, 0.0))

    def clear_curves(self, fixed: Floats, curves: Floats = NO_CURVES) -> Cleared:
        """Like `clear`, for bids that are already curves of the auction."""
        supplies, has_curves = self._supply.shape[3], curves.shape[3] > 0
        auction = self._with_curves if has_curves else self._without_curves
        quantity, lmp, _, shed, spill, fallbacks = auction.clear(self._supply, curves, fixed)
        price, served, sensitive = lse_positions(
            quantity,
            lmp,
            shed,
            np.ascontiguousarray(fixed),
            self.case.lse_bus,
            supplies if has_curves else -1,
        )
        dispatch = np.ascontiguousarray(dispatch_of(quantity, len(self.case.generators), supplies))
        cost = by_run(variable_cost(self._offers, dispatch))
        return Cleared(
            lmp, price, dispatch, served, sensitive, shed, spill, cost, fallbacks.astype(np.float64)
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
        ahead, real, case = day_ahead, self.clear_curves(self.fixed + response.load), self.case
        lses, deviation, bills, payments = settle_lses(
            ahead.served, ahead.price, real.served, real.price, price
        )
        rows = settle_grid(
            ahead.dispatch, ahead.lmp, real.dispatch, real.lmp, real.shed, real.spill, case.generator_bus
        )
        revenue, shed, spill = rows[0], rows[3], rows[4]
        enjoyed, spilt = response.benefit - case.value_of_lost_load * shed, -case.price_floor * spill
        return RetailDay(
            ahead,
            real,
            price,
            response,
            generators=revenue - real.cost,
            lses=lses,
            households=enjoyed - bills,
            operator=payments - revenue - spilt,
            total=enjoyed - real.cost - spilt,
            bills=bills,
            deviation=deviation,
            mean_lmp=rows[1],
            price_gap=rows[2],
            shed=shed,
            spill=spill,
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
        day = self.clear(Bids(self.fixed[None], price, 0.0, np.full_like(price, most)))
        sales = by_run(price * day.sensitive)
        imbalance = self.case.imbalance_cost(by_run(day.shed), by_run(day.spill))
        return Efficient(price, sales - day.cost - imbalance)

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
