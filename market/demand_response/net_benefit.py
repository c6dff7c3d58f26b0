"""The net-benefit test of FERC Order 745: above what price does paying for demand response pay for itself?

Load gains from buying a reduction at the LMP where supply is inelastic, `Q*P'(Q) > P(Q)`. The merit order
is smoothed by a least-squares fit of `P = t1 + t2*exp(t3*Q)` to the midpoints of 100 equal slices, and the
threshold is the fitted price at elasticity 1. Given `t3` the fit is linear, so only `t3` is searched.
"""

from typing import Literal, NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.jit import compiled, inner
from ...base.validation import InputError
from ..case import Case
from ..orders import supply_curves, true_offers

Payment = Literal["full-lmp", "lmp-minus-retail"]

FOUND, NOT_EXPONENTIAL, ALWAYS_ELASTIC, NEVER_ELASTIC = range(4)
_CAUSES = {
    NOT_EXPONENTIAL: "the merit order does not curve upwards like an exponential",
    ALWAYS_ELASTIC: "the fitted supply curve is still elastic at full capacity",
    NEVER_ELASTIC: "the fitted supply curve is inelastic from its first MW",
}
_SLICES = 100
_RATES = np.geomspace(0.01, 1000.0, 26)  # t3 times the MW that the merit order spans
_GOLDEN = (5**0.5 - 1) / 2


class Thresholds(NamedTuple):
    """By run. Price ($/MWh) and quantity (MW) are NaN unless the status is `FOUND`."""

    price: Floats
    quantity: Floats
    status: Ints


def deduction(payment: Payment, retail_rate: float) -> float:
    """What this payment rule takes off the LMP, in $/MWh."""
    return retail_rate if payment == "lmp-minus-retail" else 0.0


def net_benefit_threshold(case: Case) -> float:
    """The threshold price in $/MWh, from true costs and mean availability. A degenerate fit is an error."""
    fit = thresholds(supply_curves(true_offers(case)).mean(axis=1))
    if fit.status[0] != FOUND:
        raise InputError(
            f"the net-benefit test gives no threshold for case {case.name!r}: {_CAUSES[fit.status[0]]}"
        )
    return float(fit.price[0])


def thresholds(curves: Floats) -> Thresholds:
    """The test for each run of (runs, 4, curves) supply, which is one period of `supply_curves`."""
    return Thresholds(*_thresholds(np.array(curves, np.float64, order="C")))


@compiled
def _thresholds(curves: Floats) -> tuple[Floats, Floats, Ints]:
    runs = len(curves)
    price, quantity, status = np.empty(runs), np.empty(runs), np.empty(runs, np.int64)
    knots, prices = np.empty(2 * curves.shape[2]), np.empty(_SLICES)
    for run in range(runs):
        price[run], quantity[run], status[run] = _threshold(curves[run], knots, prices)
    return price, quantity, status


@inner
def _threshold(curves: Floats, knots: Floats, prices: Floats) -> tuple[float, float, int]:
    """`knots` and `prices` are work space."""
    least = most = 0.0
    for j in range(curves.shape[1]):
        least, most = least + curves[2, j], most + curves[3, j]
    if most <= max(least, 0.0):
        return np.nan, np.nan, NOT_EXPONENTIAL
    span = most - least
    _merit_order(curves, least, span, knots, prices)
    rate = _best_rate(prices)
    if np.isnan(rate):
        return np.nan, np.nan, NOT_EXPONENTIAL
    _, base, rise = _fit(prices, rate)
    last, growth = most - span / (2 * _SLICES), rate / span
    # Q*P' - P rises with Q, so bisection finds its one zero, or an end of the range if it has none.
    start = max(least, 0.0)
    low, high = start, most
    for _ in range(45):
        middle = (low + high) / 2
        if rise * np.exp(growth * (middle - last)) * (growth * middle - 1) > base:
            high = middle
        else:
            low = middle
    if high == most or low == start:
        return np.nan, np.nan, ALWAYS_ELASTIC if high == most else NEVER_ELASTIC
    return base + rise * np.exp(growth * (low - last)), low, FOUND


@inner
def _merit_order(curves: Floats, least: float, span: float, knots: Floats, prices: Floats) -> None:
    """Fill in each slice's middle price. It is linear between knots, where curves start or end."""
    lowest, highest = np.inf, -np.inf
    for j in range(len(knots)):
        knots[j] = curves[0, j // 2] + 2 * curves[1, j // 2] * curves[2 + j % 2, j // 2]
        lowest, highest = min(lowest, knots[j]), max(highest, knots[j])
    for k in range(_SLICES):
        prices[k] = highest
    price, before, supplied, filled = lowest, lowest, least, 0
    while price < np.inf:
        below, at = _supply(knots, curves, price)
        for k in range(filled, _SLICES):
            wanted = least + span * (k + 0.5) / _SLICES
            if wanted > at:
                break
            share = (wanted - supplied) / (below - supplied) if wanted < below else 1.0
            prices[k], filled = before + share * (price - before), k + 1
        before, supplied, price = price, at, np.inf
        for knot in knots:  # the next one up; numba's sort takes seconds to compile
            if before < knot < price:
                price = knot


@inner
def _supply(knots: Floats, curves: Floats, price: float) -> tuple[float, float]:
    """MW offered below `price`, and at it or below."""
    below = flat = 0.0
    for j in range(curves.shape[1]):
        first, last, size = knots[2 * j], knots[2 * j + 1], curves[3, j] - curves[2, j]
        below += curves[2, j]
        if first == last == price:
            flat += size
        elif price > first:
            below += size if price >= last else size * (price - first) / (last - first)
    return below, below + flat


@inner
def _best_rate(prices: Floats) -> float:
    """The best of a grid, refined by golden section; NaN if that is at an end of the grid."""
    best, most = 0, 0.0
    for k in range(len(_RATES)):
        explained = _fit(prices, _RATES[k])[0]
        if explained > most:
            best, most = k, explained
    if best == 0 or best == len(_RATES) - 1 or prices[-1] == prices[0]:
        return np.nan
    low, high = _RATES[best - 1], _RATES[best + 1]
    left, right = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
    at_left, at_right = _fit(prices, left)[0], _fit(prices, right)[0]
    for _ in range(32):
        if at_left > at_right:
            high, right, at_right = right, left, at_left
            left = high - _GOLDEN * (high - low)
            at_left = _fit(prices, left)[0]
        else:
            low, left, at_left = left, right, at_right
            right = low + _GOLDEN * (high - low)
            at_right = _fit(prices, right)[0]
    return (low + high) / 2


@inner
def _fit(prices: Floats, rate: float) -> tuple[float, float, float]:
    """Regress prices on an exponential that is 1 in the last slice: explained squares, intercept, slope."""
    ratio, term = np.exp(-rate / _SLICES), 1.0
    terms = squares = products = total = 0.0
    for k in range(_SLICES - 1, -1, -1):
        terms, squares = terms + term, squares + term * term
        products, total = products + term * prices[k], total + prices[k]
        term = term * ratio if term > 1e-100 else 0.0  # subnormal numbers are slow
    covariance = products - terms * total / _SLICES
    slope = covariance / (squares - terms * terms / _SLICES)
    return slope * covariance, (total - slope * terms) / _SLICES, slope
