"""Everyone's play as one policy, some of which may come from foresight."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...agents import Random, Seat
from ...base.validation import InputError
from ...envs import Game, Simulation
from ...envs.core.match import action_of
from ...envs.core.opponents import Foresight
from ...envs.core.terms import OPTIMAL, Actions, Observations
from .ground_truth import scripted

JointPolicy = Callable[[Observations], Actions]  # (runs, players, n) observations -> everyone's actions
PolicyMaker = Callable[[Sequence[int]], JointPolicy]  # the seeds of the runs that the policy is to play


@dataclass(frozen=True)
class Seated:
    """The joint policy of an agent in each seat. One that `foresees` needs the simulation too."""

    agents: Sequence[Any]

    def __call__(self, observation: Observations, simulation: Simulation | None = None) -> Actions:
        actions = [action_of(agent, seat, observation, simulation) for seat, agent in enumerate(self.agents)]
        return np.stack(actions, axis=1)


def actions_of(policy: JointPolicy, observation: Observations, simulation: Simulation) -> Actions:
    return policy(observation, simulation) if isinstance(policy, Seated) else policy(observation)


def with_actor(policy: JointPolicy, seat: int, actor: Any) -> JointPolicy:
    """The same policy, but for one seat."""
    if isinstance(policy, Seated):
        return Seated([actor if place == seat else agent for place, agent in enumerate(policy.agents)])

    def changed(observation: Observations) -> Actions:
        actions = [*policy(observation).swapaxes(0, 1)]
        actions[seat] = actor.act(observation[:, seat])
        return np.stack(actions, axis=1)

    return changed


def optimal_play(game: Game[Any]) -> JointPolicy:
    """Everyone follows the script "optimal"."""
    return Seated([Foresight()] * len(game.players)) if game.foresees else partial(scripted, game, OPTIMAL)


def at_random(
    game: Game[Any], seats: Sequence[int], others: PolicyMaker, seeds: Sequence[int]
) -> JointPolicy:
    """These seats play at random, and the rest as in the policy that `others` makes."""
    randoms = {seat: Random(Seat.in_game(game, seat), tuple(seeds)) for seat in seats}
    if len(randoms) == len(game.players):
        return Seated([randoms[seat] for seat in range(len(randoms))])
    rest = others(seeds)
    if not isinstance(rest, Seated):
        raise InputError("to score only some seats, give a policy for each seat, not one for all")
    return Seated([randoms.get(seat, agent) for seat, agent in enumerate(rest.agents)])
