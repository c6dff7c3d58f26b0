"""The run loop: agents play a batch of seeds, and what happens is recorded."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...agents import Agent
from ...base.arrays import Floats
from ...base.progress import track
from ...base.validation import InputError
from ...envs import Game
from ...envs.core.match import Match
from ...envs.core.simulation import Simulation
from ...envs.core.terms import Actions, Info

MOST_RECORDED = 50_000_000  # steps x seeds x players


@dataclass(frozen=True, eq=False)
class History:
    """The recorded steps of a run. Arrays lead with (steps, runs) axes."""

    seeds: tuple[int, ...]
    first_step: int  # counted from 1
    actions: Actions
    reward: Floats
    info: Info

    @property
    def steps(self) -> Any:
        return self.first_step + np.arange(len(self.reward))


def start_match(
    game: Game[Any], agents: Sequence[Agent], seeds: Sequence[int], max_cycles: int | None = None
) -> Match:
    """A match with every seat taken, ready for its first step."""
    match = Match(Simulation(game, len(seeds), max_cycles), dict(enumerate(agents)))
    match.reset(list(seeds))
    return match


def train(
    match: Match, steps: int, *, keep_last: int | None = None, description: str = "Training"
) -> History:
    """Play `steps` more steps, over as many episodes as that takes; record all, or only the last few."""
    simulation = match.simulation
    kept = steps if keep_last is None else min(steps, keep_last)
    if steps < 1 or kept < 1:
        raise InputError(f"steps must be 1 or more, got {steps}")
    if (size := kept * simulation.reward.size) > MOST_RECORDED:
        raise InputError(f"steps x seeds x players is {size:,}, and the limit is {MOST_RECORDED:,}")
    shape = (kept, *simulation.reward.shape)
    actions, reward = np.empty((*shape, *simulation.check.shape), simulation.check.dtype), np.empty(shape)
    info = {key: np.empty((kept, *values.shape)) for key, values in simulation.empty_info().items()}
    for row in track(range(kept - steps, kept), description):
        if simulation.over:
            match.reset()
        step = match.step()
        if row >= 0:
            actions[row], reward[row] = match.actions, step.reward
            for key, values in info.items():
                values[row] = step.info[key]
    assert simulation.seeds is not None
    return History(tuple(simulation.seeds.tolist()), steps - kept + 1, actions, reward, info)
