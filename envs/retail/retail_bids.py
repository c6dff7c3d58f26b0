"""How an LSE's action becomes a day-ahead bid for its flexible load, and a retail mark-up."""

import itertools
from typing import Annotated

import numpy as np
from gymnasium.spaces import Box, Discrete
from pydantic import Field

from ...base.arrays import Floats, Ints
from ...base.jit import compiled
from ...base.validation import InputError, record
from ...market.kernel.model import LINEAR, LOWER, QUADRATIC
from ..core.terms import Actions, continuous_actions, unit_interval

ADAPTIVE, IGNORE_RESPONSE = 0, 1
# The entries of a strategy. Prices are in units of the reference price.
MEMORY = 0  # the weight on the load of two days before; the rest is on the curve
THRESHOLD = 1  # the price up to which the curve asks for all of the usual load
RESPONSE = 2  # the share of that load which it gives up for each unit of price beyond
MARKUP = 3
_THRESHOLDS, _RESPONSES = (0.0, 0.5, 1.0, 1.5), (0.125, 0.25, 0.5, 1.0, 2.0)
_CURVES = np.array([(1, 0, 0), (0, 0, 0), *itertools.product([0], _THRESHOLDS, _RESPONSES)])
_LONGEST_CURVE = 20.0  # reference prices; what a flatter response has not given up by then is fixed

Markup = Annotated[float, Field(ge=0, le=10)]


@record
class RetailBidOptions:
    """What an LSE's action can do.

    Args:
        continuous: Actions from -1 to 1 in place of a discrete grid.
        markup: The retail mark-up as a share of the wholesale price, or the least one if LSEs choose.
        max_markup: Let LSEs choose a mark-up up to this.
        markup_levels: The number of mark-ups on their grid.
    """

    continuous: bool = False
    markup: Markup = 0.0
    max_markup: Markup | None = None
    markup_levels: Annotated[int, Field(ge=2, le=100)] = 4


class RetailBidRule:
    def __init__(self, options: RetailBidOptions, reference_price: float) -> None:
        self.continuous, self._reference = options.continuous, reference_price
        least, most = options.markup, options.max_markup
        if most is not None and most <= least:
            raise InputError(f"max_markup must be above markup, {least:g}; got {most:g}")
        markups = [least] if most is None else np.linspace(least, most, options.markup_levels)
        self._table = np.array([(*curve, markup) for markup in markups for curve in _CURVES])
        self._low, self._span = self._table.min(axis=0), np.ptp(self._table, axis=0)
        self._size = 3 if most is None else 4

    def action_space(self) -> Discrete | Box:
        return continuous_actions(self._size) if self.continuous else Discrete(len(self._table))

    def action(self, index: int, runs: int) -> Actions:
        """The discrete action `index` in every run, or its continuous equal."""
        if not self.continuous:
            return np.full(runs, index)
        share = (self._table[index] - self._low)[: self._size] / self._span[: self._size]
        return np.tile(2 * share - 1, (runs, 1))

    def strategy(self, actions: Actions) -> Floats:
        """A (runs, LSEs, 4) array."""
        if not self.continuous:
            return self._table.take(actions, axis=0)
        shares = np.zeros((*actions.shape[:2], len(self._low)))
        shares[..., : self._size] = unit_interval(actions)
        return self._low + self._span * shares

    def bids(
        self, strategy: Floats, fixed: Floats, usual: Floats, weather: Ints, earlier: Floats
    ) -> tuple[Floats, Floats]:
        """The fixed MW and the curves that LSEs bid, for `fixed` load and their flexible load.

        That is `usual` at a price of 0, by kind of `weather`. `earlier[:, 0]` is that of two days before.
        """
        return _bids(strategy, fixed, usual, weather, earlier, self._reference)


@compiled
def _bids(
    strategy: Floats, fixed: Floats, usual: Floats, weather: Ints, earlier: Floats, reference: float
) -> tuple[Floats, Floats]:
    runs, (periods, lses) = len(strategy), fixed.shape
    firm, curves = np.empty((runs, periods, lses)), np.zeros((runs, periods, 4, lses))
    for run in range(runs):
        for lse in range(lses):
            memory, response = strategy[run, lse, MEMORY], strategy[run, lse, RESPONSE]
            length = 1 / max(response, 1 / _LONGEST_CURVE)
            for period in range(periods):
                on_curve = (1 - memory) * usual[weather[run], period, lse]
                limit = on_curve * min(response * _LONGEST_CURVE, 1.0)
                if limit < 1e-9:  # its slope would be too steep to clear
                    limit = 0.0
                recalled = memory * earlier[run, 0, period, lse]
                firm[run, period, lse] = fixed[period, lse] + recalled + (on_curve - limit)
                curves[run, period, LINEAR, lse] = reference * (strategy[run, lse, THRESHOLD] + length)
                curves[run, period, QUADRATIC, lse] = reference * length / (2 * limit) if limit else 0.0
                curves[run, period, LOWER, lse] = -limit
    return firm, curves
