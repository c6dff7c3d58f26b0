"""The compiled loops around the auction of `capacity.YearMarket`: its curves, and the year's totals."""

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.jit import compiled
from ..kernel.model import LINEAR, LOWER, QUADRATIC, UPPER


@compiled
def plain_supply(curves: Floats, capacity: Floats, availability: Floats) -> Floats:
    """(4, generators) curves without steps, ending at (runs, generators) MW times each period's share."""
    (runs, units), periods = capacity.shape, len(availability)
    supply = np.empty((runs, periods, 4, units))
    for run in range(runs):
        for period in range(periods):
            for k in range(units):
                most = supply[run, period, UPPER, k] = capacity[run, k] * availability[period, k]
                supply[run, period, LOWER, k] = min(curves[LOWER, k], most)
                supply[run, period, LINEAR, k] = curves[LINEAR, k]
                supply[run, period, QUADRATIC, k] = curves[QUADRATIC, k]
    return supply


@compiled
def response_blocks(price: Floats, offered: Floats, level: Floats, share: Floats, load: Floats) -> Floats:
    """Each LSE's `share` of the MW `offered`, up to its (periods, LSEs) `load`, as a curve at one price."""
    periods, lses = load.shape
    blocks = np.zeros((len(level), periods, 4, lses))
    for run in range(len(level)):
        for period in range(periods):
            for lse in range(lses):
                most = min(offered[run] * share[lse], load[period, lse])
                blocks[run, period, LINEAR, lse] = price[run]
                blocks[run, period, UPPER, lse] = most * level[run]
    return blocks


@compiled
def loads_year(
    lmp: Floats, blocks: Floats, hours: Floats, bus: Ints, weight: Floats
) -> tuple[Floats, Floats, Floats]:
    """From the MW of demand response by LSE, if any: their sum by (runs, periods).

    Then, by run, the LMP weighted by load, and what demand response is worth at the LMPs.
    """
    runs, periods, _ = lmp.shape
    curtailed, price, worth = np.zeros((runs, periods)), np.zeros(runs), np.zeros(runs)
    for run in range(runs):
        for period in range(periods):
            for lse in range(len(bus)):
                price[run] += weight[period, lse] * lmp[run, period, bus[lse]]
            for lse in range(blocks.shape[2]):
                worth[run] += hours[period] * lmp[run, period, bus[lse]] * blocks[run, period, lse]
                curtailed[run, period] += blocks[run, period, lse]
    return curtailed, price, worth
