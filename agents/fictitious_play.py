"""Fictitious play, on the rewards that each action would have earned against what rivals really played."""

from dataclasses import KW_ONLY
from typing import Any, NamedTuple

import numpy as np
from pydantic import NonNegativeInt

from .agent import Agent, Array, best_actions, hyperparameters


@hyperparameters
class FictitiousPlay(Agent):
    """Best responses to the rivals' past play (classic), or in turn to their present play (sequential).

    Args:
        sequential: if false, respond to the frequency of the rivals' joint actions so far, which is the mean
            of past counterfactual rewards. If true, seats take turns, the first seat first, to respond to
            the last step alone.
        first_action: the index of the action to start with. By default the seat's `truthful_action`.
        mixed: when `learning` is false, draw from its `frequencies` instead of keeping its last action.

    Ties go to the action nearest the current one. It ignores observations, so it suits repeated games.
    """

    _: KW_ONLY
    sequential: bool = False
    first_action: NonNegativeInt | None = None
    mixed: bool = False

    learned = ("values", "current", "counts", "steps")
    wants_payoffs = True

    def start(self) -> None:
        first = self.seat.truthful_action if self.first_action is None else self.first_action
        if first >= self.action_count:
            raise ValueError(f"first_action is {first}, but there are only {self.action_count} actions")
        self.values = np.zeros((self.runs, self.action_count))
        self.counts = np.zeros((self.runs, self.action_count), dtype=np.int64)
        self.current = np.full(self.runs, first)
        self.steps = 0

    @property
    def frequencies(self) -> Array:
        """The share of steps in which each action was played: the mixed strategy that converges."""
        return self.counts / max(self.steps, 1)

    def act(self, observation: Any = None) -> Array:
        return super().act() if self._mixes else self.current + self.seat.action_space.start

    def probabilities(self, observation: Any = None) -> Array:
        if self._mixes:
            return self.frequencies
        return (np.arange(self.action_count) == self.current[:, None]) * 1.0

    @property
    def _mixes(self) -> bool:
        return self.mixed and not self.learning and self.steps > 0

    def consider(self, payoffs: Array) -> None:
        if not self.learning:
            return
        my_turn = self.steps % self.seat.players == self.seat.index
        self.counts[np.arange(self.runs), self.current] += 1
        self.steps += 1
        self.values += (self.checked_reward(payoffs) - self.values) / (1 if self.sequential else self.steps)
        if my_turn or not self.sequential:
            distance = np.abs(np.arange(self.action_count) - self.current[:, None])
            self.current = np.where(best_actions(self.values), distance, self.action_count).argmin(axis=1)


class Ending(NamedTuple):
    """How sequential play ended: the profiles that it repeats for ever, and the step at which they begin."""

    profiles: list[tuple[int, ...]]
    step: int

    @property
    def is_cycle(self) -> bool:
        """False for a single profile, which is a pure Nash equilibrium."""
        return len(self.profiles) > 1


def find_ending(path: Array) -> Ending | None:
    """The equilibrium or cycle in one run's (steps, players) actions of sequential play, if any yet."""
    profiles = [tuple(profile) for profile in np.asarray(path).tolist()]
    seen: dict[tuple[int, tuple[int, ...]], int] = {}
    for step, profile in enumerate(profiles):
        first = seen.setdefault((step % len(profile), profile), step)  # a repeat counts only on the same turn
        if first < step:
            return Ending(list(dict.fromkeys(profiles[first:step])), first)
    return None
