"""A battery's best plan, by a dynamic programme over its stored energy.

    value[hour, level] = max over actions of  reward[hour, order[level, action]]
                                              + value[hour + 1, following[level, action]]

Nothing is left after the last hour. An action cut short by a full or an empty store is a smaller order, so
rewards are needed only for the few orders that differ, not for every level and action.
"""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.jit import compiled
from ...base.validation import InputError
from .stores import Stores

MOST_LEVELS = 20_000

_DIGITS = 9  # to which levels and orders count as equal
_TIE = 1e-7  # $ by which a later action must be better


class Lattice(NamedTuple):
    """One battery's levels of stored energy, and the orders that its actions make at each."""

    levels: Floats  # MWh, rising
    order: Ints  # (levels, actions)
    following: Ints  # (levels, actions)
    example: tuple[Ints, Ints]  # a level and an action that make each order

    @classmethod
    def of(cls, store: Stores, levels: Floats, moves: Floats, terms: Floats) -> "Lattice":
        """`moves` are by action. Orders differ where their (levels, actions, k) `terms` do."""
        after = store.after(levels[:, None], store.output(levels[:, None], moves))
        rows = np.round(terms.reshape(after.size, -1), _DIGITS) + 0.0  # which makes -0.0 equal 0.0
        _, first, order = np.unique(rows, True, True, axis=0)
        return cls(levels, order.reshape(after.shape), nearest(levels, after), np.divmod(first, len(moves)))

    def solve(self, rewards: Floats, stored: Floats) -> tuple[Ints, Floats]:
        """From (runs, hours, orders) rewards and each run's MWh. Ties go to the earlier action.

        Returns the (runs, hours) actions, and the (runs, levels) value of each level after the first hour.
        """
        start = nearest(self.levels, stored)
        return _best_plans(np.ascontiguousarray(rewards), self.order, self.following, start)


def reachable(store: Stores, steps: int, name: str) -> Floats:
    """Every MWh that moves at multiples of `power / steps` reach, from the start, from empty or from full."""
    step, energy, initial = store.hours * store.power[0] / steps, store.energy[0], store.initial[0]
    if 3 * energy / step > MOST_LEVELS:
        raise InputError(
            f"storage {name!r} takes {energy / step:,.0f} steps to fill, and the limit is "
            f"{MOST_LEVELS // 3:,}; lower power_levels or its energy"
        )
    count = np.arange(int(energy / step) + 1) * step
    levels = np.concatenate([count, energy - count, initial % step + count, [energy, initial]]).clip(
        0, energy
    )
    return levels[np.unique(np.round(levels / step, _DIGITS), return_index=True)[1]]


def nearest(levels: Floats, stored: Floats) -> Ints:
    return np.searchsorted((levels[1:] + levels[:-1]) / 2, stored)


@compiled
def _best_plans(rewards: Floats, order: Ints, following: Ints, start: Ints) -> tuple[Ints, Floats]:
    (runs, hours, _), (levels, actions) = rewards.shape, order.shape
    plans, later = np.empty((runs, hours), np.int64), np.empty((runs, levels))
    choice, value = np.empty((hours, levels), np.int32), np.empty(levels)
    for run in range(runs):
        value[:] = 0.0
        for hour in range(hours - 1, -1, -1):
            for level in range(levels):
                later[run, level] = value[level]
            for level in range(levels):
                best = -np.inf
                for action in range(actions):
                    total = rewards[run, hour, order[level, action]] + later[run, following[level, action]]
                    if total > best + _TIE:
                        best, choice[hour, level] = total, action
                value[level] = best
        level = start[run]
        for hour in range(hours):
            plans[run, hour] = choice[hour, level]
            level = following[level, choice[hour, level]]
    return plans, later
