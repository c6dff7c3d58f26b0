"""A batch of days in a two-settlement market: commit, clear day-ahead, clear real time, and settle."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np

from ..accounts import Accounts, Posting, Running
from ..accounts.offered import offered_cost
from ..auction import Outcome
from ..commitment.fleet import Fleet, Orders, UnitStatus
from ..commitment.scheduler import Plan, Scheduler, SearchOptions
from ..orders import true_offers
from ..participants import Participants
from .uplift import UpliftOptions, add_uplift

Rule = Literal["none", "buc", "rac"]


class MarketDay(NamedTuple):
    ahead: Plan
    real: Plan
    scheduled: Posting  # the day-ahead market alone, which is not added up
    settled: Posting  # both markets, and uplift
    after: UnitStatus


class TwoMarkets:
    """The `participants` are the day-ahead market's. In real time LSEs have `true_bids` curves instead.

    Where no bid can change real time, it is cleared only once.
    """

    def __init__(
        self,
        participants: Participants,
        true_bids: int,
        rule: Rule,
        search: SearchOptions,
        uplift: UpliftOptions,
    ) -> None:
        self.participants, self.rule, self._uplift = participants, rule, uplift
        truth, both = true_offers(participants.case), (participants, replace(participants, bids=true_bids))
        self.fleet = Fleet(participants.case, truth)
        self._ahead, self._real = (Scheduler(self.fleet, each, search) for each in both)
        self._ahead_accounts, self._real_accounts = map(Accounts, both)
        self.searches = self._ahead.searches
        # Steps below a unit's minimum output are part of its offer, but of none of its supply curves.
        hidden, self._zeros = self.fleet.no_load - truth.constant, np.zeros(self.fleet.size)
        self._below_minimum = hidden if hidden.any() else None
        # Another thread may replace this at any time.
        self._last_plan: tuple[tuple[Any, ...], Plan] | None = None

    def play(self, bids: Orders, forecast: Orders, actual: Orders, before: UnitStatus) -> MarketDay:
        """The orders share their offers, but not what is available. `bids.load` has every run."""
        runs, held, running = len(bids.load), before.periods, None
        if self.rule == "none":
            real = self._once(self._all_on, actual, runs) or self._all_on(actual, runs)
            ahead = Plan(real.on, self._ahead.auction.clear(*bids), real.gap)
        else:
            ahead = self._ahead.commit(bids, before)
            real = ahead if self.rule == "buc" else self._reliability(forecast, before)
            if self.rule == "buc" or actual.load is not forecast.load or actual.supply is not forecast.supply:
                real = Plan(real.on, self._real.dispatch(actual, real.on, before), real.gap)
            held, running = self.fleet.follow(real.on, before)[0], Running(real.on, held, self._zeros)
        scheduled = self._ahead_accounts.post(ahead.outcome, bids.demand, bids.load, add_up=False)
        settled = self._real_accounts.post(
            real.outcome, actual.demand, actual.load, running=running, before=scheduled, add_up=not running
        )
        if running:
            self._make_whole(scheduled, settled, actual, running)
        output = settled.position[:, -1, self.participants.units].copy()
        return MarketDay(ahead, real, scheduled, settled, UnitStatus(held, output))

    def _make_whole(self, scheduled: Posting, settled: Posting, actual: Orders, running: Running) -> None:
        participants, charge = self.participants, self._uplift.uplift_charge
        if self._uplift.make_whole == "cost":
            claim = settled.accounts["cost"][:, participants.units].copy()
        else:
            quantity, hours = settled.outcome.quantity, participants.case.period_hours
            claim = offered_cost(actual.supply, quantity, participants.supply_unit, self._zeros, hours)
            if self._below_minimum is not None:
                claim += hours * (self._below_minimum * running.on).sum(axis=1)
        positions, rules = (scheduled.position, settled.position), (charge != "none", charge == "deviation")
        add_uplift(claim, *positions, participants.lses.stop, rules, settled.accounts, settled.totals)
        self._real_accounts.add_up(settled)

    def _all_on(self, actual: Orders, runs: int) -> Plan:
        load = actual.load if len(actual.load) == runs else actual.load.repeat(runs, axis=0)
        on = np.ones((runs, load.shape[1], self.fleet.size), np.bool_)
        return Plan(on, self._real.auction.clear(actual.supply, actual.demand, load), np.zeros(runs))

    def _reliability(self, forecast: Orders, before: UnitStatus) -> Plan:
        plan = None if self.fleet.remembers else self._once(self._afresh, forecast, len(before.periods))
        return plan or self._real.commit(forecast, before)

    def _afresh(self, forecast: Orders, runs: int) -> Plan:
        return self._real.commit(forecast, self.fleet.no_history(runs))

    def _once(self, plan: Callable[[Orders, int], Plan], orders: Orders, runs: int) -> Plan | None:
        """One run's plan for all, which stands until the orders change. None if runs' orders differ."""
        supply, demand, load = orders
        if len(supply) > 1 or len(load) > 1:
            return None
        key, last = (supply.tobytes(), demand.tobytes(), load.tobytes()), self._last_plan
        if last is None or last[0] != key:
            last = self._last_plan = key, plan(orders, 1)
        if len(last[1].on) != runs:
            on, outcome, gap = last[1]
            copies = [each[:1].repeat(runs, axis=0) for each in outcome]
            spread = Plan(on[:1].repeat(runs, axis=0), Outcome._make(copies), gap[:1].repeat(runs))
            last = self._last_plan = key, spread
        return last[1]
