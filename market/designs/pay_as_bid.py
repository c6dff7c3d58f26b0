"""Pay-as-bid: dispatch is nodal, a generator is paid the area under its offer, and load shares the bill."""

import numpy as np

from ..accounts import Posting, Running
from ..accounts.offered import offered_cost
from ..orders import rated_offers, variable_cost
from .nodal import Nodal, Submitted, Venue


class PayAsBid(Nodal):
    """The operator keeps nothing, so there is no congestion rent and no charge for spill.

    Batteries and reserve keep their uniform prices: an order for a quantity names no price to be paid.
    """

    def __init__(self, venue: Venue) -> None:
        super().__init__(venue)
        truth = rated_offers(venue.case)
        least = truth.minimum
        mean = np.divide(variable_cost(truth, least)[0], least, out=np.zeros(len(least)), where=least != 0)
        hidden = np.where((truth.step_from[0] < least[:, None]).any(axis=1), mean, np.nan)
        self._hidden_price = np.nan_to_num(hidden - (truth.linear + truth.quadratic * least)[0])

    def _post(
        self, orders: Submitted, running: Running | None = None, before: Posting | None = None
    ) -> Posting:
        posting, (case, unit, _, _) = super()._post(orders, running, before), self.venue
        asked = offered_cost(
            orders.supply, posting.outcome.quantity, unit, self._hidden_price, case.period_hours
        )
        posting.accounts["revenue"][:, self.participants.units] = asked
        posting.totals["congestion_rent"] = posting.totals["spill_charge"] = 0
        return self.accounts.add_up(posting)
