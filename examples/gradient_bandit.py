"""A learner of your own. From the root of the repository, compare it with Roth-Erev:

gridbid benchmark day_ahead_v0 --agent examples.gradient_bandit:GradientBandit --steps 2000
"""

from dataclasses import KW_ONLY

import numpy as np

from gridbid.agents import Agent, hyperparameters


@hyperparameters
class GradientBandit(Agent):
    """Raises its preference for actions that pay more than usual. Each row of an array is one seed."""

    _: KW_ONLY
    step_size: float = 0.2  # a setting, for --set and --tune

    learned = ("preferences", "mean", "variance")  # what checkpoints hold and scoring copies

    def start(self):
        self.preferences = np.zeros((self.runs, self.action_count))
        self.mean, self.variance = np.zeros(self.runs), np.full(self.runs, 0.01)

    def probabilities(self, observation=None):
        weights = np.exp(self.preferences - self.preferences.max(axis=1, keepdims=True))
        return weights / weights.sum(axis=1, keepdims=True)

    def learn(self, observation, action, reward, next_observation, terminated):
        surprise = (reward - self.seat.reward_base) / self.seat.reward_scale - self.mean
        self.mean += 0.05 * surprise
        self.variance += 0.05 * (surprise**2 - self.variance)
        gradient = (np.arange(self.action_count) == action[:, None]) - self.probabilities()
        self.preferences += self.step_size * (surprise / np.sqrt(self.variance + 1e-12))[:, None] * gradient
