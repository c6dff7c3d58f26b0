"""Nodal pricing, and what every pricing rule is given and returns."""

from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ..accounts import MONEY, REDISPATCH, Accounts, Posting, Running
from ..auction import Held, Outcome
from ..case import Case
from ..participants import Participants


class Venue(NamedTuple):
    """What stays the same from day to day. Supply curves lead with every generator's first."""

    case: Case
    supply_unit: Ints  # the generator of each of their supply curves
    demand_bus: Ints  # the bus position of each demand curve
    options: Any  # the environment's


class FullVenue(Venue):
    """A `Venue` that also knows of participants other than generators and LSEs."""

    participants: Participants

    @classmethod
    def of(cls, participants: Participants, options: Any) -> "FullVenue":
        demand_bus = participants.bus[participants.owner[participants.supplies :]]
        venue = cls(participants.case, participants.supply_unit, demand_bus, options)
        venue.participants = participants
        return venue


class Submitted(NamedTuple):
    """A batch of orders, as for `Auction.clear`."""

    supply: Floats
    demand: Floats
    load: Floats
    available: Floats | None
    redispatch: Floats  # the supply for a second stage; `supply` itself unless firms offer to each
    reserves: Floats | None = None  # offers, as from `stack_reserves`


class Settled(NamedTuple):
    """Units are paid `outcome.lmp` for `outcome.quantity`, any reserve at its price, and `premium` on top."""

    outcome: Outcome  # what runs in the end
    money: (
        Floats  # (4, runs) $: load's payment, generators' revenue, congestion rent and the charge for spill
    )
    premium: Floats | None = None  # (runs, generators) $
    redispatch: Floats | None = None  # (2, runs): MWh moved, and the net $ paid to units for it
    held: Held | None = None  # if reserves were cleared


class Nodal:
    """Everyone pays or is paid the LMP of its bus.

    Our other rules override `_post`, and change the accounts. A user's rule may override `settle` instead,
    which needs no knowledge of them. Markets call `posting_by`, which takes either kind.
    """

    def __init__(self, venue: Venue) -> None:
        case, unit, demand_bus, options = self.venue = venue
        self.participants = getattr(venue, "participants", None) or Participants(case, unit, len(demand_bus))
        self.auction, self.accounts = self.participants.auction(options.solver), Accounts(self.participants)

    def _post(
        self, orders: Submitted, running: Running | None = None, before: Posting | None = None
    ) -> Posting:
        """Clear the orders, and post the result against any position that was held `before`."""
        supply, demand, load, available, _, reserves = orders
        if reserves is None:
            outcome, held = self.auction.clear(supply, demand, load, available), None
        else:
            outcome, held = self.auction.clear_with_reserves(supply, demand, load, reserves, available)
        return self.accounts.post(
            outcome, demand, load, held=held, reserves=reserves, running=running, before=before
        )

    def settle(self, orders: Submitted) -> Settled:
        outcome, held, _, accounts, totals = self._post(orders)
        money, redispatch = (np.array([totals[key] for key in keys]) for keys in (MONEY, REDISPATCH))
        if type(self)._post is Nodal._post:
            return Settled(outcome, money, held=held)
        at_lmp = self.accounts.post(
            outcome, orders.demand, orders.load, held=held, reserves=orders.reserves
        ).accounts
        premium = np.sum([accounts[key] - at_lmp[key] for key in ("revenue", "reserve_revenue")], axis=0)
        return Settled(outcome, money, premium[:, self.participants.units], redispatch, held)

    @staticmethod
    def charged_to_load(money: Floats, amount: Floats) -> Floats:
        """`money`, once load has paid generators this further `amount` by run."""
        return money + np.array([[key in ("load_payment", "generator_revenue")] for key in MONEY]) * amount


def posting_by(rule: Nodal, orders: Submitted, running: Running | None = None) -> Posting:
    """Clear and post under any rule. The market's totals are those that a user's rule says they are."""
    if type(rule).settle is Nodal.settle:
        return rule._post(orders, running)
    outcome, money, premium, redispatch, held = rule.settle(orders)
    posting = rule.accounts.post(
        outcome, orders.demand, orders.load, held=held, reserves=orders.reserves, running=running
    )
    posting.accounts["revenue"][:, rule.participants.units] += 0.0 if premium is None else premium
    totals, stated = rule.accounts.add_up(posting).totals, dict(zip(MONEY, money, strict=True))
    stated["consumer_cost"] = stated["load_payment"] - stated["congestion_rent"]
    stated["producer_rent"] = (
        totals["producer_rent"] + stated["generator_revenue"] - totals["generator_revenue"]
    )
    for key, values in (
        *stated.items(),
        *zip(REDISPATCH, () if redispatch is None else redispatch, strict=False),
    ):
        totals[key] = values
    return posting
