"""The orders among which a plan with foresight chooses."""

import numpy as np

from ...base.limits import check_fits
from ...market.storage.planning import Lattice
from ..bidders.batteries import Batteries
from ..bidders.layout import ActionLayout
from ..core.terms import Actions

_BYTES_A_CHOICE = 250  # while the orders of all levels and actions are sorted


def battery_choices(
    batteries: Batteries, layout: ActionLayout, seat: int, has_reserve: bool
) -> tuple[Actions, Lattice]:
    """The whole actions that a battery's plan may take, and where each leads from each level of charge."""
    store, levels = batteries.stores.one(seat), batteries.levels[seat]
    moves = np.array([0.0, -1.0, 1.0]) if batteries.by_price else batteries.moves
    actions, ask = layout.at_every_ask(seat, batteries.moving(moves))
    check_fits(f"the plan of {layout.players[seat].label!r}", _BYTES_A_CHOICE * len(levels) * len(actions))
    moves = np.resize(moves, len(actions))
    orders = batteries.orders(levels[:, None], batteries.moving(moves)[None], store)
    orders = orders._replace(reserve=orders.reserve * has_reserve)
    terms = np.stack([*orders, ask * (orders.reserve > 0)], axis=-1)
    return actions, Lattice.of(store, levels, moves, terms)
