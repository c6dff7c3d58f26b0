"""The best and the worst that seats can do by each holding one discrete action for ever."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ...base.arrays import Floats, Ints
from ...envs import Game
from ...envs.core.terms import Actions, Observations
from .episodes import TRAINING, Played, derived_seeds
from .ground_truth import action_grid
from .scorer import Scorer

_SAMPLED_STEPS, _SAMPLED_EPISODES, _MOST_MOVES = 64, 4, 60
_ROUNDING = 1e-9


def best_constants(game: Game[Any]) -> list[int]:
    """An action for each seat, from which seats gain least by holding another. It is a local search."""
    return _climb(game, lambda means, seat: means.profit[:, seat])


def wrecking_constants(game: Game[Any]) -> list[int]:
    """An action for each seat, with which no seat could make welfare lower still."""
    return _climb(game, lambda means, _: -means.welfare)


def _climb(game: Game[Any], value_of: Callable[[Played, int], Floats]) -> list[int]:
    """From truthful play, the seat that gains most moves. Moves may go round, so the calmest profile wins."""
    few = 1 if game.repeats else _SAMPLED_STEPS
    scorer = Scorer(game, None, _SAMPLED_EPISODES) if game.discount else Scorer(game, 1, few)
    seeds = derived_seeds(0, TRAINING, scorer.episodes)
    profile = np.array([player.truthful_action for player in game.players])
    unrest: dict[tuple[int, ...], float] = {}
    while (key := tuple(profile.tolist())) not in unrest and len(unrest) < _MOST_MOVES:
        gains = []
        for seat in range(len(profile)):
            trials = np.tile(profile, (len(grid := action_grid(game, seat)), 1))
            trials[:, seat] = grid
            means = scorer.play(partial(_held, trials.repeat(len(seeds), axis=0)), seeds * len(trials))
            values = value_of(means, seat).reshape(len(trials), -1).mean(axis=1)
            gain = values - values[profile[seat]]
            gains.append(np.where(gain > _ROUNDING * np.abs(values).max(), gain, 0))
        unrest[key] = sum(each.max() for each in gains)
        if unrest[key]:
            mover = int(np.argmax([each.max() for each in gains]))
            profile[mover] = gains[mover].argmax()
    return list(min(unrest, key=unrest.__getitem__))


def _held(actions: Ints, _: Observations) -> Actions:
    return actions
