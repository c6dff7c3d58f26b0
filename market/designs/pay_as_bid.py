"""Pay-as-bid: dispatch is nodal, a unit is paid the area under its offer, and load shares the bill."""

from typing import Any

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.jit import compiled
from ..kernel.model import LINEAR, LOWER, QUADRATIC, UPPER
from ..orders import rated_offers, variable_cost
from .nodal import Nodal, Settled, Submitted, Venue


class PayAsBid(Nodal):
    """The operator keeps nothing, so there is no congestion rent and no charge for spill."""

    def __init__(self, venue: Venue) -> None:
        super().__init__(venue)
        truth = rated_offers(venue.case)
        # Steps below a unit's minimum output are part of its offer, but of none of its supply curves.
        least = truth.minimum
        mean = np.divide(variable_cost(truth, least)[0], least, out=np.zeros(len(least)), where=least != 0)
        hidden = np.where((truth.step_from[0] < least[:, None]).any(axis=1), mean, np.nan)
        self._hidden_price = np.nan_to_num(hidden - (truth.linear + truth.quadratic * least)[0])
        self._places: Any = np.array(
            [venue.supply_unit, venue.case.generator_bus[venue.supply_unit]], np.uint32
        )

    def settle(self, orders: Submitted) -> Settled:
        outcome = self.auction.clear(orders.supply, orders.demand, orders.load, orders.available)
        paid = _pay(orders.supply, outcome.quantity, outcome.lmp, self._places, self._hidden_price)
        return Settled(outcome, *paid)


@compiled
def _pay(
    supply: Floats, quantity: Floats, lmp: Floats, places: Ints, hidden_price: Floats
) -> tuple[Floats, Floats]:
    """`Settled.money` and `Settled.premium`. `places` holds each curve's generator and bus."""
    (runs, periods, _), units = lmp.shape, len(hidden_price)
    money, premium = np.zeros((4, runs)), np.zeros((runs, units))
    for run in range(runs):
        offers, bill = supply[min(run, len(supply) - 1)], 0.0
        for j in range(places.shape[1]):
            area = at_lmp = 0.0
            for period in range(periods):
                hour, sold = min(period, len(offers) - 1), quantity[run, period, j]
                area += (offers[hour, LINEAR, j] + offers[hour, QUADRATIC, j] * sold) * sold
                at_lmp += lmp[run, period, places[1, j]] * sold
            # An offer that keeps such steps begins with a curve that is only the minimum output.
            if j < units and hidden_price[j] and offers[0, LOWER, j] == offers[0, UPPER, j]:
                for period in range(periods):
                    area += hidden_price[j] * quantity[run, period, j]
            premium[run, places[0, j]] += area - at_lmp
            bill += area
        money[0, run] = money[1, run] = bill
    return money, premium
