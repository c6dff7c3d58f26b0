"""The deep baselines and their settings, which are the same on every environment.

They differ from Stable-Baselines3's defaults because a market study affords tens of thousands of steps,
not millions: rollouts and memories are shorter, and learning rates higher. The settings that all share
(`discount`, `learning_rate`, `layers`, `warm_up`) are described in `DeepLearner`.
"""

from dataclasses import KW_ONLY
from typing import Annotated, Any

import numpy as np
import stable_baselines3 as sb3
from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt
from stable_baselines3.common.noise import NormalActionNoise

from ..agents import hyperparameters
from ..agents.agent import Share
from .learner import OffPolicyLearner, OnPolicyLearner


@hyperparameters
class PPO(OnPolicyLearner):
    """Proximal policy optimisation."""

    _: KW_ONLY
    learning_rate: PositiveFloat = 2e-3
    rollout: PositiveInt = 400
    batch_size: Annotated[int, Field(ge=2)] = 200
    epochs: PositiveInt = 8
    clip_range: PositiveFloat = 0.2
    gae_lambda: Share = 0.95
    entropy_bonus: NonNegativeFloat = 0.0

    algorithm = sb3.PPO

    def _arguments(self) -> dict[str, Any]:
        return {
            "n_steps": self._rounds,
            "batch_size": self.batch_size,
            "n_epochs": self.epochs,
            "clip_range": self.clip_range,
            "gae_lambda": self.gae_lambda,
            "ent_coef": self.entropy_bonus,
        }


@hyperparameters
class A2C(OnPolicyLearner):
    """Advantage actor-critic."""

    _: KW_ONLY
    learning_rate: PositiveFloat = 2e-3
    rollout: PositiveInt = 100
    gae_lambda: Share = 1.0
    entropy_bonus: NonNegativeFloat = 0.0

    algorithm = sb3.A2C

    def _arguments(self) -> dict[str, Any]:
        return {"n_steps": self._rounds, "gae_lambda": self.gae_lambda, "ent_coef": self.entropy_bonus}


@hyperparameters
class DQN(OffPolicyLearner):
    """Deep Q-learning.

    The chance of a random action falls from 1 to `final_epsilon` over the share `exploration` of the budget.
    The target network is refreshed every `target_every` market steps.
    """

    _: KW_ONLY
    learning_rate: PositiveFloat = 2e-3
    exploration: Annotated[float, Field(gt=0, le=1)] = 0.5
    final_epsilon: Share = 0.05
    target_every: PositiveInt = 200

    algorithm = sb3.DQN
    continuous = False

    def _arguments(self) -> dict[str, Any]:
        return super()._arguments() | {
            "exploration_fraction": self.exploration,
            "exploration_final_eps": self.final_epsilon,
            "target_update_interval": max(self.target_every, self.runs),
        }


@hyperparameters
class SAC(OffPolicyLearner):
    """Soft actor-critic. The entropy bonus starts at `temperature`, and adapts to reach `target_entropy`.

    That is for each axis of the action. It is below the usual -1 because best offers often lie at a bound.
    """

    _: KW_ONLY
    learning_rate: PositiveFloat = 2e-3
    update_every: PositiveInt = 20
    temperature: PositiveFloat = 0.01
    target_entropy: float = -4.0
    tau: Share = 0.02

    algorithm = sb3.SAC
    continuous = True

    def _arguments(self) -> dict[str, Any]:
        return super()._arguments() | {
            "ent_coef": f"auto_{self.temperature}",
            "target_entropy": self.target_entropy * self.seat.action_space.shape[0],
            "tau": self.tau,
        }


@hyperparameters
class TD3(OffPolicyLearner):
    """Twin delayed DDPG. It explores with normal noise of standard deviation `noise`."""

    _: KW_ONLY
    learning_rate: PositiveFloat = 1e-3
    update_every: PositiveInt = 20
    noise: NonNegativeFloat = 0.3
    tau: Share = 0.02

    algorithm = sb3.TD3
    continuous = True

    def _arguments(self) -> dict[str, Any]:
        zeros = np.zeros((self.runs, *self.seat.action_space.shape))
        noise = NormalActionNoise(zeros, zeros + self.noise)
        return super()._arguments() | {"action_noise": noise, "tau": self.tau}
