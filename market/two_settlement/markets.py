"""A batch of days in a two-settlement market: commit, clear day-ahead, clear real time, and settle."""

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


class MarketDay(NamedTuple):
    ahead: Plan
    real: Plan
    after: UnitStatus
    accounts: Accounts
    totals: Totals


class TwoMarkets:
    """Demand curve `j` of either market belongs to LSE `j % lses`; those of real time are true values."""

    def __init__(
        self,
        case: Case,
        rule: Rule,
        supply_bus: Ints,
        bid_bus: Ints,
        demand_bus: Ints,
        options: SearchOptions,
        uplift: UpliftOptions,
    ) -> None:
        self.case, self.rule, self._truth = case, rule, true_offers(case)
        self.fleet = Fleet(case, self._truth)
        self._ahead = Scheduler(self.fleet, supply_bus, bid_bus, options)
        self._real = Scheduler(self.fleet, supply_bus, demand_bus, options)
        self._ledgers = Ledger(case, supply_bus, bid_bus), Ledger(case, supply_bus, demand_bus)
        charge = uplift.uplift_charge
        self._rules = rule != "none", uplift.make_whole == "cost", charge != "none", charge == "deviation"
        self._constant = self._truth.constant[0].copy()
        self._last_forecast: tuple[tuple[bytes, ...], Plan] | None = None

    def play(self, bids: Orders, forecast: Orders, actual: Orders, before: UnitStatus) -> MarketDay:
        """The orders share their offers, but not what is available. `bids.load` has every run."""
        fleet, case = self.fleet, self.case
        if self.rule == "none":
            runs, periods, _ = bids.load.shape
            on, gap = np.ones((runs, periods, fleet.size), np.bool_), np.zeros(runs)
            ahead = Plan(on, self._ahead.auction.clear(*bids), gap)
            load = actual.load if len(actual.load) == runs else actual.load.repeat(runs, axis=0)
            real = Plan(on, self._real.auction.clear(actual.supply, actual.demand, load), gap)
            held, switching = before.periods, np.zeros(before.output.shape)
        else:
            ahead = self._ahead.commit(bids, before)
            real = ahead if self.rule == "buc" else self._reliability(forecast, before)
            on = real.on
            if self.rule == "buc" or actual.load is not forecast.load or actual.supply is not forecast.supply:
                real = Plan(on, self._real.dispatch(actual, on, before), real.gap)
            held, switching, _ = fleet.follow(on, before)
        output = np.ascontiguousarray(fleet.output(actual, real.outcome.quantity))
        # Real time pays for all that is delivered, and the schedule earns the difference of the two prices.
        money = self._ledgers[0].rows(ahead.outcome, bids.load, ahead.outcome.lmp - real.outcome.lmp)
        money += self._ledgers[1].rows(real.outcome, actual.load, real.outcome.lmp)
        # Plain tuples, which numba takes several times faster than named ones.
        accounts, totals = tally(
            (*bids, *ahead.outcome, ahead.gap),
            (*actual, *real.outcome, real.gap),
            (on, variable_cost(self._truth, output), switching, self._constant, fleet.no_load),
            money,
            self._rules,
            (case.lse_bus, case.generator_bus, case.value_of_lost_load, case.price_floor),
        )
        return MarketDay(
            ahead, real, UnitStatus(held, output[:, -1]), _rows(Accounts, accounts), _rows(Totals, totals)
        )

    def _reliability(self, forecast: Orders, before: UnitStatus) -> Plan:
        """Commit on the forecast: only once, if neither runs nor days differ in anything that matters."""
        if self.fleet.remembers or len(forecast.supply) > 1 or len(forecast.load) > 1:
            return self._real.commit(forecast, before)
        key, runs = tuple(map(np.ndarray.tobytes, forecast)), len(before.periods)
        last = self._last_forecast  # another thread may replace it meanwhile
        if last is None or last[0] != key:
            last = self._last_forecast = key, self._real.commit(forecast, self.fleet.no_history(1))
        on, outcome, gap = last[1]
        return Plan(
            on.repeat(runs, 0), Outcome._make(each.repeat(runs, 0) for each in outcome), gap.repeat(runs)
        )


def _rows(kind: Any, array: Floats) -> Any:
    return kind._make([array[row] for row in range(len(array))])  # quicker than iterating over an array
