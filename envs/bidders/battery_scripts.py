"""Rules by which a battery plays on what it observes."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...market.storage.planning import Lattice, nearest
from ..core.terms import Actions
from .batteries import Batteries

_MARGIN = 1e-9  # $/MWh, so that rounding cannot take a price that equals a threshold across it


class Seen(NamedTuple):
    """An observation in its own units, by run."""

    charge: Floats  # share of the store
    last_price: Floats
    forecast: Floats  # (runs, hours), from the coming hour on


class BatteryScripts:
    def __init__(self, batteries: Batteries, index: int) -> None:
        self._batteries, self._store = batteries, batteries.stores.one(index)
        self._levels = batteries.levels[index]

    @cached_property
    def _choices(self) -> tuple[Lattice, Floats]:
        """A price taker's lattice, and the MW of each of its orders."""
        output = self._store.output(self._levels[:, None], self._batteries.moves)
        lattice = Lattice.of(self._store, self._levels, self._batteries.moves, output)
        return lattice, output[lattice.example]

    def idle(self, seen: Seen) -> Actions:
        return self._batteries.moving(np.zeros(len(seen.charge)))

    def threshold(self, seen: Seen) -> Actions:
        store, middle = self._store, seen.forecast.mean(axis=1)
        low, high = self._batteries.options.thresholds or self._around(
            middle * store.kept, middle / store.kept
        )
        low, high = low - _MARGIN, high + _MARGIN
        if self._batteries.by_price:
            return self._batteries.pricing(low + 0 * middle, high + 0 * middle)
        return self._batteries.moving(np.where(seen.last_price < low, -1.0, seen.last_price > high))

    def truthful(self, seen: Seen) -> Actions:
        """The first move of a price taker's best plan; or, as prices, what that plan makes energy worth."""
        store, stored = self._store, seen.charge * self._store.energy
        lattice, outputs = self._choices
        plans, later = lattice.solve(store.earnings(outputs, seen.forecast[..., None]), stored)
        if not self._batteries.by_price:
            return self._batteries.moving(self._batteries.moves[plans[:, 0]])
        charge, discharge = (self._worth(later, stored, move) for move in (-1.0, 1.0))
        return self._batteries.pricing(charge, discharge + store.cycle_cost)

    def _around(self, first: Floats, second: Floats) -> tuple[Floats, Floats]:
        return np.minimum(first, second), np.maximum(first, second) + self._store.cycle_cost

    def _worth(self, later: Floats, stored: Floats, move: float) -> Floats:
        """The price at which a move breaks even. Where the store allows none, one that is never met."""
        store, levels, runs = self._store, self._levels, np.arange(len(stored))
        now = nearest(levels, stored)
        output = store.output(levels[now], move)
        lost = later[runs, now] - later[runs, nearest(levels, store.after(levels[now], output))]
        never = self._batteries.scale.highest if move > 0 else self._batteries.scale.lowest
        return np.divide(lost, output, out=np.full(len(runs), never), where=np.abs(output) > 1e-9)
