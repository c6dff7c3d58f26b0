"""How one action packs a seat's order, its second order for a redispatch market, and its ask for reserve.

A discrete action is `(ask * orders + order) * second_orders + second_order`, so with an ask of 0 and no
second order it is just the order. A continuous one has the entries of the order, those of the second order,
and last the ask. All seats' continuous actions have one length, and a seat ignores those it has no use for.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from gymnasium.spaces import Box, Discrete

from ...base.arrays import Floats
from ..core.terms import Actions, Player, continuous_actions, unit_interval


class Parts(NamedTuple):
    """Of everyone's actions. `orders` has an entry for each kind of bidder, with the seats of that kind."""

    orders: list[Actions]
    second_order: Actions | None  # of the firms
    ask: Floats | None  # (runs, seats), as a share of the highest


class ActionLayout:
    """`bidders` lists the players of each kind, with the actions of their orders alone. Firms come last.

    `players` are the same seats with their whole actions. `ask_levels` is 0 where reserve is not traded.
    """

    def __init__(
        self, *bidders: Sequence[Player], firms_offer_twice: bool = False, ask_levels: int = 0
    ) -> None:
        own = [player for kind in bidders for player in kind]
        self._continuous, self._ask_levels = isinstance(own[0].action_space, Box), ask_levels
        spaces: list[Any] = [player.action_space for player in own]
        self._sizes = np.array([space.shape[0] if self._continuous else space.n for space in spaces])
        ends = np.cumsum([len(kind) for kind in bidders]).tolist()
        self._places = [  # of each kind's orders among all actions
            np.s_[:, end - len(kind) : end, : self._sizes[end - 1]][: 2 + self._continuous]
            for kind, end in zip(bidders, ends, strict=True)
        ]
        self._twice = np.arange(len(own)) >= len(own) - len(bidders[-1]) * firms_offer_twice
        self._seconds = np.where(self._twice, self._sizes, 1) if self._twice.any() else None
        self._counts = self._sizes * (1 if self._seconds is None else self._seconds)
        self._width = int((self._sizes * (1 + self._twice)).max()) + bool(ask_levels)
        self.players = tuple(map(self._whole, range(len(own)), own))

    def split(self, actions: Actions) -> Parts:
        ask = second = None
        if self._ask_levels and self._continuous:
            ask = unit_interval(actions[..., -1])
        elif self._ask_levels:
            level, actions = np.divmod(actions, self._counts)
            ask = level / max(self._ask_levels - 1, 1)
        if self._seconds is not None and self._continuous:
            second = actions[..., self._sizes[-1] :][self._places[-1]]
        elif self._seconds is not None:
            actions, second = np.divmod(actions, self._seconds)
            second = second[self._places[-1]]
        return Parts([actions[place] for place in self._places], second, ask)

    def join(self, seat: int, order: Actions, ask_level: int = 0) -> Actions:
        """One seat's whole actions, which make this order at every stage."""
        if not self._continuous:
            again = order * (self._sizes[seat] + 1) if self._twice[seat] else order
            return again + ask_level * self._counts[seat]
        actions = np.full((*order.shape[:-1], self._width), -1.0)
        if self._ask_levels:
            actions[..., -1] += 2 * ask_level / max(self._ask_levels - 1, 1)
        orders = np.tile(order, 1 + self._twice[seat])
        actions[..., : orders.shape[-1]] = orders
        return actions

    def at_every_ask(self, seat: int, orders: Actions) -> tuple[Actions, Actions]:
        """One seat's orders as whole actions, once for each ask on the grid; and that ask's level."""
        levels = np.arange(max(self._ask_levels, 1))
        return np.concatenate([self.join(seat, orders, level) for level in levels.tolist()]), levels.repeat(
            len(orders)
        )

    def _whole(self, seat: int, player: Player) -> Player:
        if self._continuous:
            return replace(player, action_space=continuous_actions(self._width))
        space = Discrete(self._counts[seat] * max(self._ask_levels, 1))
        return replace(
            player, action_space=space, truthful_action=int(self.join(seat, np.array(player.truthful_action)))
        )
