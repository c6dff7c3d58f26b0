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


def clear_forward(price: Floats, profit: Floats, weights: Floats, demand: Floats | float) -> Forward:
    """Trade `demand` MW, given (..., hours) spot prices and (..., hours, units) unhedged profits.

    `weights` are the hours' shares of the year. If there is no risk to trade, the premium is 0 and the
    units take equal positions.
    """

    def mean(values: Floats) -> Floats:
        return (values * weights[:, None]).sum(axis=-2, keepdims=True)

    price_swing, profit_swing = price[..., None] - mean(price[..., None]), profit - mean(profit)
    variance, covariance = mean(price_swing**2), mean(price_swing * profit_swing)
    tolerance = mean(profit_swing**2) / np.maximum(np.abs(mean(profit)), _TINY)
    total_tolerance = tolerance.sum(axis=-1, keepdims=True)
    risky = (variance > _TINY) & (total_tolerance > _TINY)
    variance, total_tolerance = np.where(risky, variance, 1.0), np.where(risky, total_tolerance, 1.0)
    wanted = np.asarray(demand)[..., None, None]
    premium = risky * (wanted * variance - covariance.sum(axis=-1, keepdims=True)) / total_tolerance
    position = np.where(risky, (premium * tolerance + covariance) / variance, wanted / profit.shape[-1])
    return Forward(premium[..., 0, 0], position[..., 0, :])
