"""Who sits where in a run: an agent in each seat, one among rivals, or one policy for all."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from gymnasium.spaces import Box

from ...agents import Agent, Seat, hyperparameters
from ...agents.catalogue import TABULAR
from ...agents.frozen import frozen_copy, pools_runs
from ...base.validation import InputError
from ...envs import Game
from ...envs.core.match import Match
from ...envs.core.opponents import OnGrid
from ...envs.core.simulation import Simulation, Step
from ...envs.core.terms import Actions, Observations
from ..scoring.policies import JointPolicy, Seated
from ..scoring.scorer import TRAINING, derived_seeds
from .lineup import agent_class, make_agent, make_learner, setting_names
from .settings import RunSettings


class Seating(Match):
    """A match with every seat taken. `agents` holds all that learn, under the names that checkpoints use.

    A tabular rival in a game with continuous actions chooses among the actions of its entry in `grids`.
    """

    def __init__(
        self, simulation: Simulation, agents: dict[str, Agent], grids: Mapping[str, Actions]
    ) -> None:
        self.agents, self._grids = agents, grids
        super().__init__(simulation, self._seated())

    def runs_of(self, seeds: int) -> list[list[int]]:
        """The runs of each of this many seeds."""
        return np.arange(self.simulation.runs).reshape(seeds, -1).tolist()

    def frozen(self, runs: Sequence[int], seeds: Sequence[int]) -> JointPolicy:
        """The policy that these runs have learned, for new runs with these seeds."""
        return Seated([self.actor(seat, runs, seeds) for seat in range(len(self.simulation.game.players))])

    def actor(self, seat: int, runs: Sequence[int], seeds: Sequence[int]) -> Any:
        """One seat's part of `frozen`."""
        name = self.simulation.game.players[seat].name
        return self._on_its_grid(name, _copy_of(self.agents[name], runs, seeds))

    @contextmanager
    def not_learning(self) -> Iterator[None]:
        for agent in self.agents.values():
            agent.learning = False
        try:
            yield
        finally:
            for agent in self.agents.values():
                agent.learning = True

    def _seated(self) -> dict[int, Any]:
        return {seat: self._on_its_grid(*each) for seat, each in enumerate(self.agents.items())}

    def _on_its_grid(self, name: str, agent: Agent) -> Any:
        return OnGrid(agent, self._grids[name]) if name in self._grids else agent


class SharedSeating(Seating):
    """One agent plays every seat of every run. It sees which seat, and rewards on that seat's own scale."""

    def step(self, open_actions: Mapping[int, Any] | None = None) -> Step:
        players, agent = self.simulation.game.players, self.agents["shared"]
        before = _with_seats(self.observation)
        actions = agent.act(before)
        by_seat = actions.reshape(-1, len(players), *actions.shape[1:]).swapaxes(0, 1)
        step = super().step(dict(enumerate(by_seat)))
        base, scale = np.array([(player.reward_base, player.reward_scale) for player in players]).T
        reward = ((step.reward - base) / scale).ravel()
        agent.learn(before, actions, reward, _with_seats(step.observation), step.terminated)
        return step

    def actor(self, seat: int, runs: Sequence[int], seeds: Sequence[int]) -> Any:
        players, agent = self.simulation.game.players, _copy_of(self.agents["shared"], runs, seeds)
        agent.seat = dataclasses.replace(agent.seat, name=players[seat].name)  # so that seats draw apart
        return _InSeat(agent, np.eye(len(players), dtype=np.float32)[seat])

    def _seated(self) -> dict[int, Any]:
        return {}


def seat_agents(
    settings: RunSettings, game: Game[Any], seeds: Sequence[int], borrowed: Mapping[int, Any] | None = None
) -> Seating:
    """The match for these seeds of a run, ready for its first step.

    `borrowed` holds, by seat, the policies of rivals that come from another run's folder.
    """
    if pools_runs(agent_class(settings.agent)):
        (seed,) = seeds
        seeds = derived_seeds(seed, TRAINING, settings.markets)
    simulation = Simulation(game, len(seeds), settings.max_cycles)
    seating = (
        _share(settings, simulation, seeds)
        if settings.shared
        else _seat_each(settings, simulation, seeds, borrowed or {})
    )
    seating.reset(list(seeds))
    return seating


