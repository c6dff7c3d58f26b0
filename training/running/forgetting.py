"""Learners without memory: a game whose observations hold nothing of past play, and who would notice."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ...agents import Agent, FictitiousPlay, OriginalRothErev, QLearning, Random, RothErev, Scripted
from ...envs import Chance, Game, Simulation, Transition
from ...envs.core.terms import Actions, Observations, Policy
from ..scoring.ground_truth import action_grid, scripted
from .seating import Borrowed

_LEARN_NOTHING_FROM_OBSERVATIONS = (RothErev, OriginalRothErev, FictitiousPlay, Random, Scripted, Borrowed)
_SAMPLED_RUNS, _SAMPLED_STEPS = 16, 10


class State(NamedTuple):
    real: Any
    shown: Any


class Forgetful(Game[State]):
    """Pays as `game` does, but shows what seats would see on the same noise had all been truthful so far.

    What play cannot change, such as a forecast of load, is thus still seen.
    """

    def __init__(self, game: Game[Any]) -> None:
        self.game = game
        described = ("name", "aliases", "player_info", "market_info", "players", "observation_size")
        shortcuts = ("seats_without_effect", "repeats")
        for name in (*described, *shortcuts, "horizon", "terminates", "discount", "state_bins"):
            setattr(self, name, getattr(game, name))

    def reset(self, chance: Chance) -> State:
        first = self.game.reset(chance)
        return State(first, first)

    def step(self, state: State, actions: Actions, chance: Chance) -> Transition:
        truthful = scripted(self.game, "truthful", self.observe(state)).astype(actions.dtype)
        real, reward, info = self.game.step(state.real, actions, chance)
        return Transition(State(real, self.game.step(state.shown, truthful, chance).state), reward, info)

    def observe(self, state: State) -> Observations:
        return self.game.observe(state.shown)

    def truthful(self, player: int, observation: Observations) -> Actions:
        return self.game.truthful(player, observation)

    def policies(self) -> dict[str, Policy]:
        return self.game.policies()


def without_memory(game: Game[Any]) -> Game[Any]:
    """A game may have a method of this name, if it knows a cheaper way."""
    own = game.without_memory() if hasattr(game, "without_memory") else None
    return Forgetful(game) if own is None or _moved_by_play(own) else own  # a subclass may show more


def have_memory(agents: Iterable[Agent], game: Game[Any]) -> bool:
    """Whether any learns from a part of its observation that past play moves. Unknown kinds see it all."""
    learners = [agent for agent in agents if type(agent) not in _LEARN_NOTHING_FROM_OBSERVATIONS]
    moved = _moved_by_play(game) if learners else set()
    return any(moved.intersection(_entries_seen(agent, game)) for agent in learners)


def _entries_seen(agent: Agent, game: Game[Any]) -> Iterable[int]:
    if type(agent) is not QLearning:
        return range(game.observation_size)
    bins = agent.seat.state_bins if agent.state_bins is None else agent.state_bins
    return (index for index, edges in bins.items() if len(edges))


def _moved_by_play(game: Game[Any]) -> set[int]:
    """The entries of the observation that differ between random and truthful play, on the same noise."""
    simulation, generator = Simulation(game, 2 * _SAMPLED_RUNS, _SAMPLED_STEPS), np.random.default_rng(0)
    observation, moved = simulation.reset([*range(_SAMPLED_RUNS)] * 2), set[int]()
    while not simulation.over:
        actions = scripted(game, "truthful", observation).astype(simulation.check.dtype)
        for seat in range(len(game.players)):
            actions[:_SAMPLED_RUNS, seat] = generator.choice(action_grid(game, seat), _SAMPLED_RUNS)
        observation = simulation.step(actions).observation
        differs = ~np.isclose(observation[:_SAMPLED_RUNS], observation[_SAMPLED_RUNS:], atol=1e-6)
        moved.update(np.flatnonzero(differs.any(axis=(0, 1))).tolist())
    return moved
