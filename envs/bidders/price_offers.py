"""Offers as prices: an action is one flat price for all of a firm's units, and a share to withhold."""

import itertools
from dataclasses import replace

import numpy as np
from gymnasium.spaces import Box, Discrete

from ...base.arrays import Floats, Ints
from ...market import Case, Offers
from ...market.orders import LARGEST, marginal_cost
from ..core.terms import Actions, continuous_actions, unit_interval
from .offers import OfferOptions, OfferRule, check_action_count

_LEVELS = 21
_SAME = 1e-9  # $/MWh


class PriceRule(OfferRule):
    """A strategy is the price, then 1 to offer true costs instead, then the share withheld.

    `seat` is that of each generator's firm, or -1 if it is not strategic.
    """

    def __init__(self, case: Case, options: OfferOptions, seat: Ints) -> None:
        assert options.offer_prices
        self._low, self._high = options.offer_prices
        self._levels = np.linspace(self._low, self._high, options.price_levels or _LEVELS)
        super().__init__(case, options, seat >= 0)
        cheapest, self._cost = self._cost_ranges(seat)
        self._is_flat = self._cost - cheapest <= _SAME
        if not self._is_flat.all():
            self.grid = np.vstack([self.grid, [0.0, 1.0, 0.0]])

    def action_space(self) -> Discrete | Box:
        if self.options.continuous:
            return continuous_actions(1 + (self.options.max_withholding > 0))
        return Discrete(len(self.grid))

    def truthful(self, runs: int, seat: int = 0) -> Actions:
        """True costs, or the lowest price at which none of the firm's output sells at a loss."""
        cost = np.clip(self._cost[seat], self._low, self._high)
        if self.options.continuous:
            actions = super().truthful(runs)
            actions[:, 0] = 2 * (cost - self._low) / (self._high - self._low) - 1
            return actions
        level = np.searchsorted(self._levels, cost - _SAME)
        return np.full(runs, level if self._is_flat.all() else len(self.grid) - 1)

    def strategy(self, actions: Actions) -> Floats:
        if not self.options.continuous:
            return self.grid[actions]
        shares, strategy = unit_interval(actions), np.zeros((*actions.shape[:-1], 3))
        strategy[..., 0] = self._low + (self._high - self._low) * shares[..., 0]
        strategy[..., 2] = self.options.max_withholding * shares[..., -1]
        return strategy

    def offers(self, strategy: Floats) -> Offers:
        truth, (price, true_costs, withheld) = self.truth, np.moveaxis(strategy[:, None], -1, 0)
        flat = self._strategic & (true_costs == 0)
        return replace(
            truth,
            linear=np.where(flat, price, truth.linear),
            quadratic=~flat * truth.quadratic,
            capacity=truth.capacity - flat * withheld * (truth.capacity - truth.minimum),
            step_from=np.where(flat[..., None], LARGEST, truth.step_from),
            step_price=np.where(flat[..., None], price[..., None], truth.step_price),
            step_quadratic=None if truth.step_quadratic is None else ~flat[..., None] * truth.step_quadratic,
        )

    def _dearest_strategy(self) -> Floats:
        return np.array([self._high, 0.0, 0.0])

    def _grid(self) -> Floats:
        withheld = self._withheld_levels()
        check_action_count(len(withheld) * len(self._levels))
        return np.array([[price, 0.0, share] for share, price in itertools.product(withheld, self._levels)])

    def _cost_ranges(self, seat: Ints) -> tuple[Floats, Floats]:
        """The lowest and highest marginal cost of each seat's units, leaving out those with no MW."""
        truth, seats = self.truth, seat.max() + 1
        counted = (seat >= 0) & ((truth.capacity != 0) | (truth.minimum != 0))
        lowest, highest = np.full(seats, np.inf), np.full(seats, -np.inf)
        np.minimum.at(lowest, seat[counted], marginal_cost(truth, truth.minimum)[0, counted])
        np.maximum.at(highest, seat[counted], marginal_cost(truth, truth.capacity)[0, counted])
        return lowest, highest
