"""The players of an hourly market, batteries and then firms, and what their actions submit."""

import numpy as np
from gymnasium.spaces import Box, Discrete

from ...base.arrays import Floats
from ...base.limits import check_fits
from ...market import Case
from ...market.storage.planning import Lattice
from ..core.actions import grid_of
from ..core.game import Actions, Player, continuous_actions
from .batteries import Batteries, PriceScale, padded
from .battery_scripts import BatteryScripts, Seen
from .firms import Firms
from .hourly_grid import GridOptions
from .reserve_asks import Asks
from .venue import Submitted

_BYTES_A_CHOICE = 250  # while the orders of all levels and actions are sorted


class Seats:
    """Continuous actions share one length, and a seat ignores the entries that it has no use for."""

    def __init__(self, case: Case, options: GridOptions, scale: PriceScale, firms: Firms | None) -> None:
        self._firms, self._continuous = firms, options.continuous
        self._asks = Asks(options, options.continuous)
        self._offer_width = (firms.rule.action_space().shape or (1,))[0] if firms else 1
        self._width = max(self._offer_width, 1 + (options.bids == "prices")) + self._asks.wanted
        batteries = self.batteries = Batteries(
            case, options, scale, self._width if self._continuous else None
        )
        self._scripts = [BatteryScripts(batteries, k) for k in range(batteries.count)]
        self._choices: dict[int, tuple[Actions, Lattice]] = {}
        of_firms = [len(firms.rule.grid)] * len(firms.names) if firms else []
        self._counts = np.array([len(batteries.grid)] * batteries.count + of_firms)

        idle = 0 if self._continuous else int(batteries.moving(np.zeros(())))
        dear = abs(scale.centre) + scale.spread
        self.players = tuple(
            Player(f"storage_{k}", store.name, self._space(k), store.power * dear, truthful_action=idle)
            for k, store in enumerate(case.storages)
        )
        if firms:
            most = firms.most_hourly_earnings().clip(1.0).tolist()
            self.players += tuple(
                Player(name, label, self._space(-1), most[k], truthful_action=firms.truthful_index(k))
                for k, (name, label) in enumerate(zip(firms.names, firms.labels, strict=True))
            )

    def submitted(self, stored: Floats, actions: Actions) -> Submitted:
        (energy, asks), count = self._asks.split(actions, self._counts), self.batteries.count
        offers = energy[:, count:, : self._offer_width] if self._continuous else energy[:, count:]
        return Submitted(self.batteries.orders(stored, energy[:, :count]), np.ascontiguousarray(offers), asks)

    def scripted(self, script: str, player: int, seen: Seen) -> Actions:
        """Under every script a firm is truthful, and reserve is offered for nothing."""
        if player < self.batteries.count:
            return getattr(self._scripts[player], script)(seen)
        assert self._firms
        return self._widened(self._firms.rule.truthful(len(seen.charge), player - self.batteries.count))

    def battery_choices(self, player: int) -> tuple[Actions, Lattice]:
        """The actions among which a battery's plan chooses, and where they lead."""
        if player not in self._choices:
            self._choices[player] = self._work_out_choices(player)
        return self._choices[player]

    def _work_out_choices(self, player: int) -> tuple[Actions, Lattice]:
        batteries, asks, count = self.batteries, self._asks, self._counts[player]
        store, levels = batteries.stores.one(player), batteries.levels[player]
        moves = np.array([0.0, -1.0, 1.0]) if batteries.by_price else batteries.moves
        actions = asks.at_every_level(batteries.moving(moves), count)
        check_fits(
            f"the plan of {self.players[player].label!r}", _BYTES_A_CHOICE * len(levels) * len(actions)
        )
        energy, ask = asks.split(actions[None], count)
        orders = batteries.orders(levels[:, None], energy, store)
        orders = orders._replace(reserve=orders.reserve * asks.wanted)
        terms = np.stack([*orders, ask * (orders.reserve > 0)], axis=-1)
        return actions, Lattice.of(store, levels, np.tile(moves, asks.levels), terms)

    def firm_choices(self) -> Actions:
        """All of a firm's discrete actions, or a grid of continuous ones."""
        assert self._firms
        return self._asks.at_every_level(
            self._widened(grid_of(self._firms.rule.action_space())), self._counts[-1]
        )

    def _widened(self, offers: Actions) -> Actions:
        return padded(offers, self._width) if self._continuous else offers

    def _space(self, seat: int) -> Box | Discrete:
        if self._continuous:
            return continuous_actions(self._width)
        return Discrete(self._counts[seat] * self._asks.levels)
