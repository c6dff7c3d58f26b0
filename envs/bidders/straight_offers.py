"""The AMES rule, compiled: an offer is the true marginal cost plus a straight line."""

from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.jit import compiled, inlined
from ...market import Offers
from ...market.kernel.model import LINEAR, LOWER, QUADRATIC, UPPER
from ...market.orders import supply_curves

_LEAST_RISE = 0.001  # $/MWh between the two ends of a marked-up offer, as in AMES


class TrueCurves(NamedTuple):
    """Every generator's first supply curve, and then those further ones that hold anything."""

    curves: Floats  # (4, curves)
    unit: Ints
    start: Floats  # the MW of its unit at which each begins
    kept: Ints  # their places among all of `supply_curves`
    least_tilt: Floats  # by generator: an offer never slopes down


def true_curves(truth: Offers) -> TrueCurves:
    curves, units = supply_curves(truth)[0, 0], len(truth.capacity)
    widths = curves[UPPER].reshape(-1, units)
    kept = np.flatnonzero((np.arange(curves.shape[1]) < units) | (curves[UPPER] > 0))
    starts = (np.cumsum(widths, axis=0) - widths).ravel()
    return TrueCurves(curves[:, kept].copy(), kept % units, starts[kept], kept, -2 * truth.quadratic[0])


def marked_up(cost: Floats, markup: Floats) -> Floats:
    """`cost/(1 - markup)`, written so that a negative cost rises too."""
    return cost + np.abs(cost) * markup / (1 - markup)


_marked_up: Any = inlined(marked_up)


@compiled
def straight_offers(
    strategy: Floats, seat: Ints, curves: Floats, unit: Ints, start: Floats, least_tilt: Floats
) -> tuple[Floats, Floats]:
    """From (runs, seats, 3) strategies, each generator's seat (-1 if it is truthful) and `TrueCurves`.

    Returns the (runs, 1, 4, curves) supply, and by (runs, 4, generators): what is added to the price at 0 MW
    and for each MW, the capacity, and the share of the mean price that is above true cost.
    """
    runs, units = len(strategy), len(seat)
    supply, terms = np.empty((runs, 1, 4, len(unit))), np.empty((runs, 4, units))
    whole, last, cost = np.zeros(units), np.empty(units), np.empty(units)
    for j in range(len(unit)):
        whole[unit[j]] += curves[UPPER, j]
    for run in range(runs):
        offer, lift, tilt, capacity = supply[run, 0], terms[run, 0], terms[run, 1], terms[run, 2]
        for k in range(units):
            withheld = strategy[run, seat[k], 2] if seat[k] >= 0 else 0.0
            capacity[k], cost[k] = whole[k] - withheld * (whole[k] - curves[LOWER, k]), 0.0
        for j in range(len(unit)):
            k, low = unit[j], curves[LOWER, j]
            high = offer[UPPER, j] = min(curves[UPPER, j], max(capacity[k] - start[j], low))
            cost[k] += (curves[LINEAR, j] + curves[QUADRATIC, j] * (high + low)) * (high - low)
            if j < units or high > 0:
                last[k] = curves[LINEAR, j] + 2 * curves[QUADRATIC, j] * high
        for k in range(units):
            lower, upper = (
                (strategy[run, seat[k], 0], strategy[run, seat[k], 1]) if seat[k] >= 0 else (0.0, 0.0)
            )
            minimum, width = curves[LOWER, k], capacity[k] - curves[LOWER, k]
            first = curves[LINEAR, k] + 2 * curves[QUADRATIC, k] * minimum
            begin = _marked_up(first, lower)
            top = begin + _LEAST_RISE if begin >= last[k] and (lower != 0 or upper != 0) else last[k]
            rise = (_marked_up(top, upper) - last[k]) - (begin - first)
            tilt[k] = max(rise / width if width > 0 else 0.0, least_tilt[k])
            lift[k] = begin - first - tilt[k] * minimum
            added = (lift[k] + tilt[k] * (capacity[k] + minimum) / 2) * width
            terms[run, 3, k] = added / abs(cost[k] + added) if cost[k] + added != 0 else 0.0
        for j in range(len(unit)):
            k = unit[j]
            offer[LINEAR, j], offer[LOWER, j] = (
                curves[LINEAR, j] + lift[k] + tilt[k] * start[j],
                curves[LOWER, j],
            )
            offer[QUADRATIC, j] = curves[QUADRATIC, j] + tilt[k] / 2
    return supply, terms
