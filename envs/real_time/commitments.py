"""Which units are on in each period of a calendar's days."""

import threading

import numpy as np

from ...base.arrays import Flags, Floats, Ints
from ...market import Case
from ...market.auction import cut_to
from ...market.commitment.fleet import Fleet, Orders
from ...market.commitment.scheduler import Scheduler, SearchOptions
from ...market.orders import rated_offers, supply_curves
from ...market.participants import Participants
from ..inputs.calendar import Calendar, Day

_SEARCHING = threading.Lock()  # a scheduler has one work space


def has_commitment_costs(case: Case) -> bool:
    return any(unit.startup_cost or unit.shutdown_cost or unit.constant > 0 for unit in case.generators)


class Commitments:
    """A day is committed when it is first needed, and kept.

    It is committed on its forecast and on truthful offers, without batteries, noise or a day before. So its
    schedule is the same in every run, whatever was played earlier.
    """

    def __init__(self, fleet: Fleet, calendar: Calendar, demand: Floats) -> None:
        case, days = fleet.case, len(calendar.days)
        self._calendar, self._supply, self._demand = calendar, supply_curves(rated_offers(case)), demand
        self._scheduler = Scheduler(
            fleet, Participants.with_curves(case, self._supply, demand), SearchOptions(method="fast")
        )
        self._on, self._known = np.zeros((days, calendar.periods, fleet.size), bool), np.zeros(days, bool)

    def on(self, position: Ints, periods: int | slice = slice(None)) -> Flags:
        """By run, then by period if there are several, then by generator."""
        if not self._known[position].all():
            with _SEARCHING:
                for each in np.unique(position[~self._known[position]]):
                    self._on[each] = self._commit(Day(np.array([each]), np.ones(1)))
                    self._known[each] = True
        return self._on[position, periods]

    def _commit(self, day: Day) -> Flags:
        available, scheduler = self._calendar.available(day), self._scheduler
        supply = self._supply if available is None else cut_to(self._supply, available)
        orders = Orders(supply, self._demand, np.ascontiguousarray(self._calendar.forecast(day)))
        return scheduler.commit(orders, scheduler.fleet.no_history(1)).on[0] | scheduler.fleet.always_on
