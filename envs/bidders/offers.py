"""How a generator's action becomes an offer.

An action sets mark-ups `m`, each of which turns a true cost `c` into the price `c/(1 - m)`, and a share
of the unit's range to withhold. A straight offer has two mark-ups, one for each end of the range (the
AMES rule). A step offer has one for each of its equal blocks.
"""

import itertools
from dataclasses import replace
from typing import Annotated

import numpy as np
from gymnasium.spaces import Box, Discrete
from pydantic import Field

from ...base.arrays import Flags, Floats, Ints
from ...base.validation import Finite, InputError, Share, record
from ...market import Case, Offers
from ...market.auction import cut_to
from ...market.kernel.model import LINEAR, LOWER, QUADRATIC, UPPER
from ...market.orders import (
    marginal_cost,
    rated_offers,
    supply_curves,
    variable_cost,
    with_steps,
)
from ..core.terms import Actions, continuous_actions, unit_interval
from .caps import CAP_SHEDS, ShedAlarm, cost_of_range, lowered
from .straight_offers import marked_up, straight_offers, true_curves

_MOST_ACTIONS = 10_000

Price = Annotated[float, Field(ge=-1e6, le=1e6)]


@record
class OfferOptions:
    """What a firm's action can do to its offers.

    Args:
        continuous: Actions from -1 to 1 in place of a discrete grid.
        max_markup: The largest mark-up, as a share of the offer price.
        markup_levels: The number of mark-ups on the grid, for each end of an offer.
        max_withholding: The largest share of its range that a unit may withhold.
        withholding_levels: The number of those shares on the grid.
        offer_steps: Offer this many flat blocks instead of a line.
        price_cap: Offers to sell are cut where they cross this price, in $/MWh. LMPs are not capped.
        offer_cap: Offers to sell above this price are lowered to it, in $/MWh. No capacity is removed.
        offer_prices: The lowest and highest price, in $/MWh. An action is then a flat price, not a mark-up.
        price_levels: The number of those prices on the grid; by default 21.
    """

    continuous: bool = False
    max_markup: Annotated[float, Field(ge=0, lt=1)] = 0.75
    markup_levels: Annotated[int, Field(ge=1, le=100)] = 10
    max_withholding: Share = 0.0
    withholding_levels: Annotated[int, Field(ge=2, le=100)] = 3
    offer_steps: Annotated[int, Field(ge=1, le=50)] | None = None
    price_cap: Finite | None = None
    offer_cap: Price | None = None
    offer_prices: tuple[Price, Price] | None = None
    price_levels: Annotated[int, Field(ge=2, le=_MOST_ACTIONS)] | None = None


def check_offers(options: OfferOptions) -> None:
    if options.offer_prices is None:
        if options.price_levels is not None:
            raise InputError("price_levels needs offer_prices=(low, high)")
        return
    if options.offer_prices[0] >= options.offer_prices[1]:
        raise InputError(f"offer_prices must run from low to high, got {options.offer_prices}")
    defaults = OfferOptions()
    for name in ("offer_steps", "max_markup", "markup_levels"):
        if getattr(options, name) != getattr(defaults, name):
            raise InputError(f"{name} shapes mark-ups, which offer_prices replaces; give only one of the two")


def check_action_count(count: int, cure: str = "try continuous=True") -> None:
    if count > _MOST_ACTIONS:
        raise InputError(f"these levels make {count:,} actions; the limit is {_MOST_ACTIONS:,} ({cure})")


