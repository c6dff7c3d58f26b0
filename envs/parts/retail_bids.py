"""How an LSE's action becomes a day-ahead bid for its flexible load, and a retail mark-up."""

import itertools
from typing import Annotated, NamedTuple

import numpy as np
from gymnasium.spaces import Box, Discrete
from pydantic import Field

from ...base.arrays import Floats
from ...base.validation import InputError, record
from ...market import Bids
from ..core.game import Actions, continuous_actions, unit_interval

ADAPTIVE, IGNORE_RESPONSE = 0, 1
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


class Strategy(NamedTuple):
    """Each is (runs, 1, LSEs). Prices are in units of the reference price."""

    memory: Floats  # the weight on the load of two days before; the rest is on the curve
    threshold: Floats  # the price up to which the curve asks for all of the usual load
    response: Floats  # the share of that load which it gives up for each unit of price beyond
    markup: Floats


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

    def strategy(self, actions: Actions) -> Strategy:
        if self.continuous:
            values = np.tile(self._low, (*actions.shape[:2], 1))
            values[..., : self._size] += self._span[: self._size] * unit_interval(actions)
        else:
            values = self._table[actions]
        return Strategy(*np.moveaxis(values, -1, 0)[:, :, None])

    def bids(self, strategy: Strategy, fixed: Floats, usual: Floats, earlier: Floats) -> Bids:
        """Bids for `fixed` load and the flexible load, which is `usual` at a price of 0 and was `earlier`."""
        on_curve = (1 - strategy.memory) * usual
        length = 1 / np.maximum(strategy.response, 1 / _LONGEST_CURVE)
        limit = on_curve * np.minimum(strategy.response * _LONGEST_CURVE, 1)
        limit[limit < 1e-9] = 0  # its slope would be too steep to clear
        return Bids(
            fixed + strategy.memory * earlier + (on_curve - limit),
            self._reference * (strategy.threshold + length),
            np.divide(self._reference * length, 2 * limit, out=np.zeros_like(limit), where=limit > 0),
            limit,
        )
