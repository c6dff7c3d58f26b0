"""Post a batch of cleared markets: who holds what, and who is paid what for it."""

from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Flags, Floats, Ints
from ..auction import Held, Outcome
from ..kernel.reserves import PRICE
from ..participants import Participants
from . import loops
from .records import ACCOUNT, TOTALS, Records
from .tables import links_of, members_and_steps


class Running(NamedTuple):
    """Which generators are committed. Without commitment, no-load and switching costs are sunk."""

    on: Flags  # (runs, periods, generators)
    before: Ints  # (runs, generators): above 0 if it was on, below 0 if off, and 0 if it begins as it likes
    price_while_off: Floats  # $/MWh by generator: the true cost of a quick start


_NOT_COMMITTED = np.zeros((0, 0, 0), np.bool_), np.zeros((0, 0), np.int64), np.zeros(0)


class Posting(NamedTuple):
    """Arrays lead with a run axis. See `records.py` for the fields of the last two."""

    outcome: Outcome
    held: Held | None  # if reserve was cleared
    position: Floats  # (runs, periods, participants) MW put into the grid
    accounts: Records  # (runs, participants)
    totals: Records  # (runs,)


class Accounts:
    """The accounts of one market's participants. Several threads may post with it at once."""

    def __init__(self, participants: Participants) -> None:
        self.participants, case = participants, participants.case
        self._members, steps = members_and_steps(participants)
        self._links, owner = links_of(participants), participants.owner.astype(np.uint32)
        self._imbalance_prices = case.value_of_lost_load, case.price_floor
        self._market = participants.supplies, owner, steps, self._imbalance_prices
        self._grids: dict[int, Any] = {}  # by the number of periods

    def post(
        self,
        outcome: Outcome,
        demand: Floats,
        load: Floats,
        *,
        held: Held | None = None,
        reserves: Floats | None = None,
        running: Running | None = None,
        before: Posting | None = None,
        add_up: bool = True,
    ) -> Posting:
        """Everyone is paid the price at its bus for its position, less any that it held `before`.

        `demand`, `load` and any `reserves` are the orders that were cleared, which say what buyers value.
        Revenues include those of `before`, while energy and costs are those of this `outcome` alone.
        A caller that will change the accounts, or needs no earnings, may leave `add_up` for later.
        """
        (runs, periods, _), count = outcome.lmp.shape, len(self._members)
        grid, position = self._grids.get(periods) or self._grid_for(periods), np.zeros((runs, periods, count))
        # `np.zeros` takes several times longer to make records.
        accounts = np.ndarray((runs, count), ACCOUNT, bytearray(runs * count * ACCOUNT.itemsize))
        totals = np.ndarray((runs,), TOTALS, bytearray(runs * TOTALS.itemsize))
        posting = Posting(outcome, held, position, accounts, totals)
        is_final = add_up and not (before or held)
        # Numba takes a plain tuple several times faster than a named one.
        fields = tuple(running) if running else _NOT_COMMITTED
        loops.post(tuple(outcome), (demand, load), fields, self._market, grid, is_final, posting[2:])
        if before:
            cleared = before.outcome.quantity, before.outcome.flow, before.outcome.spill
            loops.carry_over(cleared, before[2:], outcome.lmp, grid, accounts, totals)
        if held and reserves is not None:
            self._post_reserve(posting, held, reserves[:, :, PRICE, -1], before)
        return self.add_up(posting) if add_up and not is_final else posting

    def add_up(self, posting: Posting) -> Posting:
        """Bring earnings and totals up to date. Call it after any change to a posting's accounts."""
        loops.add_up(self._members, self._imbalance_prices, posting.accounts, posting.totals)
        return posting

    def _post_reserve(
        self, posting: Posting, held: Held, shortage_price: Floats, before: Posting | None
    ) -> None:
        plants, hours = self.participants.plants, self.participants.case.period_hours
        own, totals = posting.accounts[:, plants], posting.totals
        sold = held.reserve - before.held.reserve if before and before.held else held.reserve
        own["reserve"] = held.reserve.mean(axis=1)
        own["reserve_revenue"] = hours * (held.price[..., None] * sold).sum(axis=1)
        if before:
            own["reserve_revenue"] += before.accounts["reserve_revenue"][:, plants]
        totals["reserve_price"] = held.price.mean(axis=1)
        totals["reserve_shortfall"] = hours * held.shortfall.sum(axis=1)
        totals["reserve_shortfall_cost"] = hours * (shortage_price * held.shortfall).sum(axis=1)

    def _grid_for(self, periods: int) -> tuple[Records, Records, Floats]:
        weights = self.participants.period_weights
        hours = np.full(periods, self.participants.case.period_hours if weights is None else weights)
        return self._grids.setdefault(periods, (self._members, self._links, hours))