def _seat_each(
    settings: RunSettings, simulation: Simulation, seeds: Sequence[int], borrowed: Mapping[int, Any]
) -> Seating:
    game, agents, grids = simulation.game, dict[str, Agent](), {}
    for seat, player in enumerate(game.players):
        is_rival = settings.seat is not None and seat != game.seat(settings.seat)
        name = settings.rivals if is_rival else settings.agent
        chosen = _with_budget(
            name, settings.rival_settings if is_rival else settings.agent_settings, settings.steps
        )
        if seat in borrowed:
            agents[player.name] = Borrowed(Seat.in_game(game, seat), tuple(seeds), policy=borrowed[seat])
        elif is_rival and not game.discrete and agent_class(name) in TABULAR:
            place, grids[player.name] = OnGrid.place(game, seat)
            agents[player.name] = make_learner(name, place, seeds, chosen)
        else:
            agents[player.name] = make_agent(name, game, seat, seeds, chosen)
    return Seating(simulation, agents, grids)


def _share(settings: RunSettings, simulation: Simulation, seeds: Sequence[int]) -> Seating:
    game, count = simulation.game, len(simulation.game.players)
    if not pools_runs(agent_class(settings.agent)):
        raise InputError(f"{settings.agent} learns apart in each seat; only deep learners can be shared")
    space = game.players[0].action_space
    if any(player.action_space != space for player in game.players):
        raise InputError("these seats have different actions, so sharing needs the option continuous=true")
    seen = Box(-1.0, 1.0, (game.observation_size + count,), np.float32)
    chosen = _with_budget(settings.agent, settings.agent_settings, settings.steps * count)
    place = Seat(space, seen, name="shared", players=count, discount=game.discount)
    agent = make_learner(settings.agent, place, derived_seeds(seeds[0], TRAINING, len(seeds) * count), chosen)
    return SharedSeating(simulation, {"shared": agent}, {})


def _with_budget(name: str, settings: Mapping[str, Any], steps: int) -> Mapping[str, Any]:
    kind = agent_class(name)
    return {"budget": steps, **settings} if kind and "budget" in setting_names(kind) else settings


def _with_seats(observation: Observations) -> Observations:
    """A row for each run and seat, which ends with the seat as a one-hot vector."""
    runs, players, size = observation.shape
    return np.hstack([observation.reshape(-1, size), np.tile(np.eye(players, dtype=np.float32), (runs, 1))])


def _copy_of(agent: Agent, runs: Sequence[int], seeds: Sequence[int]) -> Agent:
    try:
        return frozen_copy(agent, seeds, runs)
    except ValueError as error:
        raise InputError(str(error)) from None


@dataclasses.dataclass
class _InSeat:
    """A shared policy in one of its seats."""

    agent: Agent
    one_hot: Observations

    def act(self, observation: Observations) -> Actions:
        return self.agent.act(np.hstack([observation, np.tile(self.one_hot, (len(observation), 1))]))


@hyperparameters
class Borrowed(Agent):
    """Holds a seat of one run for the policy of another."""

    _: dataclasses.KW_ONLY
    policy: Any

    def start(self) -> None:
        self._actor = self.policy.for_runs(self.seeds)

    def act(self, observation: Observations | None = None) -> Actions:
        agent = agent_in(self._actor)
        agent.draws = self.draws  # which is all that a checkpoint need hold of it
        actions, self.draws = self._actor.act(observation), agent.draws
        return actions


def agent_in(actor: Any) -> Any:
    """The agent behind one of `Seating.actor`."""
    return actor if isinstance(actor, Agent) else actor.agent
