"""Play a game's `Tour` for the report of a run."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...envs import Game, Simulation
from ...envs.core.hooks.pictures import Tour
from ...envs.core.terms import Info
from ..scoring import SCORING, JointPolicy, derived_seeds
from ..scoring.ground_truth import scripted
from ..scoring.policies import actions_of, optimal_play
from .seating import Seating


class Replay(NamedTuple):
    played: Info
    truthful: Info


def replay_of(seating: Seating, seed: int) -> Replay | None:
    """With what the first run has learned, frozen, and with truthful play on the same noise."""
    game, seeds = seating.simulation.game, derived_seeds(seed, SCORING, 1)
    if (tour := game.tour()) is None:
        return None
    with seating.not_learning():
        policies = seating.frozen([0], seeds), partial(scripted, game, "truthful")
        played, truthful = (_notes(game, tour, policy, seeds) for policy in policies)
    if game.foresees:
        played |= {
            f"optimal {key}": each for key, each in _notes(game, tour, optimal_play(game), seeds).items()
        }
    return Replay(played, truthful)


def _notes(game: Game[Any], tour: Tour, policy: JointPolicy, seeds: list[int]) -> Info:
    simulation, notes = Simulation(game, 1, tour.steps), []
    observation = simulation.reset(seeds, tour.options)
    for _ in range(tour.steps):
        observation = simulation.step(actions_of(policy, observation, simulation)).observation
        notes.append(tour.note(simulation.state))
    return {key: np.array([note[key] for note in notes]) for key in notes[0]}
