"""A batch of days in a two-settlement market: commit, clear day-ahead, clear real time, and settle."""

from collections.abc import Callable
from operator import itemgetter
from typing import Any, Literal, NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ..auction import Outcome
from ..case import Case
from ..commitment.fleet import Fleet, Orders, UnitStatus
from ..commitment.scheduler import Plan, Scheduler, SearchOptions
from ..ledger import Ledger
from ..orders import true_offers, variable_cost
from .tally import Accounts, Totals, tally
from .uplift import UpliftOptions

Rule = Literal["none", "buc", "rac"]

# Several times quicker than iterating over an array.
_PICKERS = {kind: itemgetter(*range(len(kind._fields))) for kind in (Accounts, Totals)}


class MarketDay(NamedTuple):
    ahead: Plan
    real: Plan
    after: UnitStatus
    accounts: Accounts
    totals: Totals


class _Delivery(NamedTuple):
    """What follows from real time alone."""

    plan: Plan
    last_output: Floats  # (runs, generators)
    true_cost: Floats  # (runs, periods, generators)
    money: Floats  # for all that is delivered, at real-time prices


class TwoMarkets:
    """Demand curve `j` of either market belongs to LSE `j % lses`; those of real time are true values.

    The case's last LSEs may be `traders`. Where no bid can change real time, it is cleared only once.
    """

    def __init__(
        self,
        case: Case,
        rule: Rule,
        supply_bus: Ints,
        bid_bus: Ints,
        demand_bus: Ints,
        options: SearchOptions,
        uplift: UpliftOptions,
        traders: int = 0,
    ) -> None:
        self.case, self.rule, self._truth = case, rule, true_offers(case)
        self.fleet = Fleet(case, self._truth)
        self._ahead = Scheduler(self.fleet, supply_bus, bid_bus, options)
        self._real = Scheduler(self.fleet, supply_bus, demand_bus, options)
        self._ledgers = Ledger(case, supply_bus, bid_bus), Ledger(case, supply_bus, demand_bus)
        charge = uplift.uplift_charge
        self._rules = rule != "none", uplift.make_whole == "cost", charge != "none", charge == "deviation"
        self._constant = self._truth.constant[0].copy()
        self._places = case.lse_bus, case.generator_bus, case.value_of_lost_load, case.price_floor, traders
        # Another thread may replace either of these at any time, so each is read once.
        self._last_plan: tuple[tuple[Any, ...], Plan] | None = None
        self._last_delivery: _Delivery | None = None

    @property
    def searches(self) -> bool:
        return self._ahead.searches

    def play(self, bids: Orders, forecast: Orders, actual: Orders, before: UnitStatus) -> MarketDay:
        """The orders share their offers, but not what is available. `bids.load` has every run."""
        fleet, runs = self.fleet, len(bids.load)
        if self.rule == "none":
            real = self._once(self._all_on, actual, runs) or self._all_on(actual, runs)
            ahead = Plan(real.on, self._ahead.auction.clear(*bids), real.gap)
            held, switching = before.periods, np.zeros(before.output.shape)
        else:
            ahead = self._ahead.commit(bids, before)
            real = ahead if self.rule == "buc" else self._reliability(forecast, before)
            if self.rule == "buc" or actual.load is not forecast.load or actual.supply is not forecast.supply:
                real = Plan(real.on, self._real.dispatch(actual, real.on, before), real.gap)
            held, switching, _ = fleet.follow(real.on, before)
        _, last_output, true_cost, delivered = self._delivery(actual, real)
        # Real time pays for all that is delivered, and the schedule earns the difference of the two prices.
        money = self._ledgers[0].rows(ahead.outcome, bids.load, ahead.outcome.lmp - real.outcome.lmp)
        money += delivered
        # Plain tuples, which numba takes several times faster than named ones.
        accounts, totals = tally(
            (*bids, *ahead.outcome, ahead.gap),
            (*actual, *real.outcome, real.gap),
            (real.on, true_cost, switching, self._constant, fleet.no_load),
            money,
            self._rules,
            self._places,
        )
        return MarketDay(
            ahead, real, UnitStatus(held, last_output), _rows(Accounts, accounts), _rows(Totals, totals)
        )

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

    def _delivery(self, actual: Orders, real: Plan) -> _Delivery:
        last = self._last_delivery
        if last is None or last.plan is not real:
            output = np.ascontiguousarray(self.fleet.output(actual, real.outcome.quantity))
            money = self._ledgers[1].rows(real.outcome, actual.load, real.outcome.lmp)
            last = _Delivery(real, output[:, -1], variable_cost(self._truth, output), money)
            if self._last_plan and self._last_plan[1] is real:
                self._last_delivery = last
        return last


def _rows(kind: Any, array: Floats) -> Any:
    return kind._make(_PICKERS[kind](array))
