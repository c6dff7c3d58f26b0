"""Zonal pricing: one price for each zone, after which the operator moves units to the nodal optimum."""

from typing import Any

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.jit import compiled, inlined
from ..auction import Outcome
from ..kernel.model import LINEAR, LOWER, QUADRATIC, UPPER
from ..orders import rated_offers, supply_curves
from .nodal import Nodal, Settled, Submitted, Venue
from .zones import zonal_case, zone_of_buses

TRADE_SHARE = 0.7
_ROUNDING = 1e-9  # MW


class Zonal(Nodal):
    """A moved unit is paid, or pays back, its true cost or the LMP of its bus. Load pays the balance."""

    def __init__(self, venue: Venue) -> None:
        super().__init__(venue)
        case, unit, demand_bus, options = venue
        zone, share = zone_of_buses(case), options.trade_share
        zones = zonal_case(case, zone, TRADE_SHARE if share is None else share)
        self._market = Nodal(Venue(zones, unit, zone[demand_bus], options))
        places = (each.astype(np.uint32) for each in (zone, case.generator_bus, unit))
        true_curves = supply_curves(rated_offers(case))[0, 0]
        self._tables: tuple[Any, ...] = (
            *places,
            len(demand_bus),
            true_curves,
            options.redispatch == "market",
        )

    def settle(self, orders: Submitted) -> Settled:
        market, money = self._market.settle(orders)[:2]
        final = self.auction.clear(orders.redispatch, orders.demand, orders.load, orders.available)
        price, premium, moved = _redispatch(
            market.quantity, market.lmp, final.quantity, final.lmp, *self._tables
        )
        outcome = Outcome(
            final.quantity, price, final.flow, final.shed, final.spill, market.fallbacks + final.fallbacks
        )
        return Settled(outcome, self.charged_to_load(money, moved[1]), premium, moved)


@inlined
def _cost_of_move(curves: Floats, unit: int, units: int, before: float, after: float) -> float:
    """Along a unit's true curves, which are every `units`-th from its first."""
    cost = start = 0.0
    for j in range(unit, curves.shape[1], units):
        first = min(max(before - start, curves[LOWER, j]), curves[UPPER, j])
        last = min(max(after - start, curves[LOWER, j]), curves[UPPER, j])
        cost += (curves[LINEAR, j] + curves[QUADRATIC, j] * (first + last)) * (last - first)
        start += curves[UPPER, j]
    return cost


@compiled
def _redispatch(
    sold: Floats,
    zonal_price: Floats,
    quantity: Floats,
    lmp: Floats,
    zone: Ints,
    unit_bus: Ints,
    unit: Ints,
    bids: int,
    true_curves: Floats,
    at_lmp: bool,
) -> tuple[Floats, Floats, Floats]:
    """The zonal price at each bus, `Settled.premium` and `Settled.redispatch`."""
    (runs, periods, buses), units, supplies = lmp.shape, len(unit_bus), len(unit)
    price, premium, moved = np.empty(lmp.shape), np.zeros((runs, units)), np.zeros((2, runs))
    before, after = np.empty(units), np.empty(units)
    for run in range(runs):
        for period in range(periods):
            for bus in range(buses):
                price[run, period, bus] = zonal_price[run, period, zone[bus]]
            for k in range(units):
                before[k], after[k] = sold[run, period, k], quantity[run, period, k]
            for j in range(units, supplies):
                before[unit[j]] += sold[run, period, j]
                after[unit[j]] += quantity[run, period, j]
            up = down = 0.0
            for k in range(units):
                change = after[k] - before[k]
                if abs(change) > _ROUNDING:
                    if at_lmp:
                        paid = lmp[run, period, unit_bus[k]] * change
                    else:
                        paid = _cost_of_move(true_curves, k, units, before[k], after[k])
                    premium[run, k] += paid - price[run, period, unit_bus[k]] * change
                    moved[1, run] += paid
                    up, down = up + max(change, 0.0), down + max(-change, 0.0)
            for j in range(supplies, supplies + bids):
                change = quantity[run, period, j] - sold[run, period, j]
                up, down = up + max(change, 0.0), down + max(-change, 0.0)
            moved[0, run] += max(up, down)  # they differ by shedding, spill and losses
    return price, premium, moved
