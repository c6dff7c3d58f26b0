"""A trial step of a user's game, which finds the slips that would otherwise spoil its scores."""

from typing import Any

import numpy as np

from ...base.validation import InputError
from .game import Game
from .simulation import Simulation


def check_contract(game: Game[Any]) -> None:
    """Refuse a game whose arrays have the wrong shapes, or whose luck does not come from `chance`."""
    if type(game).__module__.startswith("gridbid."):
        return
    seats = len(game.players)
    runs = 3 if seats == 2 else 2  # so that swapped axes show
    simulation = Simulation(game, runs)
    observation = simulation.reset(0)
    _check_shape(
        game, "the observation", observation, runs=runs, players=seats, observation_size=game.observation_size
    )
    truthful = np.stack([game.truthful(seat, observation[:, seat]) for seat in range(seats)], axis=1)
    actions = simulation.check(truthful, runs)
    first, again = (game.step(simulation.state, actions, simulation.chance) for _ in range(2))
    _check_shape(game, "the reward", first.reward, runs=runs, players=seats)
    for key in game.player_info:
        _check_shape(game, f"info[{key!r}]", first.info.get(key), runs=runs, players=seats)
    for key in game.market_info:
        _check_shape(game, f"info[{key!r}]", first.info.get(key), runs=runs)
    if not np.allclose(first.reward, again.reward, rtol=1e-6, equal_nan=True):
        raise InputError(
            f"{type(game).__name__}: the same step paid two different rewards, so best responses cannot be "
            "found; step should draw its luck from `chance`, and change neither the game nor the state"
        )


def _check_shape(game: Game[Any], what: str, array: Any, **axes: int) -> None:
    if np.shape(array) != (needed := tuple(axes.values())):
        found = "is missing" if array is None else f"has shape {np.shape(array)}"
        raise InputError(f"{type(game).__name__}: {what} {found}, but ({', '.join(axes)}) is {needed}")
