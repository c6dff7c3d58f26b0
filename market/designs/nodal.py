"""Nodal pricing, and what every pricing rule is given and returns."""

from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ..auction import Auction, Held, Outcome
from ..case import Case
from ..ledger import Ledger


class Venue(NamedTuple):
    """What stays the same from day to day. Supply curves lead with every generator's first."""

    case: Case
    supply_unit: Ints  # the generator of each supply curve
    demand_bus: Ints  # the bus position of each demand curve
    options: Any  # the environment's


class Submitted(NamedTuple):
    """A batch of days' orders, as for `Auction.clear`."""

    supply: Floats
    demand: Floats
    load: Floats
    available: Floats | None
    redispatch: Floats  # the supply for a second stage; `supply` itself unless firms offer to each
    reserves: Floats | None = None  # offers, as from `stack_reserves`


class Settled(NamedTuple):
    """Units are paid `outcome.lmp` for `outcome.quantity`, and any `premium` on top."""

    outcome: Outcome  # what runs in the end
    money: Floats  # (4, runs): the fields of `Money`, premiums included
    premium: Floats | None = None  # (runs, generators) $
    redispatch: Floats | None = None  # (2, runs): MWh moved, and the net $ paid to units for it
    held: Held | None = None  # if reserves were cleared


class Nodal:
    """Everyone pays or is paid the LMP of its bus. Other rules are subclasses that override `settle`."""

    def __init__(self, venue: Venue) -> None:
        case, unit, demand_bus, options = self.venue = venue
        supply_bus = case.generator_bus[unit]
        self.auction = Auction(case, supply_bus, demand_bus, case.lse_bus, options.solver, unit)
        self.ledger = Ledger(case, supply_bus, demand_bus)

    def settle(self, orders: Submitted) -> Settled:
        if orders.reserves is not None:
            return self._settle_with_reserves(orders, orders.reserves)
        outcome = self.auction.clear(orders.supply, orders.demand, orders.load, orders.available)
        return Settled(outcome, self.ledger.rows(outcome, orders.load, outcome.lmp))

    def _settle_with_reserves(self, orders: Submitted, offers: Floats) -> Settled:
        """Every MW that is held earns the reserve price, and load pays."""
        outcome, held = self.auction.clear_with_reserves(
            orders.supply, orders.demand, orders.load, offers, orders.available
        )
        paid = (held.price[..., None] * held.reserve).sum(axis=1)
        money = self.charged_to_load(self.ledger.rows(outcome, orders.load, outcome.lmp), paid.sum(axis=1))
        return Settled(outcome, money, paid, held=held)

    @staticmethod
    def charged_to_load(money: Floats, amount: Floats) -> Floats:
        """`money`, once load has paid generators this further `amount` by run."""
        return money + _LOAD_TO_GENERATORS * amount


_LOAD_TO_GENERATORS = np.array([[1.0], [1.0], [0.0], [0.0]])
