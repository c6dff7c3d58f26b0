"""A forward market among mean-variance generators (Wu and Ilic 2008).

A unit that earns `Y` an hour at the spot price `X`, and sells `q` forward at `E X + premium`, gets
`Y + q*(E X + premium - X)`. It maximises the mean of that less `A/2` times its variance, where
`A = |E Y| / Var Y`. Positions sum to the demand `D`, so

    premium = (D*Var X - sum(Cov(X, Y))) / sum(1/A)
    q       = premium / (A*Var X) + Cov(X, Y) / Var X

The paper's equation 14 prints the first term of `q` with a minus sign; positions then miss the demand.
"""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats

_TINY = 1e-12


class Forward(NamedTuple):
    premium: Floats  # $/MWh over the mean spot price
    position: Floats  # MW sold forward, with a last axis of units


def _mean(values: Floats, weights: Floats) -> Floats:
    return (values * weights[:, None]).sum(axis=-2, keepdims=True)


def risk_tolerance(profit: Floats, weights: Floats) -> Floats:
    """Each unit's `1/A`, from (..., hours, units) profits; the axis of hours is kept, with a length of 1."""
    mean = _mean(profit, weights)
    return _mean((profit - mean) ** 2, weights) / np.maximum(np.abs(mean), _TINY)


def clear_forward(
    price: Floats, profit: Floats, weights: Floats, demand: Floats | float, tolerance: Floats | None = None
) -> Forward:
    """Trade `demand` MW, given (..., hours) spot prices and (..., hours, units) profits without the trade.

    `weights` are the hours' shares of the period, and `tolerance` is by default the `risk_tolerance` of these
    profits. If there is no risk to trade, the premium is 0 and the units take equal positions.
    """
    price_swing, profit_swing = (each - _mean(each, weights) for each in (price[..., None], profit))
    variance, covariance = _mean(price_swing**2, weights), _mean(price_swing * profit_swing, weights)
    tolerance = risk_tolerance(profit, weights) if tolerance is None else tolerance
    total_tolerance = tolerance.sum(axis=-1, keepdims=True)
    risky = (variance > _TINY) & (total_tolerance > _TINY)
    variance, total_tolerance = np.where(risky, variance, 1.0), np.where(risky, total_tolerance, 1.0)
    wanted = np.asarray(demand)[..., None, None]
    premium = risky * (wanted * variance - covariance.sum(axis=-1, keepdims=True)) / total_tolerance
    position = np.where(risky, (premium * tolerance + covariance) / variance, wanted / profit.shape[-1])
    return Forward(premium[..., 0, 0], position[..., 0, :])
