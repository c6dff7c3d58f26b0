"""Caps on offers. Curves are those of `Auction.clear`, and `sells` flags the generators that a cap binds."""

import warnings

import numpy as np

from ...base.arrays import Flags, Floats
from ...market.auction import stack_curves
from ...market.imbalance import TRACE
from ...market.kernel.model import LINEAR, QUADRATIC, UPPER
from ...market.orders import dispatch_of

CAP_SHEDS = (
    "price_cap removes the capacity that is offered above it; offer_cap lowers those offers to the cap "
    "instead, and removes nothing"
)


def lowered(curves: Floats, cap: float, sells: Flags) -> Floats:
    """Each curve ends where it crosses `cap`, and one more for each generator offers the rest at `cap`."""
    linear, quadratic, lower, upper = np.moveaxis(curves, 2, 0)
    capped, room = np.resize(sells, curves.shape[3]), cap - linear
    crossing = np.divide(room, 2 * quadratic, out=np.where(room >= 0, np.inf, -np.inf), where=quadratic > 0)
    end = np.where(capped, np.clip(crossing, lower, upper), upper)
    # A minimum output sets no price, but commitment and uplift go by what it asks.
    beyond = capped & (crossing < lower)
    linear = np.where(beyond, np.minimum(linear + quadratic * lower, cap), linear)
    rest = dispatch_of(upper - end, len(sells), curves.shape[3])
    below = stack_curves(linear, np.where(beyond, 0.0, quadratic), lower, end)
    return np.concatenate([below, stack_curves(cap, 0.0, 0.0, rest)], axis=3)


def cost_of_range(curves: Floats, generators: int) -> Floats:
    """What each generator asks for going from its least output to its most, in $/h."""
    linear, quadratic, lower, upper = np.moveaxis(curves, 2, 0)
    return dispatch_of((linear + quadratic * (upper + lower)) * (upper - lower), generators, curves.shape[3])


class ShedAlarm:
    """Warns, once, when load is shed in a run whose offers `price_cap` has cut."""

    def __init__(self, price_cap: float | None, sells: Flags) -> None:
        self._cap, self._sells = price_cap, sells

    def check(self, curves: Floats, shed: Floats) -> None:
        if self._cap is None or shed.max() <= TRACE:
            return
        top = curves[:, :, LINEAR] + 2 * curves[:, :, QUADRATIC] * curves[:, :, UPPER]
        cut = np.isclose(np.minimum(top, self._cap), self._cap) & np.resize(self._sells, curves.shape[3])
        if (cut.any(axis=(1, 2)) & (shed > TRACE)).any():
            self._cap = None
            warnings.warn(f"load is being shed: {CAP_SHEDS}", stacklevel=2)
