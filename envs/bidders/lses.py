"""How an LSE's action becomes a day-ahead bid.

An action is a share of the LSE's forecast load. A plain bid is that quantity at any price. A sloped bid
(Zhao 2011, Table 6.2) is fixed up to the lesser of that quantity and the forecast, and follows a demand
curve from there to the greater.
"""

from collections.abc import Sequence

import numpy as np
from gymnasium.spaces import Discrete

from ...base.arrays import Floats, Ints
from ...base.jit import compiled
from ...base.validation import record
from ...market import Case
from ...market.auction import stack_curves
from ...market.case import BidGrid
from ...market.orders import bid_lines, demand_curves, true_bids
from ..core.terms import Actions, Player, continuous_actions, seat_of, unit_interval

_DEFAULT_GRID = (0.5, 1.5, 21)
_SAVING = 0.1


@record
class BidOptions:
    """What an LSE's action can do to its day-ahead bid.

    Args:
        continuous: Actions from -1 to 1 in place of a discrete grid.
        bid_grid: The lowest and highest share of load and the number of actions, for all LSEs or by LSE. By
            default the case's own, or else (0.5, 1.5, 21).
        sloped: Bid along a demand curve between the quantity and the forecast.
    """

    continuous: bool = False
    bid_grid: BidGrid | dict[str | int, BidGrid] | None = None
    sloped: bool = False


def lse_names(case: Case) -> tuple[list[str], list[str]]:
    """The agent name and the case's own name of each LSE."""
    return [f"lse_{index}" for index in range(len(case.lses))], [lse.name for lse in case.lses]


class ShareGrids:
    """Actions as shares, by a (lowest, highest, count) grid for each seat. `neutral` is the truthful one."""

    def __init__(self, grids: Sequence[BidGrid], neutral: float, continuous: bool) -> None:
        self._neutral, self._continuous = neutral, continuous
        self.shares = [_levels(*grid, neutral) for grid in grids]  # of each seat's discrete actions
        self._low, self._high = (np.array([grid[end] for grid in grids]) for end in (0, 1))
        self._table = np.ones((len(grids), max(map(len, self.shares), default=1)))
        for row, shares in zip(self._table, self.shares, strict=True):
            row[: len(shares)] = shares
        self._row_starts = self._table.shape[1] * np.arange(len(grids))[None]

    def player(self, seat: int, name: str, label: str, stake: float, base: float = 0.0) -> Player:
        """`stake` is the $ that a day's orders are worth, of which bidding well can gain about a tenth."""
        space = continuous_actions(1) if self._continuous else Discrete(len(self.shares[seat]))
        return Player(name, label, space, max(_SAVING * abs(stake), 1.0), base, self._neutral_index(seat))

    def truthful(self, runs: int, seat: int) -> Actions:
        if not self._continuous:
            return np.full(runs, self._neutral_index(seat))
        width = self._high[seat] - self._low[seat]
        return np.full((runs, 1), 2 * (self._neutral - self._low[seat]) / width - 1 if width else 0.0)

    def share(self, actions: Actions) -> Floats:
        """The (runs, seats) shares behind these seats' actions."""
        if self._continuous:
            return self._low + (self._high - self._low) * unit_interval(actions[..., 0])
        return self._table.take(actions + self._row_starts)

    def _neutral_index(self, seat: int) -> int:
        return int(np.argmax(self.shares[seat] == self._neutral))


class BidRule(ShareGrids):
    """The `strategic` LSEs have seats, and the others bid their forecast.

    `load` and `price` are each LSE's in a typical day, (periods, LSEs).
    """

    def __init__(
        self, case: Case, options: BidOptions, strategic: Sequence[int], load: Floats, price: Floats
    ) -> None:
        grids = _grids(case, options)
        super().__init__([grids[lse] for lse in strategic], 1.0, options.continuous)
        self.options, self._strategic = options, np.array(strategic, np.int64)
        self.true_demand = demand_curves(true_bids(case))
        self._linear, self._slope = bid_lines(case, price, load)
        self.curves = self.true_demand.shape[3] + len(case.lses) * options.sloped  # of a day-ahead bid

    def bid(self, share: Floats, forecast: Floats) -> tuple[Floats, Floats]:
        """The demand curves and (runs, periods, LSEs) fixed load that these shares submit."""
        quantity = _scale(forecast, share, self._strategic)
        if not self.options.sloped:
            return self.true_demand, quantity
        curves = stack_curves(self._linear, self._slope, -np.abs(quantity - forecast), 0.0)
        own = np.broadcast_to(self.true_demand, (*curves.shape[:3], self.true_demand.shape[3]))
        return np.concatenate([own, curves], axis=-1), np.minimum(quantity, forecast)


def _grids(case: Case, options: BidOptions) -> list[BidGrid]:
    given = options.bid_grid
    if isinstance(given, tuple):
        return [given] * len(case.lses)
    grids = [lse.bid_grid or _DEFAULT_GRID for lse in case.lses]
    for who, grid in (given or {}).items():
        grids[seat_of(who, *lse_names(case))] = grid
    return grids


def _levels(low: float, high: float, count: int, neutral: float) -> Floats:
    """Equal steps, of which the nearest to `neutral` is moved there, so that one action is truthful."""
    shares = np.linspace(low, high, count)
    shares[np.abs(shares - neutral).argmin()] = neutral
    return shares


@compiled
def _scale(forecast: Floats, share: Floats, strategic: Ints) -> Floats:
    runs, (_, periods, lses) = len(share), forecast.shape
    quantity = np.empty((runs, periods, lses))
    for run in range(runs):
        for period in range(periods):
            for lse in range(lses):
                quantity[run, period, lse] = forecast[min(run, len(forecast) - 1), period, lse]
            for seat, lse in enumerate(strategic):
                quantity[run, period, lse] *= share[run, seat]
    return quantity
