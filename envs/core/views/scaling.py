"""`scale_rewards` for every view: small rewards for learners, and the true ones in `info`."""

from typing import Any

import numpy as np

from ....base.arrays import Floats
from ..game import Game
from ..simulation import Simulation, Step
from ..terms import Info

TRUE_REWARD = "reward"


def as_paid(game: Game[Any], step: Step) -> Step:
    if not game.scale_rewards:
        return step
    return step._replace(reward=game.scaled(step.reward), info=step.info | {TRUE_REWARD: step.reward.copy()})


def first_info(simulation: Simulation) -> Info:
    info = simulation.empty_info()
    return info | {TRUE_REWARD: np.zeros_like(simulation.reward)} if simulation.game.scale_rewards else info


def paid_payoffs(simulation: Simulation, actions: Any, agent: str | int, candidates: Any) -> Floats:
    game, payoffs = simulation.game, simulation.payoffs(actions, agent, candidates)
    return game.scaled(payoffs, game.seat(agent)) if game.scale_rewards else payoffs
