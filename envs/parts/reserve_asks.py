"""Reserve in a game: what is required, and the price for it that is part of each action."""

from typing import Annotated

import numpy as np
from pydantic import Field

from ...base.arrays import Floats
from ...base.validation import InputError, Several, record
from ...market import Case
from ...market.orders import LARGEST
from ...market.reserves import default_shortage_price, stack_reserves
from ..core.game import Actions, unit_interval

Amount = Annotated[float, Field(ge=0, le=LARGEST)]


@record
class ReserveAskOptions:
    """One upward product, cleared together with energy.

    Args:
        reserve_requirement: The MW to hold back in every hour. With any, each agent also prices its reserve.
        reserve_limit: The most MW that a generator holds: one number, or one for each. By default, all that
            it could still produce in the hour.
        reserve_shortage_price: What a MW of shortfall costs. By default, a tenth of the value of lost load.
        max_reserve_price: The most that an agent can ask, in $/MW for an hour.
        reserve_levels: The number of those prices on the grid, from 0.
    """

    reserve_requirement: Amount = 0.0
    reserve_limit: Amount | Several[Amount] | None = None
    reserve_shortage_price: Amount | None = None
    max_reserve_price: Amount = 20.0
    reserve_levels: Annotated[int, Field(ge=1, le=100)] = 5


class Asks:
    """A continuous action ends with the ask. A discrete one is `level * count + action for energy`.

    So without reserves, or at an ask of 0, a discrete action is just that for energy.
    """

    def __init__(self, options: ReserveAskOptions, continuous: bool) -> None:
        self.wanted, self._continuous = options.reserve_requirement > 0, continuous
        self.levels = options.reserve_levels if self.wanted else 1
        self._most = options.max_reserve_price * self.wanted

    def split(self, actions: Actions, counts: Actions) -> tuple[Actions, Floats]:
        """The actions for energy, of which each seat has `counts` if they are discrete; and the asks."""
        if self._continuous:
            return actions, self._most * unit_interval(actions[..., -1])
        level, energy = np.divmod(actions, counts)
        return energy, self._most * level / max(self.levels - 1, 1)

    def at_every_level(self, actions: Actions, count: int) -> Actions:
        """A list of one seat's actions for energy, repeated for each ask on the grid."""
        if not self._continuous:
            return (count * np.arange(self.levels)[:, None] + actions).ravel()
        repeated = np.tile(actions, (self.levels, 1))
        if self.wanted:
            repeated[:, -1] = np.linspace(-1, 1, self.levels).repeat(len(actions))
        return repeated


class Requirement:
    """Holders are the case's generators, and then any others."""

    def __init__(self, case: Case, options: ReserveAskOptions) -> None:
        limit, count = options.reserve_limit, len(case.generators)
        if isinstance(limit, tuple) and len(limit) != count:
            raise InputError(f"reserve_limit has {len(limit)} entries, but there are {count} generators")
        self._limit = np.broadcast_to(LARGEST if limit is None else limit, count)
        self._megawatts, price = options.reserve_requirement, options.reserve_shortage_price
        self.shortage_price = default_shortage_price(case) if price is None else price

    def offers(self, other_limits: Floats, asks: Floats) -> Floats:
        """For `Auction.clear_with_reserves`, from the limits of the other holders and the asks of all."""
        own = np.broadcast_to(self._limit, (*other_limits.shape[:-1], len(self._limit)))
        limits = np.concatenate([own, other_limits], axis=-1)
        return stack_reserves(self._megawatts, limits, asks, self.shortage_price)
