"""Reserve in a game: what is required, and the price for it that is part of each action."""

from typing import Annotated

import numpy as np
from pydantic import Field

from ...base.arrays import Floats
from ...base.validation import InputError, Several, record
from ...market.orders import LARGEST
from ...market.participants import Participants
from ...market.reserves import default_shortage_price, stack_reserves
from .holdings import Holdings

Amount = Annotated[float, Field(ge=0, le=LARGEST)]

_NO_STORES = np.zeros(0)


@record
class ReserveAskOptions:
    """One upward product, cleared together with energy.

    Args:
        reserve_requirement: The MW to hold back in every period. With any, agents also price their reserve.
        reserve_limit: The most MW that a generator holds: one number, or one for each. By default, all that
            it could still produce in the period.
        reserve_shortage_price: What a MW of shortfall costs. By default, a tenth of the value of lost load.
        max_reserve_price: The most that an agent can ask, in $/MW for an hour.
        reserve_levels: The number of those prices on the grid, from 0.
    """

    reserve_requirement: Amount = 0.0
    reserve_limit: Amount | Several[Amount] | None = None
    reserve_shortage_price: Amount | None = None
    max_reserve_price: Amount = 20.0
    reserve_levels: Annotated[int, Field(ge=1, le=100)] = 5

    @property
    def ask_levels(self) -> int:
        """For an `ActionLayout`."""
        return self.reserve_levels if self.reserve_requirement else 0


class Requirement:
    """The operator's need for reserve. A seat asks one price for all that it owns; others ask nothing."""

    def __init__(self, participants: Participants, holdings: Holdings, options: ReserveAskOptions) -> None:
        limit, count = options.reserve_limit, len(participants.case.generators)
        if isinstance(limit, tuple) and len(limit) != count:
            raise InputError(f"reserve_limit has {len(limit)} entries, but there are {count} generators")
        self._limit, self._options = np.broadcast_to(LARGEST if limit is None else limit, count), options
        self._seat, price = holdings.seat[participants.plants], options.reserve_shortage_price
        self._shortage_price = default_shortage_price(participants.case) if price is None else price

    def offers(self, ask: Floats | None, store_limits: Floats = _NO_STORES) -> Floats:
        """The reserve offers, from the seats' asks as shares of the highest and the stores' MW."""
        own = np.broadcast_to(self._limit, (*store_limits.shape[:-1], len(self._limit)))
        shares = 0.0 if ask is None else (ask[:, self._seat] * (self._seat >= 0))[:, None]
        limits, options = np.concatenate([own, store_limits], axis=-1), self._options
        return stack_reserves(
            options.reserve_requirement, limits, options.max_reserve_price * shares, self._shortage_price
        )
