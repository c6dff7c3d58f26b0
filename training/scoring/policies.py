"""Everyone's play as one policy, some of which may come from foresight."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...envs import Game, Simulation
from ...envs.core.game import OPTIMAL, Actions, Observations
from ...envs.core.match import Foresight, action_of
from .ground_truth import scripted

JointPolicy = Callable[[Observations], Actions]  # (runs, players, n) observations -> everyone's actions


@dataclass(frozen=True)
class Seated:
    """The joint policy of an agent in each seat. One that `foresees` needs the simulation too."""

    agents: Sequence[Any]

    def __call__(self, observation: Observations, simulation: Simulation | None = None) -> Actions:
        actions = [action_of(agent, seat, observation, simulation) for seat, agent in enumerate(self.agents)]
        return np.stack(actions, axis=1)


def actions_of(policy: JointPolicy, observation: Observations, simulation: Simulation) -> Actions:
    return policy(observation, simulation) if isinstance(policy, Seated) else policy(observation)


def optimal_play(game: Game[Any]) -> JointPolicy:
    """Everyone follows the script "optimal"."""
    return Seated([Foresight()] * len(game.players)) if game.foresees else partial(scripted, game, OPTIMAL)
