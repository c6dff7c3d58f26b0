"""Roth-Erev learners: stateless reinforcement of propensities `q`, one for each of `M` actions.

With recency `r`, experimentation `e` and reinforcement `R` for the action `m` that was played:

    q[m] = (1 - r)*q[m] + (1 - e)*R
    q[j] = (1 - r)*q[j] + e*spill/(M - 1)       for j != m

Erev and Roth (1998) spill `R` and choose in proportion to `q`. The variant (VRE) of Li, Sun and
Tesfatsion (2010) spills `q[j]` and chooses by softmax, so it still learns from zero or negative rewards.
"""

from dataclasses import KW_ONLY
from typing import Any

import numpy as np
from pydantic import PositiveFloat

from .agent import Agent, Array, Share, hyperparameters, softmax

_LARGEST = 1e200  # keeps unbounded propensities finite


@hyperparameters
class _Propensities(Agent):
    _: KW_ONLY
    recency: Share
    experimentation: Share
    alpha: PositiveFloat

    learned = ("propensities",)

    def start(self) -> None:
        self.propensities = np.full((self.runs, self.action_count), self.alpha * self.seat.reward_scale)
        self._spill_rate = self.experimentation / max(self.action_count - 1, 1)

    def learn(
        self, observation: Any, action: Array, reward: Array, next_observation: Any, terminated: Any
    ) -> None:
        if not self.learning:
            return
        played = np.arange(self.runs), np.asarray(action) - self.seat.action_space.start
        reinforcement = self._reinforcement(self.checked_reward(reward) - self.seat.reward_base)
        own = (1 - self.recency) * self.propensities[played] + (1 - self.experimentation) * reinforcement
        self._update_others(reinforcement)
        self.propensities[played] = own

    def _reinforcement(self, gain: Array) -> Array:
        return gain

    def _update_others(self, reinforcement: Array) -> None:
        raise NotImplementedError


@hyperparameters
class RothErev(_Propensities):
    """VRE Roth-Erev, with the settings of Li, Sun and Tesfatsion (2010).

    Args:
        recency: the share of a propensity that is forgotten in each step.
        experimentation: how much of the reinforcement goes to other actions.
        alpha: the first propensities, as a multiple of the seat's `reward_scale`.
        beta: the first propensities over the softmax temperature.
        bounded: with fewer than 25 actions the paper's settings have `e/(M - 1) > r`, so unplayed actions
            gain whatever the rewards, and nothing is learned. If true, they are held level instead.
    """

    _: KW_ONLY
    recency: Share = 0.04
    experimentation: Share = 0.96
    alpha: PositiveFloat = 1.0
    beta: PositiveFloat = 100.0
    bounded: bool = True

    def probabilities(self, observation: Any = None) -> Array:
        return softmax(self.propensities * (self.beta / (self.alpha * self.seat.reward_scale)))

    def _update_others(self, reinforcement: Array) -> None:
        growth = 1 - self.recency + self._spill_rate
        if growth <= 1:
            self.propensities *= growth
        elif not self.bounded:
            np.clip(self.propensities * growth, -_LARGEST, _LARGEST, out=self.propensities)


@hyperparameters
class OriginalRothErev(_Propensities):
    """The rule of Erev and Roth (1998). Rewards below the seat's `reward_base` count as equal to it.

    recency, experimentation and alpha: as for `RothErev`.
    """

    _: KW_ONLY
    recency: Share = 0.1
    experimentation: Share = 0.2
    alpha: PositiveFloat = 1.0

    def probabilities(self, observation: Any = None) -> Array:
        weights = self.propensities + np.finfo(np.float64).tiny  # all may have decayed to zero
        return weights / weights.sum(axis=1, keepdims=True)

    def _reinforcement(self, gain: Array) -> Array:
        return np.maximum(gain, 0)

    def _update_others(self, reinforcement: Array) -> None:
        self.propensities *= 1 - self.recency
        self.propensities += self._spill_rate * np.reshape(reinforcement, (-1, 1))
