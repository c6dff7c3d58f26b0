"""A market for calves, which can be sold or kept to breed: Zhao (2011), chapter 2.

A herd `x` that sells `s` calves becomes `x' = (1 + g)*x - s`, and holding it costs `h*x'`. A year later
the calves are beef, finished at a cost of `m` each and sold on the demand curve `s = alpha - gamma*p + y`.
Feedlots bid the calf price `q` up to the discounted expectation of `p - m`. The shocks to `y`, `m` and
`h` are AR(1), and arrays hold them in that order along their last axis.

A rancher who takes prices as given holds calves until `E[q'] = beta*(q + h)`, with `beta = (1+r)/(1+g)`.

Each formula serves Python with arrays, and the compiled `play_year` with one run's numbers.
"""

from typing import Any

import numpy as np
from numba.extending import overload, register_jitable

from ...base.arrays import Floats
from ...base.jit import compiled

GROWTH, INTEREST = 0.92, 0.10
INTERCEPT, SLOPE = 208.2, 0.21
PERSISTENCE = np.array([0.16, 0.48, 0.45])
# The source gives neither mean costs nor the standard deviations of the yearly innovations.
FINISHING_COST, HOLDING_COST = 200.0, 100.0
INNOVATION = np.array([3.0, 20.0, 10.0])

BETA = (1 + INTEREST) / (1 + GROWTH)
SHOCK_SIZE = INNOVATION / np.sqrt(1 - PERSISTENCE**2)  # long-run standard deviations
NORMAL_PRICE = BETA * HOLDING_COST / (1 - BETA)
NORMAL_HERD = (INTERCEPT - SLOPE * ((1 + INTEREST) * NORMAL_PRICE + FINISHING_COST)) / GROWTH


def _shock(shocks: Floats, kind: int) -> Floats:
    return shocks[..., kind]


@overload(_shock)
def _shock_of_one_run(shocks, kind):  # type: ignore[no-untyped-def]
    """In compiled code, where `...` would give an array without axes and not a number."""
    return lambda shocks, kind: shocks[kind]


@register_jitable
def _margin(sold: Floats, demand: Floats, finishing: Floats) -> Floats:
    return ((INTERCEPT + demand - sold) / SLOPE - FINISHING_COST - finishing) / (1 + INTEREST)


@register_jitable
def feeding_margin(sold: Floats, shocks: Floats) -> Floats:
    """Beef price less finishing cost under next year's `shocks`, discounted to the year of the sale."""
    return _margin(sold, _shock(shocks, 0), _shock(shocks, 1))


@register_jitable
def calf_price(sold: Floats, shocks: Floats) -> Floats:
    return _margin(sold, PERSISTENCE[0] * _shock(shocks, 0), PERSISTENCE[1] * _shock(shocks, 1))


@register_jitable
def holding_cost(shocks: Floats) -> Floats:
    return HOLDING_COST + _shock(shocks, 2)


@register_jitable
def sales(herd: Floats, kept: Floats) -> Floats:
    return (1 + GROWTH) * herd - kept


@register_jitable
def total_surplus(herd: Floats, kept: Floats, shocks: Floats) -> Floats:
    """The rancher's profit plus beef buyers' discounted surplus. Feedlots expect none."""
    sold = sales(herd, kept)
    buyers = sold**2 / (2 * SLOPE * (1 + INTEREST))
    return calf_price(sold, shocks) * sold - holding_cost(shocks) * kept + buyers


@register_jitable
def surplus_gain(herd: Floats, kept: Floats, shocks: Floats) -> Floats:
    """`total_surplus` over that of the normal herd, plus the discounted change in the herd's book value.

    Neither term changes which policy is best. They take out the luck and the running down of the herd
    that would otherwise swamp the effect of a year's choice.
    """
    growth = (kept - NORMAL_HERD) / (1 + INTEREST) - (herd - NORMAL_HERD)
    normal: Any = NORMAL_HERD
    gain = total_surplus(herd, kept, shocks) - total_surplus(normal, normal, shocks)
    return gain + (1 + GROWTH) * NORMAL_PRICE * growth


def competitive_herd(herd: Floats, shocks: Floats) -> Floats:
    """Next year's herd under rational expectations. It also maximises discounted `total_surplus`."""
    demand, finishing, _ = PERSISTENCE * (BETA - PERSISTENCE)
    weights = np.array([-demand, SLOPE * finishing, -SLOPE * BETA * (1 + INTEREST)])
    response = (weights / (1 + GROWTH - PERSISTENCE) * shocks).sum(axis=-1)
    return NORMAL_HERD + BETA * (herd - NORMAL_HERD) + response


@compiled
def play_year(herd: Floats, kept: Floats, shocks: Floats, luck: Floats) -> tuple[Floats, Floats]:
    """Next year's shocks, given (runs, 3) standard normals, and six rows by run.

    They hold `surplus_gain`, `sales`, `total_surplus`, `calf_price`, and the cow-calf and feedlot returns.
    """
    later, rows = np.empty(shocks.shape), np.empty((6, len(herd)))
    for run in range(len(herd)):
        for kind in range(3):
            later[run, kind] = PERSISTENCE[kind] * shocks[run, kind] + INNOVATION[kind] * luck[run, kind]
        now, sold = shocks[run], sales(herd[run], kept[run])
        price = calf_price(sold, now)
        rows[0, run], rows[1, run] = surplus_gain(herd[run], kept[run], now), sold
        rows[2, run], rows[3, run] = total_surplus(herd[run], kept[run], now), price
        rows[4, run], rows[5, run] = price - holding_cost(now), feeding_margin(sold, later[run]) - price
    return later, rows
