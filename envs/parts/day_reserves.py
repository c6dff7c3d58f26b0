"""Reserve in the day-ahead market: a firm's action also asks one price for all of its units' reserve."""

import numpy as np
from gymnasium.spaces import Box, Discrete

from ...base.arrays import Floats
from ...market import Case
from ...market.auction import Held
from ..core.game import Actions, Info, continuous_actions
from .firms import Firms
from .offers import check_action_count
from .reserve_asks import Asks, Requirement, ReserveAskOptions

PLAYER_LABELS = {"reserve": "Reserve held (mean MW)"}
MARKET_LABELS = {
    "reserve_price": "Mean reserve price ($/MW)",
    "reserve_shortfall": "Shortfall of reserve (MWh/day)",
    "reserve_payment": "Paid for reserve ($/day)",
}


class DayReserves:
    def __init__(self, case: Case, options: ReserveAskOptions, firms: Firms) -> None:
        self._firms, self._continuous = firms, firms.rule.options.continuous
        self._asks, self._requirement = Asks(options, self._continuous), Requirement(case, options)
        self._count = np.array(len(firms.rule.grid))
        if not self._continuous:
            check_action_count(len(firms.rule.grid) * self._asks.levels, "try fewer reserve_levels")

    def widened(self, for_energy: Discrete | Box) -> Discrete | Box:
        if isinstance(for_energy, Box):
            return continuous_actions(for_energy.shape[0] + 1)
        return Discrete(for_energy.n * self._asks.levels)

    def asking_nothing(self, for_energy: Actions) -> Actions:
        return np.pad(for_energy, [(0, 0), (0, 1)], constant_values=-1) if self._continuous else for_energy

    def split(self, actions: Actions) -> tuple[Actions, Floats]:
        """The actions for energy, and the offers of reserve. Firms that are no agents ask nothing."""
        for_energy, asks = self._asks.split(actions, self._count)
        by_unit = np.where(self._firms.seat >= 0, asks[:, None, self._firms.seat], 0.0)
        offers = self._requirement.offers(np.zeros(0), by_unit)
        return for_energy[..., :-1] if self._continuous else for_energy, offers

    def add_to(self, info: Info, held: Held) -> None:
        info["reserve"] = self._firms.by_firm(held.reserve.mean(axis=1))
        info["reserve_price"], info["reserve_shortfall"] = held.price.mean(axis=1), held.shortfall.sum(axis=1)
        info["reserve_payment"] = (held.price * held.reserve.sum(axis=2)).sum(axis=1)
        info["welfare"] -= self._requirement.shortage_price * info["reserve_shortfall"]
