"""A batch of days in a two-settlement market: commit, clear day-ahead, clear real time, and settle."""

from typing import Any, Literal, NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.jit import compiled, inlined
from ..auction import Outcome
from ..case import Case
from ..clearing import lost_load
from ..commitment.fleet import Fleet, Orders, UnitStatus, at, curve_cost
from ..commitment.schedule import make_whole
from ..commitment.scheduler import Plan, Scheduler, SearchOptions
from ..orders import true_offers, variable_cost
from .accounts import two_settlement_value

Rule = Literal["none", "buc", "rac"]

_value = inlined(two_settlement_value)
_lost_load: Any = inlined(lost_load)
_make_whole: Any = inlined(make_whole)


class Accounts(NamedTuple):
    """Totals over the day, by (runs, participants): the LSEs, then the generators."""

    surplus: Floats  # $: an LSE's is minus its cost of supply; a generator's is net earnings, with uplift
    ahead: Floats  # MWh traded day-ahead
    actual: Floats  # MWh delivered


class Totals(NamedTuple):
    """The whole market's day, by run."""

    mean_lmp: Floats
    real_time_lmp: Floats
    welfare: Floats
    generator_earnings: Floats
    uplift: Floats
    shed: Floats
    spill: Floats
    fallbacks: Floats
    gap: Floats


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
    ) -> None:
        self.case, self.rule, self._truth = case, rule, true_offers(case)
        self.fleet = Fleet(case, self._truth)
        self._ahead = Scheduler(self.fleet, supply_bus, bid_bus, options)
        self._real = Scheduler(self.fleet, supply_bus, demand_bus, options)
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
        # Plain tuples, which numba takes several times faster than named ones.
        accounts, totals = _settle(
            (*bids, *ahead.outcome, ahead.gap),
            (*actual, *real.outcome, real.gap),
            (on, variable_cost(self._truth, output), switching, self._constant, fleet.no_load),
            self.rule != "none",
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
        if self._last_forecast is None or self._last_forecast[0] != key:
            self._last_forecast = key, self._real.commit(forecast, self.fleet.no_history(1))
        on, outcome, gap = self._last_forecast[1]
        return Plan(
            on.repeat(runs, 0), Outcome._make(each.repeat(runs, 0) for each in outcome), gap.repeat(runs)
        )


def _rows(kind: Any, array: Floats) -> Any:
    return kind._make([array[row] for row in range(len(array))])  # quicker than iterating over an array


@inlined
def _positions(
    market: tuple[Any, ...], run: int, period: int, lse_bus: Ints, exposed: Floats, position: Floats
) -> None:
    """MW that each LSE takes and each generator gives."""
    supply, demand, load, quantity, _, _, shed = market[:7]
    fixed, lses, supplies = at(load, run, period), len(lse_bus), supply.shape[3]
    for bus in range(len(exposed)):
        exposed[bus] = 0.0
    for lse in range(lses):
        exposed[lse_bus[lse]] += max(fixed[lse], 0.0)
    for who in range(len(position)):
        position[who] = fixed[who] if who < lses else 0.0
        if position[who] > 0:
            position[who] -= _lost_load(fixed[who], exposed[lse_bus[who]], shed[run, period, lse_bus[who]])
    for j in range(supplies):
        position[lses + j % (len(position) - lses)] += quantity[run, period, j]
    for j in range(demand.shape[3]):
        position[j % lses] -= quantity[run, period, supplies + j]


@compiled
def _settle(
    ahead: tuple[Any, ...],
    real: tuple[Any, ...],
    units: tuple[Any, ...],
    commits: bool,
    case: tuple[Any, ...],
) -> tuple[Floats, Floats]:
    """The fields of `Accounts` and `Totals`, as rows. Without commitment, its costs are sunk."""
    _, _, _, _, ahead_lmp, _, _, _, ahead_fallbacks, ahead_gap = ahead
    supply, demand, load, quantity, real_lmp, _, shed, spill, real_fallbacks, real_gap = real
    on, true_cost, switching, constant, no_load = units
    lse_bus, unit_bus, shed_price, price_floor = case
    (runs, periods, buses), lses, size, supplies = shed.shape, len(lse_bus), len(unit_bus), supply.shape[3]
    accounts, totals = np.zeros((3, runs, lses + size)), np.zeros((9, runs))
    surplus, traded, delivered = accounts[0], accounts[1], accounts[2]
    first, second, exposed = np.empty(lses + size), np.empty(lses + size), np.empty(buses)
    offered_cost, revenue = np.empty(size), np.empty(size)
    for run in range(runs):
        mean_ahead = mean_real = welfare = earnings = uplift = unserved = spilt = 0.0
        for unit in range(size):
            offered_cost[unit], revenue[unit] = switching[run, unit], 0.0
            surplus[run, lses + unit] -= switching[run, unit]
            welfare -= switching[run, unit]
        for period in range(periods):
            _positions(ahead, run, period, lse_bus, exposed, first)
            _positions(real, run, period, lse_bus, exposed, second)
            for who in range(lses + size):
                bus = lse_bus[who] if who < lses else unit_bus[who - lses]
                money = _value(
                    first[who], ahead_lmp[run, period, bus], second[who], real_lmp[run, period, bus]
                )
                traded[run, who] += first[who]
                delivered[run, who] += second[who]
                if who < lses:
                    wanted, value = at(load, run, period)[who], 0.0
                    if demand.shape[3]:
                        wanted -= quantity[run, period, supplies + who]
                        value -= curve_cost(
                            at(demand, run, period), who, quantity[run, period, supplies + who]
                        )
                    surplus[run, who] += value - money - shed_price * (wanted - second[who])
                    welfare += value
                elif on[run, period, who - lses]:
                    cost = true_cost[run, period, who - lses] + commits * constant[who - lses]
                    surplus[run, who] += money - cost
                    welfare -= cost
                    offered_cost[who - lses] += no_load[min(period, len(no_load) - 1), who - lses]
                    revenue[who - lses] += money
                else:
                    surplus[run, who] += money
                    revenue[who - lses] += money
            for j in range(supplies):
                offered_cost[j % size] += curve_cost(at(supply, run, period), j, quantity[run, period, j])
            for bus in range(buses):
                mean_ahead += ahead_lmp[run, period, bus] / (periods * buses)
                mean_real += real_lmp[run, period, bus] / (periods * buses)
                unserved += shed[run, period, bus]
                spilt += spill[run, period, bus]
                welfare += price_floor * spill[run, period, bus] - shed_price * shed[run, period, bus]
        for unit in range(size):
            owed = commits * _make_whole(offered_cost[unit], revenue[unit])
            surplus[run, lses + unit] += owed
            earnings += surplus[run, lses + unit]
            uplift += owed
        fallbacks, gap = float(ahead_fallbacks[run] + real_fallbacks[run]), max(ahead_gap[run], real_gap[run])
        for k, total in enumerate(
            (mean_ahead, mean_real, welfare, earnings, uplift, unserved, spilt, fallbacks, gap)
        ):
            totals[k, run] = total
    return accounts, totals