class OfferRule:
    """A strategy is a (..., generators, k) array: the mark-ups, then the share withheld."""

    def __init__(self, case: Case, options: OfferOptions, strategic: Flags | None = None) -> None:
        """Generators that are not `strategic` offer their true curves, whatever the strategy."""
        self.options = options
        self.truth = rated_offers(case)
        self.true_curves = true_curves(self.truth)
        self._markups = options.offer_steps or 2
        self._strategic = np.ones(len(case.generators), bool) if strategic is None else strategic
        self._most = np.append(np.full(self._markups, options.max_markup), options.max_withholding)
        self.grid = self._grid()
        self.alarm = ShedAlarm(options.price_cap, self.truth.capacity > 0)

    def action_space(self) -> Discrete | Box:
        if self.options.continuous:
            return continuous_actions(self._markups + (self.options.max_withholding > 0))
        return Discrete(len(self.grid))

    def truthful(self, runs: int, seat: int = 0) -> Actions:
        if self.options.continuous:
            return np.full((runs, *(self.action_space().shape or ())), -1.0)
        return np.zeros(runs, dtype=np.int64)

    def strategy(self, actions: Actions) -> Floats:
        """The strategy behind each action, along a new last axis if they are discrete."""
        if not self.options.continuous:
            return self.grid[actions]
        strategy = np.zeros((*actions.shape[:-1], self._markups + 1))
        strategy[..., : actions.shape[-1]] = unit_interval(actions)
        return strategy * self._most

    def offers(self, strategy: Floats) -> Offers:
        """The (runs, 1, generators) offers of a (runs, generators, k) strategy, at full availability."""
        strategy = strategy * self._strategic[:, None]
        if not self.options.offer_steps:
            return self._straight(strategy)
        markups, withheld = strategy[:, None, :, :-1], strategy[:, None, :, -1]
        capacity = self.truth.capacity - withheld * (self.truth.capacity - self.truth.minimum)
        blocks = self._steps(markups, capacity)
        return blocks if self._strategic.all() else _either(self._strategic, blocks, self.truth)

    def straight(self, strategy: Floats, seat: Ints) -> tuple[Floats, Floats]:
        """`straight_offers` of this case, before any cap."""
        curves, unit, start, _, least_tilt = self.true_curves
        return straight_offers(np.ascontiguousarray(strategy), seat, curves, unit, start, least_tilt)

    def curves(self, offers: Offers, available: Floats | None = None) -> Floats:
        """Offers as curves for the auction, under the caps and cut at the MW available."""
        curves = self._lowered(offers)
        if self.options.price_cap is not None:
            room, slope = self.options.price_cap - curves[:, :, LINEAR], 2 * curves[:, :, QUADRATIC]
            crossing = np.divide(room, slope, out=np.where(room >= 0, np.inf, -np.inf), where=slope > 0)
            # The cap is on selling: it must not make a unit that can buy do so.
            buys = np.resize(self.truth.capacity <= 0, curves.shape[3])
            least = np.maximum(curves[:, :, LOWER], np.where(buys, np.inf, 0))
            curves[:, :, UPPER] = np.minimum(np.maximum(crossing, least), curves[:, :, UPPER])
        return curves if available is None else cut_to(curves, available)

    def markup(self, offers: Offers) -> Floats:
        """The share of each offer's mean price that is above true cost: (runs, generators)."""
        offered, true = (
            variable_cost(each, offers.capacity) - variable_cost(each, offers.minimum)
            for each in (offers, self.truth)
        )
        if self.options.offer_cap is not None:
            offered = cost_of_range(self._lowered(offers), len(self._strategic))
        return np.divide(offered - true, np.abs(offered), out=np.zeros_like(offered), where=offered != 0)[
            :, 0
        ]

    def dearest_price(self) -> Floats:
        """Each generator's highest possible offer price."""
        offers = self.offers(np.tile(self._dearest_strategy(), (1, len(self.truth.capacity), 1)))
        cap = min(
            each for each in (self.options.price_cap, self.options.offer_cap, np.inf) if each is not None
        )
        return np.minimum(marginal_cost(offers, offers.capacity)[0, 0], cap)

    def why_shed(self) -> str | None:
        """How offers themselves could leave load unserved."""
        if self.options.price_cap is not None:
            return CAP_SHEDS
        if self.options.max_withholding:
            return "firms may withhold capacity; lower max_withholding"
        return None

    def _lowered(self, offers: Offers) -> Floats:
        curves, cap = supply_curves(offers), self.options.offer_cap
        return curves if cap is None else lowered(curves, cap, self.truth.capacity > 0)

    def _dearest_strategy(self) -> Floats:
        return np.append(np.full(self._markups, self.options.max_markup), 0.0)

    def _withheld_levels(self) -> Floats:
        most = self.options.max_withholding
        return np.linspace(0, most, self.options.withholding_levels if most else 1)

    def _grid(self) -> Floats:
        markups = np.linspace(0, self.options.max_markup, self.options.markup_levels)
        withheld = self._withheld_levels()
        check_action_count(len(withheld) * len(markups) ** 2)
        return np.array(
            [
                [*np.linspace(lower, upper, self._markups), share]
                for share, lower, upper in itertools.product(
                    withheld, markups, markups if self._markups > 1 else [0]
                )
            ]
        )

    def _straight(self, strategy: Floats) -> Offers:
        truth, terms = self.truth, self.straight(strategy, np.arange(len(self._strategic)))[1]
        lift, tilt, capacity = (terms[:, None, k] for k in range(3))
        return replace(
            truth,
            linear=truth.linear + lift,
            quadratic=truth.quadratic + tilt / 2,
            capacity=capacity,
            step_price=truth.step_price + lift[..., None],
        )

    def _steps(self, markups: Floats, capacity: Floats) -> Offers:
        truth = self.truth
        edges = np.linspace(truth.minimum, capacity, self._markups + 1)
        width = edges[1] - edges[0]
        cost = np.broadcast_to(marginal_cost(truth, truth.minimum), edges[1:].shape).copy()
        np.divide(np.diff(variable_cost(truth, edges), axis=0), width, out=cost, where=width > 0)
        prices = np.maximum.accumulate(marked_up(np.moveaxis(cost, 0, -1), markups), axis=-1)
        return replace(
            truth,
            linear=prices[..., 0],
            quadratic=np.zeros_like(truth.quadratic),
            capacity=capacity,
            step_from=np.moveaxis(edges[1:-1], 0, -1),
            step_price=prices[..., 1:],
            step_quadratic=None,
        )


def _either(chosen: Flags, first: Offers, second: Offers) -> Offers:
    """`first`, with the prices of `second` for the generators that are not `chosen`."""
    count = max(first.step_price.shape[-1], second.step_price.shape[-1])
    first, second = with_steps(first, count), with_steps(second, count)
    return replace(
        first,
        linear=np.where(chosen, first.linear, second.linear),
        quadratic=np.where(chosen, first.quadratic, second.quadratic),
        step_from=np.where(chosen[:, None], first.step_from, second.step_from),
        step_price=np.where(chosen[:, None], first.step_price, second.step_price),
        step_quadratic=None if second.step_quadratic is None else ~chosen[:, None] * second.step_quadratic,
    )
