"""Three demand-response providers can waste energy today, to be paid against a higher baseline later."""

from functools import partial
from typing import Any

import numpy as np

from .core.registry import register
from .core.task import Task, TaskOptions
from .core.terms import Actions, Observations, Policy
from .demand_response.provider_views import BASELINE, LOAD
from .demand_response_v0 import OFFERS, OVERCONSUMPTION, DemandResponse, State

__all__ = ["SETTING", "env", "parallel_env", "vector_env"]

# Fitted: the observed baseline at which to stop, and the share of the most that may be wasted.
_INFLATING = ((0.3, 0.5), (0.3, 1.0), (0.35, 1.0), (0.38, 1.0))

SETTING: dict[str, Any] = {
    "case": "ames5",
    "rule": "high-4-of-5",
    "max_age": 20,
    "consumption": "least",
    "max_overconsumption": 0.5,
}


class BaselineGaming(Task[State], DemandResponse):
    name = "baseline_gaming_v0"
    environment, setting, budget = DemandResponse, SETTING, 20_000
    horizon = 100
    held_actions = 2  # any fixed action is far worse than a challenger
    state_bins = {LOAD: (0.0,), BASELINE: (-0.2, 0.0, 0.15, 0.25, 0.3, 0.35)}  # noqa: RUF012

    def challengers(self) -> list[Policy]:
        return [partial(self._inflating, *rule) for rule in _INFLATING]

    def _inflating(self, enough: float, waste: float, player: int, observation: Observations) -> Actions:
        """Wastes energy on days of high load until its baseline is high enough, and else offers it all."""
        inflates = (observation[:, LOAD] > 0) & (observation[:, BASELINE] < enough)
        if self.discrete:
            return np.where(inflates, len(OFFERS) * OVERCONSUMPTION.index(waste), len(OFFERS) - 1)
        return np.where(inflates[:, None], [-1.0, 2 * waste - 1], [1.0, -1.0])


env, parallel_env, vector_env = register(BaselineGaming, TaskOptions)
