"""The memory that a batch of runs needs, measured on a small one."""

import tracemalloc
from typing import Any

import numpy as np
from gymnasium.spaces import Box, Space
from gymnasium.vector.utils import batch_space

from ...base.limits import check_fits
from .game import Game
from .simulation import Simulation

_LEAST_CHECKED = 512  # below this, measuring would cost as much as trying
_MOST_SAMPLED = 64


def check_batch(game: Game[Any], runs: int, space: Space[Any] | None = None, name: str = "num_envs") -> None:
    """Refuse a batch that would not fit. `space` is one run's share of a space that will be batched."""
    if runs >= _LEAST_CHECKED:
        what, sample = f"{name} = {runs:,}", min(runs // _LEAST_CHECKED * 2, _MOST_SAMPLED)
        # Playing must first load compiled code, which the plainly hopeless need not wait for.
        check_fits(what, runs * _least_bytes_a_run(game, space))
        check_fits(what, runs * bytes_a_run(game, sample, space))


def bytes_a_run(game: Game[Any], sample: int, space: Space[Any] | None = None) -> int:
    """How the peak grows from `sample` runs to twice as many."""
    _play(game, 1, space)  # compiling and the like are done once, and are slow to trace
    was_tracing, peaks = tracemalloc.is_tracing(), []
    tracemalloc.start()
    try:
        for runs in (sample, 2 * sample):
            tracemalloc.reset_peak()
            before = tracemalloc.get_traced_memory()[0]
            _play(game, runs, space)
            peaks.append(tracemalloc.get_traced_memory()[1] - before)
    finally:
        if not was_tracing:
            tracemalloc.stop()
    return (peaks[1] - peaks[0]) // sample


def _least_bytes_a_run(game: Game[Any], space: Space[Any] | None) -> int:
    """One observation in float32, and the bounds of the space."""
    bounds = (
        (space.low, space.high, space.bounded_below, space.bounded_above) if isinstance(space, Box) else ()
    )
    return 4 * len(game.players) * game.observation_size + sum(each.nbytes for each in bounds)


def _play(game: Game[Any], runs: int, space: Space[Any] | None) -> object:
    batched = None if space is None else batch_space(space, runs)  # its bounds outweigh an observation
    simulation = Simulation(game, runs)
    observation = simulation.reset(0)
    actions = [game.truthful(seat, observation[:, seat]) for seat in range(len(game.players))]
    return batched, simulation.step(np.stack(actions, axis=1))
