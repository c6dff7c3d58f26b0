"""A market for calves, which can be sold or kept to breed: Zhao (2011), chapter 2.

A herd `x` that sells `s` calves becomes `x' = (1 + g)*x - s`, and holding it costs `h*x'`. A year later
the calves are beef, finished at a cost of `m` each and sold on the demand curve `s = alpha - gamma*p + y`.
Feedlots bid the calf price `q` up to the discounted expectation of `p - m`. The shocks to `y`, `m` and
`h` are AR(1), and arrays hold them in that order along their last axis.

A rancher who takes prices as given holds calves until `E[q'] = beta*(q + h)`, with `beta = (1+r)/(1+g)`.
"""

import numpy as np

from ...base.arrays import Floats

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


def feeding_margin(sold: Floats, shocks: Floats) -> Floats:
    """Beef price less finishing cost under next year's `shocks`, discounted to the year of the sale."""
    beef_price = (INTERCEPT + shocks[..., 0] - sold) / SLOPE
    return (beef_price - FINISHING_COST - shocks[..., 1]) / (1 + INTEREST)


def calf_price(sold: Floats, shocks: Floats) -> Floats:
    return feeding_margin(sold, PERSISTENCE * shocks)


def holding_cost(shocks: Floats) -> Floats:
    return HOLDING_COST + shocks[..., 2]


def sales(herd: Floats, kept: Floats) -> Floats:
    return (1 + GROWTH) * herd - kept


def total_surplus(herd: Floats, kept: Floats, shocks: Floats) -> Floats:
    """The rancher's profit plus beef buyers' discounted surplus. Feedlots expect none."""
    sold = sales(herd, kept)
    buyers = sold**2 / (2 * SLOPE * (1 + INTEREST))
    return calf_price(sold, shocks) * sold - holding_cost(shocks) * kept + buyers


def surplus_gain(herd: Floats, kept: Floats, shocks: Floats) -> Floats:
    """`total_surplus` over that of the normal herd, plus the discounted change in the herd's book value.

    Neither term changes which policy is best. They take out the luck and the running down of the herd
    that would otherwise swamp the effect of a year's choice.
    """
    normal = np.full_like(herd, NORMAL_HERD)
    growth = (kept - normal) / (1 + INTEREST) - (herd - normal)
    gain = total_surplus(herd, kept, shocks) - total_surplus(normal, normal, shocks)
    return gain + (1 + GROWTH) * NORMAL_PRICE * growth


def competitive_herd(herd: Floats, shocks: Floats) -> Floats:
    """Next year's herd under rational expectations. It also maximises discounted `total_surplus`."""
    demand, finishing, _ = PERSISTENCE * (BETA - PERSISTENCE)
    weights = np.array([-demand, SLOPE * finishing, -SLOPE * BETA * (1 + INTEREST)])
    response = (weights / (1 + GROWTH - PERSISTENCE) * shocks).sum(axis=-1)
    return NORMAL_HERD + BETA * (herd - NORMAL_HERD) + response
