"""Settle a batch of days in both markets, with uplift, in one compiled pass."""

from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.jit import compiled, inlined
from ..clearing import lost_load
from ..commitment.fleet import at, curve_cost
from ..commitment.schedule import make_whole
from .accounts import two_settlement_value
from .uplift import share_out

_value = inlined(two_settlement_value)
_lost_load: Any = inlined(lost_load)
_make_whole: Any = inlined(make_whole)


class Accounts(NamedTuple):
    """Totals over the day, by (runs, participants): the LSEs, then the generators."""

    surplus: Floats  # $: an LSE's is minus its cost of supply; a generator's is net earnings, with uplift
    ahead: Floats  # MWh traded day-ahead
    actual: Floats  # MWh delivered
    lost: Floats  # MWh of an LSE's load that were shed
    ahead_money: Floats  # $ that an LSE pays, or that a generator gets, in the day-ahead market
    real_money: Floats  # the same for its deviation
    uplift_money: Floats  # the same for uplift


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
    unpaid: Floats  # uplift that nobody is charged for
    load_payment: Floats  # with any uplift that is charged; without traders
    generator_revenue: Floats  # without uplift
    congestion_rent: Floats
    spill_charge: Floats
    trader_profit: Floats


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
def tally(
    ahead: tuple[Any, ...],
    real: tuple[Any, ...],
    units: tuple[Any, ...],
    market_money: Floats,
    rules: tuple[bool, bool, bool, bool],
    case: tuple[Any, ...],
) -> tuple[Floats, Floats]:
    """The fields of `Accounts` and `Totals`, as rows. Without commitment, its costs are sunk."""
    _, _, _, _, ahead_lmp, _, _, _, ahead_fallbacks, ahead_gap = ahead
    supply, demand, load, quantity, real_lmp, _, shed, spill, real_fallbacks, real_gap = real
    on, true_cost, switching, constant, no_load = units
    commits, on_true_cost, charged, by_shortfall = rules
    lse_bus, unit_bus, shed_price, price_floor, traders = case
    (runs, periods, buses), lses, size, supplies = shed.shape, len(lse_bus), len(unit_bus), supply.shape[3]
    accounts, totals = np.zeros((7, runs, lses + size)), np.zeros((15, runs))
    surplus, traded, delivered, lost = accounts[0], accounts[1], accounts[2], accounts[3]
    ahead_money, real_money, uplift_money = accounts[4], accounts[5], accounts[6]
    taken, shortfall = np.empty(lses), np.empty(lses)
    first, second, exposed = np.empty(lses + size), np.empty(lses + size), np.empty(buses)
    offered_cost, revenue = np.empty(size), np.empty(size)
    for run in range(runs):
        mean_ahead = mean_real = welfare = earnings = uplift = unserved = spilt = 0.0
        for lse in range(lses):
            taken[lse] = shortfall[lse] = 0.0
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
                ahead_money[run, who] += first[who] * ahead_lmp[run, period, bus]
                real_money[run, who] += money - first[who] * ahead_lmp[run, period, bus]
                if who < lses:
                    taken[who] += max(second[who], 0.0)
                    shortfall[who] += max(second[who] - first[who], 0.0)
                    wanted, value = at(load, run, period)[who], 0.0
                    if demand.shape[3]:
                        wanted -= quantity[run, period, supplies + who]
                        value -= curve_cost(
                            at(demand, run, period), who, quantity[run, period, supplies + who]
                        )
                    surplus[run, who] += value - money - shed_price * (wanted - second[who])
                    lost[run, who] += wanted - second[who]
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
            claim = revenue[unit] - surplus[run, lses + unit] if on_true_cost else offered_cost[unit]
            owed = uplift_money[run, lses + unit] = commits * _make_whole(claim, revenue[unit])
            surplus[run, lses + unit] += owed
            earnings += surplus[run, lses + unit]
            uplift += owed
        unpaid = share_out(uplift, taken, shortfall, by_shortfall, uplift_money[run]) if charged else uplift
        for lse in range(lses):
            surplus[run, lse] -= uplift_money[run, lse]
        paid, earned, rent, disposal = market_money[:, run]
        for trader in range(lses - traders, lses):
            totals[14, run] += surplus[run, trader]
        paid += uplift - unpaid + totals[14, run]
        fallbacks, gap = float(ahead_fallbacks[run] + real_fallbacks[run]), max(ahead_gap[run], real_gap[run])
        for k, total in enumerate(
            (mean_ahead, mean_real, welfare, earnings, uplift, unserved, spilt, fallbacks, gap, unpaid)
        ):
            totals[k, run] = total
        totals[10, run], totals[11, run], totals[12, run], totals[13, run] = paid, earned, rent, disposal
    return accounts, totals
