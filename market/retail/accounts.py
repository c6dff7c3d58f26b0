"""The compiled loops of `loop.RetailMarket`: what each LSE takes from an auction, and the day's money."""

from typing import Any

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.jit import compiled, inlined
from ..clearing import lost_load
from ..two_settlement.accounts import two_settlement_value

_value: Any = inlined(two_settlement_value)
_lost_load: Any = inlined(lost_load)


@compiled
def lse_positions(
    quantity: Floats, lmp: Floats, shed: Floats, fixed: Floats, bus: Ints, first_curve: int
) -> tuple[Floats, Floats, Floats]:
    """Each LSE's LMP, the MW that it is served, and the part of those that it bid on a curve.

    Their curves begin at `first_curve` of `quantity`, which is -1 if they have none.
    """
    (runs, periods, buses), lses = lmp.shape, len(bus)
    price, served = np.empty((runs, periods, lses)), np.empty((runs, periods, lses))
    sensitive, exposed = np.zeros((runs, periods, lses)), np.empty(buses)
    for run in range(runs):
        own = min(run, len(fixed) - 1)
        for period in range(periods):
            for lse in range(lses):
                exposed[bus[lse]] = 0.0
            for lse in range(lses):
                exposed[bus[lse]] += max(fixed[own, period, lse], 0.0)
            for lse in range(lses):
                load, at = fixed[own, period, lse], bus[lse]
                if first_curve >= 0:
                    sensitive[run, period, lse] -= quantity[run, period, first_curve + lse]
                lost = _lost_load(max(load, 0.0), exposed[at], shed[run, period, at])
                price[run, period, lse] = lmp[run, period, at]
                served[run, period, lse] = load + sensitive[run, period, lse] - lost
    return price, served, sensitive


@compiled
def settle_lses(
    bought: Floats, ahead_price: Floats, served: Floats, real_price: Floats, retail_price: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Profit and mean absolute deviation by (runs, LSEs); by run, all bills and all wholesale payments."""
    runs, periods, lses = served.shape
    profit, deviation = np.zeros((runs, lses)), np.zeros((runs, lses))
    bills, payments = np.zeros(runs), np.zeros(runs)
    for run in range(runs):
        for period in range(periods):
            for lse in range(lses):
                at = run, period, lse
                bill = retail_price[at] * served[at]
                payment = _value(bought[at], ahead_price[at], served[at], real_price[at])
                profit[run, lse] += bill - payment
                deviation[run, lse] += abs(served[at] - bought[at]) / periods
                bills[run] += bill
                payments[run] += payment
    return profit, deviation, bills, payments


@compiled
def settle_grid(
    sold: Floats, ahead_lmp: Floats, made: Floats, real_lmp: Floats, shed: Floats, spill: Floats, bus: Ints
) -> Floats:
    """Rows by run: generators' revenue, the mean day-ahead LMP, its gap to real time, MWh shed and spilt."""
    runs, periods, buses = real_lmp.shape
    rows = np.empty((5, runs))
    for run in range(runs):
        revenue = level = gap = lost = spilt = 0.0
        for period in range(periods):
            for k in range(len(bus)):
                unit, at = (run, period, k), (run, period, bus[k])
                revenue += _value(sold[unit], ahead_lmp[at], made[unit], real_lmp[at])
            for k in range(buses):
                at = run, period, k
                level, gap = level + ahead_lmp[at], gap + abs(real_lmp[at] - ahead_lmp[at])
                lost, spilt = lost + shed[at], spilt + spill[at]
        rows[0, run], rows[1, run], rows[2, run] = revenue, level / (periods * buses), gap / (periods * buses)
        rows[3, run], rows[4, run] = lost, spilt
    return rows
