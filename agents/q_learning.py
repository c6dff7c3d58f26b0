"""Tabular Q-learning, with the schedules of Zhao (2011).

    Q[s, a] += visits[s, a]**-omega * (reward + discount*max(Q[s']) - Q[s, a])

On step `t`, Boltzmann exploration chooses by softmax of `Q[s] * cooling * t**cooling_power`. The paper's
negative power is a slip: exploration would grow. Epsilon-greedy explores with the chance
`epsilon * t**-epsilon_decay * exp(-epsilon_rate*n)`, after `n` steps in all.
"""

import math
from dataclasses import KW_ONLY
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

from .agent import Agent, Array, Share, best_actions, hyperparameters, softmax
from .states import Discretiser

_MOST_ENTRIES = 50_000_000
_COOLING_PER_SCALE = 0.1


@hyperparameters
class QLearning(Agent):
    """Tabular Q-learning with Boltzmann or epsilon-greedy exploration.

    Args:
        discount: gamma. By default the seat's own.
        omega: the step size is `visits**-omega`, so 1 gives the plain mean.
        least_step: a floor under the step size, to keep up with rivals that change.
        step_size: a constant step size, in place of those two.
        cooling: the paper's K, per unit of reward. By default 0.1 over the seat's `reward_scale`, and `t`
            then counts the visits to the state, so that rare states are explored as well as common ones.
        epsilon_rate: the rate at which epsilon-greedy exploration dies away exponentially, per step.
        initial_value: every Q at the start, or one for each action. By default the value of earning the
            seat's `reward_base`.
        state_bins: as for `Discretiser`. By default the seat's own.

    When `learning` is false it plays greedily.
    """

    _: KW_ONLY
    discount: Share | None = None
    omega: Share = 0.7
    least_step: Share = 0.0
    step_size: Annotated[float, Field(gt=0, le=1)] | None = None
    exploration: Literal["boltzmann", "epsilon-greedy"] = "boltzmann"
    cooling: PositiveFloat | None = None
    cooling_power: NonNegativeFloat = 1.0
    epsilon: Share = 0.1
    epsilon_decay: NonNegativeFloat = 0.0
    epsilon_rate: NonNegativeFloat = 0.0
    initial_value: float | tuple[float, ...] | None = None
    state_bins: dict[int, tuple[float, ...]] | None = None

    learned = ("values", "visits", "steps")

    def start(self) -> None:
        seat = self.seat
        self.states = Discretiser(
            seat.state_bins if self.state_bins is None else self.state_bins, seat.observation_space
        )
        shape = (self.runs, self.states.count, self.action_count)
        if (entries := shape[0] * shape[1] * shape[2]) > _MOST_ENTRIES:
            raise ValueError(f"runs x states x actions is {entries:,}, and the limit is {_MOST_ENTRIES:,}")
        if isinstance(self.initial_value, tuple) and len(self.initial_value) != shape[2]:
            raise ValueError(f"initial_value lists {len(self.initial_value)} values, for {shape[2]} actions")
        if self.epsilon_rate and self.exploration != "epsilon-greedy":
            raise ValueError('epsilon_rate needs exploration="epsilon-greedy"')
        self._discount = seat.discount if self.discount is None else self.discount
        self._cooling = self.cooling or _COOLING_PER_SCALE / seat.reward_scale
        base_value = seat.reward_base / (1 - self._discount) if self._discount < 1 else seat.reward_base
        self.values = np.full(
            shape, base_value if self.initial_value is None else self.initial_value, np.float64
        )
        self.visits = np.zeros(shape, dtype=np.int64)
        self.steps = 0
        self._runs = np.arange(self.runs)

    def probabilities(self, observation: Any = None) -> Array:
        here = self._runs, self.states(observation)
        values = self.values[here]
        step = 1.0 + (self.steps if self.cooling else self.visits[here].sum(axis=1, keepdims=True))
        if self.learning and self.exploration == "boltzmann":
            return softmax(values * (self._cooling * step**self.cooling_power))
        best = best_actions(values)
        epsilon = self.epsilon * math.exp(-self.epsilon_rate * self.steps)
        explore = epsilon * step**-self.epsilon_decay if self.learning else 0.0
        return (1 - explore) * best / best.sum(axis=1, keepdims=True) + explore / values.shape[1]

    def learn(
        self, observation: Any, action: Array, reward: Array, next_observation: Any, terminated: Any
    ) -> None:
        if not self.learning:
            return
        target = self.checked_reward(reward)
        if self._discount:
            future = self.values[self._runs, self.states(next_observation)].max(axis=1)
            target = target + self._discount * np.where(terminated, 0.0, future)
        played = self._runs, self.states(observation), np.asarray(action) - self.seat.action_space.start
        self.visits[played] += 1
        step_size = self.step_size or np.maximum(self.visits[played] ** -self.omega, self.least_step)
        self.values[played] += step_size * (target - self.values[played])
        self.steps += 1
