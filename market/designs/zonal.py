"""Zonal pricing: one price for each zone, after which the operator moves units to the nodal optimum."""

from dataclasses import replace

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.jit import compiled, entry
from ..accounts import Posting, Records, Running
from ..auction import Outcome
from .nodal import FullVenue, Nodal, Submitted, Venue
from .zones import zonal_case, zone_of_buses

TRADE_SHARE = 0.7
_ROUNDING = 1e-9  # MW


class Zonal(Nodal):
    """Two postings: the zones' market, and then the whole grid against the positions that it left.

    A moved generator is paid, or pays back, the LMP of its bus or else its true cost. Load pays the balance.
    """

    def __init__(self, venue: Venue) -> None:
        super().__init__(venue)
        self._zone, share = zone_of_buses(venue.case), venue.options.trade_share
        zones = zonal_case(venue.case, self._zone, TRADE_SHARE if share is None else share)
        self._market = Nodal(FullVenue.of(replace(self.participants, case=zones), venue.options))

    def _post(
        self, orders: Submitted, running: Running | None = None, before: Posting | None = None
    ) -> Posting:
        market, participants = self._market._post(orders, running, before), self.participants
        zonal, case = market.outcome, participants.case
        price = zonal.lmp.take(self._zone, axis=2)
        # The positions carry over to the whole grid. What the zones traded with each other does not.
        empty = np.zeros((*price.shape[:2], len(case.lines) + len(case.dc_lines)))
        kept = Outcome(empty, price, empty, zonal.shed, np.zeros(price.shape), zonal.fallbacks)
        final = super()._post(orders._replace(supply=orders.redispatch), running, Posting(kept, *market[1:]))
        places = participants.units.start, participants.units.stop
        at_cost = self.venue.options.redispatch != "market"
        _settle_moves(
            (market.accounts, market.totals), (final.accounts, final.totals), places, at_cost, price
        )
        volume = _volume(zonal.quantity, final.outcome.quantity, participants.owner, len(participants.bus))
        final.totals["redispatch_volume"] = case.period_hours * volume
        held = final.held and market.held and final.held._replace(price=market.held.price)
        return self.accounts.add_up(Posting(final.outcome._replace(lmp=price), held, *final[2:]))


@entry
def _settle_moves(
    market: tuple[Records, Records],
    final: tuple[Records, Records],
    units: tuple[int, int],
    at_cost: bool,
    price: Floats,
) -> None:
    """Change the `final` accounts and totals. Prices and the operator's money are the `market`'s."""
    (before, market_totals), (after, totals) = market, final
    for run in range(len(price)):
        first, total = market_totals[run], totals[run]
        for k in range(units[0], after.shape[1]):  # the generators, and then the stores
            sold, moved = before[run, k], after[run, k]
            if at_cost:
                moved["reserve_revenue"] = sold["reserve_revenue"]  # holding reserve costs nothing
            if at_cost and k < units[1]:
                moved["revenue"] = sold["revenue"] + (moved["cost"] - sold["cost"])
            total["redispatch_cost"] += (moved["revenue"] - sold["revenue"]) + (
                moved["reserve_revenue"] - sold["reserve_revenue"]
            )
        total["congestion_rent"], total["spill_charge"] = first["congestion_rent"], first["spill_charge"]
        total["reserve_price"], total["mean_lmp"] = first["reserve_price"], price[run].mean()


@compiled
def _volume(before: Floats, after: Floats, owner: Ints, participants: int) -> Floats:
    """By run: the MW that were moved up or down, whichever is more, added up over the periods."""
    volume, change = np.zeros(len(before)), np.zeros(participants)
    for run in range(len(before)):
        for period in range(before.shape[1]):
            for j in range(len(owner)):
                change[owner[j]] += after[run, period, j] - before[run, period, j]
            up = down = 0.0
            for k in range(participants):
                if abs(change[k]) > _ROUNDING:
                    up, down = up + max(change[k], 0.0), down + max(-change[k], 0.0)
                change[k] = 0.0
            volume[run] += max(up, down)  # they differ by shedding, spill and losses
    return volume
