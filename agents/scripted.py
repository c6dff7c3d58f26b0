"""Agents that do not learn."""

from collections.abc import Callable
from dataclasses import KW_ONLY
from typing import Any, ClassVar

import numpy as np
from gymnasium.spaces import Box
from pydantic import NonNegativeInt

from .agent import Agent, Array, hyperparameters


@hyperparameters
class Random(Agent):
    """Every action is equally likely."""

    def start(self) -> None:
        if isinstance(self.seat.action_space, Box) and not self.seat.action_space.is_bounded():
            raise ValueError(
                f"Random needs bounded actions, but {self.seat.name} has {self.seat.action_space}"
            )

    def probabilities(self, observation: Any = None) -> Array:
        return np.full((self.runs, self.action_count), 1 / self.action_count)

    def act(self, observation: Any = None) -> Array:
        space = self.seat.action_space
        if not isinstance(space, Box):
            return super().act(observation)
        shares = self.uniform(space.low.size).reshape(self.runs, *space.shape)
        return space.low + shares * (space.high - space.low)


@hyperparameters
class Constant(Agent):
    """Always the same discrete action.

    Args:
        action: its index, for all seats or as a list with one for each. By default the truthful one.
    """

    _: KW_ONLY
    action: NonNegativeInt | tuple[NonNegativeInt, ...] | None = None

    def start(self) -> None:
        seat, action = self.seat, self.action
        if isinstance(action, tuple):
            if len(action) != seat.players:
                raise ValueError(f"action lists {len(action)} actions, but there are {seat.players} seats")
            action = action[seat.index]
        self._index = seat.truthful_action if action is None else action
        if self._index >= self.action_count:
            raise ValueError(f"action is {self._index}, but {seat.name} has only {self.action_count} actions")

    def act(self, observation: Any = None) -> Array:
        return np.full(self.runs, self._index + self.seat.action_space.start)

    def probabilities(self, observation: Any = None) -> Array:
        return np.tile(np.arange(self.action_count) == self._index, (self.runs, 1)) * 1.0


@hyperparameters
class Scripted(Agent):
    """Follows `policy`, a function from a batch of observations to a batch of actions."""

    _: KW_ONLY
    policy: Callable[[Any], Any]

    def act(self, observation: Any = None) -> Array:
        return np.asarray(self.policy(observation))

    def probabilities(self, observation: Any = None) -> Array:
        return (
            np.arange(self.action_count) + self.seat.action_space.start == self.act(observation)[:, None]
        ) * 1.0


@hyperparameters
class Foreseeing(Agent):
    """Holds a seat for a game's own plan with perfect foresight, which a match plays in place of `act`."""

    foresees: ClassVar[bool] = True

    def act(self, observation: Any = None) -> Array:
        raise ValueError(
            f"{self.seat.name} plays with foresight, which no observation gives; "
            f"take its plan from env.simulation.optimal({self.seat.name!r})"
        )
