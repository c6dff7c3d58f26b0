"""The episodes on which policies are scored: their seeds, first days, length and weights."""

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import Field

from ...base.arrays import Floats
from ...base.validation import InputError
from ...envs import Game, Simulation
from ...envs.core.simulation import checked_count
from ...envs.core.terms import Actions, Observations
from .policies import JointPolicy, actions_of

TRAINING, SCORING, FITTING = 0, 1, 2  # what seeds are derived for
MOST_EPISODES = 10_000

EpisodeCount = Annotated[int, Field(ge=1, le=MOST_EPISODES, strict=True)] | Literal["all"] | None

_REPEATED_LENGTH = 100
_NEGLIGIBLE_WEIGHT = 1e-3


def checked_episodes(episodes: Any) -> EpisodeCount:
    if isinstance(episodes, str) and episodes != "all":
        raise InputError(f'episodes must be a whole number or "all", got {episodes!r:.60}')
    is_count = episodes is not None and not isinstance(episodes, str)
    return checked_count("episodes", episodes, MOST_EPISODES) if is_count else episodes


def derived_seeds(seed: int, purpose: int, count: int) -> list[int]:
    return np.random.SeedSequence(seed, spawn_key=(purpose,)).generate_state(count, np.uint64).tolist()


def discount_of(game: Game[Any]) -> float:
    """What scores discount by. A plan with foresight is the best for the plain sum."""
    return 1.0 if game.foresees else game.discount


def length_of(game: Game[Any], max_cycles: int | None) -> int:
    """The steps of a scored episode: to its end, or as many as say anything new."""
    length, discount = max_cycles or game.horizon, discount_of(game)
    if game.terminates:
        return min(length, game.horizon)
    if discount == 0:
        return min(length, _REPEATED_LENGTH)
    return min(length, math.ceil(math.log(_NEGLIGIBLE_WEIGHT, discount))) if discount < 1 else length


class Played(NamedTuple):
    """`profit`, `markup` and `welfare` are weighted means over the steps of each episode."""

    profit: Floats
    markup: Floats
    welfare: Floats
    beginning: Simulation  # before the first step
    actions: Actions  # by step and episode
    total_reward: Floats  # of all seats, likewise
    seen: Observations  # by step, in the first episode


@dataclass(frozen=True)
class Episodes:
    """One for each seed. Without `first_days`, the seeds choose those too."""

    game: Game[Any]
    length: int
    seeds: Sequence[int]
    first_days: Sequence[Any] = ()

    def times(self, count: int) -> "Episodes":
        """The same episodes over and over, so that as many policies can play them in one batch."""
        return replace(self, seeds=[*self.seeds] * count, first_days=[*self.first_days] * count)

    def play(self, policy: JointPolicy) -> Played:
        simulation = Simulation(self.game, len(self.seeds), self.length)
        observation = simulation.reset(self.seeds, {"date": self.first_days} if self.first_days else None)
        beginning, (profit, markup) = copy.copy(simulation), np.zeros((2, *simulation.reward.shape))
        weights = (discount_of(self.game) or 1.0) ** np.arange(self.length)
        welfare, steps = np.zeros(simulation.runs), []
        for weight in weights / weights.sum():
            actions = np.array(simulation.check(actions_of(policy, observation, simulation), simulation.runs))
            seen = observation[0].copy()
            observation, reward, _, _, info = simulation.step(actions)
            profit += weight * reward
            markup += weight * info.get("markup", np.nan)
            welfare += weight * info.get("welfare", np.nan)
            steps.append((actions, reward.sum(axis=1), seen))
        return Played(profit, markup, welfare, beginning, *map(np.array, zip(*steps, strict=True)))
