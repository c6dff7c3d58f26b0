"""Who sits where in a run: an agent in each seat, one among rivals, or one policy for all."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from gymnasium.spaces import Box, Discrete

from ...agents import Agent, OriginalRothErev, QLearning, RothErev, Seat
from ...base.validation import InputError
from ...envs import Game
from ...envs.core.game import Actions, Observations
from ...envs.core.match import Match
from ...envs.core.simulation import Simulation, Step
from ..scoring.ground_truth import action_grid
from ..scoring.policies import JointPolicy, Seated
from ..scoring.scorer import TRAINING, derived_seeds
from .lineup import agent_class, make_agent, make_learner, setting_names
from .settings import RunSettings, pools_runs


class Seating(Match):
    """A match with every seat taken. `agents` holds all that learn, under the names that checkpoints use.

    A tabular rival in a game with continuous actions chooses among the actions of its entry in `grids`.
    """

    def __init__(
        self, simulation: Simulation, agents: dict[str, Agent], grids: Mapping[str, Actions]
    ) -> None:
        self.agents, self._grids = agents, grids
        super().__init__(simulation, self._seated(agents))

    def frozen(self, runs: Sequence[int], seeds: Sequence[int]) -> JointPolicy:
        """The policy that these runs have learned, for new runs with these seeds. See `not_learning`."""
        distinct = {seed: runs[k % len(runs)] for k, seed in enumerate(dict.fromkeys(seeds))}
        rows = [distinct[seed] for seed in seeds]
        return self._joint({name: _copy_of(agent, rows, seeds) for name, agent in self.agents.items()})

    @contextmanager
    def not_learning(self) -> Iterator[None]:
        for agent in self.agents.values():
            agent.learning = False
        try:
            yield
        finally:
            for agent in self.agents.values():
                agent.learning = True

    def _seated(self, agents: dict[str, Agent]) -> dict[int, Any]:
        return {
            seat: _OnGrid(agent, self._grids[name]) if name in self._grids else agent
            for seat, (name, agent) in enumerate(agents.items())
        }

    def _joint(self, agents: dict[str, Agent]) -> JointPolicy:
        return Seated(list(self._seated(agents).values()))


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

    def _seated(self, agents: dict[str, Agent]) -> dict[int, Any]:
        return {}

    def _joint(self, agents: dict[str, Agent]) -> JointPolicy:
        def act(observation: Observations) -> Actions:
            actions = agents["shared"].act(_with_seats(observation))
            return actions.reshape(*observation.shape[:2], *actions.shape[1:])

        return act


def seat_agents(settings: RunSettings, game: Game[Any], seeds: Sequence[int]) -> Seating:
    """The match for these seeds of a run, ready for its first step."""
    if pools_runs(agent_class(settings.agent)):
        (seed,) = seeds
        seeds = derived_seeds(seed, TRAINING, settings.markets)
    simulation = Simulation(game, len(seeds), settings.max_cycles)
    seating = (_share if settings.shared else _seat_each)(settings, simulation, seeds)
    seating.reset(list(seeds))
    return seating


def _seat_each(settings: RunSettings, simulation: Simulation, seeds: Sequence[int]) -> Seating:
    game, agents, grids = simulation.game, {}, {}
    for seat, player in enumerate(game.players):
        is_rival = settings.seat is not None and seat != game.seat(settings.seat)
        name = settings.rivals if is_rival else settings.agent
        chosen = _with_budget(
            name, settings.rival_settings if is_rival else settings.agent_settings, settings.steps
        )
        if is_rival and not game.discrete and agent_class(name) in (RothErev, OriginalRothErev, QLearning):
            grid = grids[player.name] = action_grid(game, seat)
            place = dataclasses.replace(Seat.in_game(game, seat), action_space=Discrete(len(grid)))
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


def _copy_of(agent: Agent, rows: Sequence[int], seeds: Sequence[int]) -> Agent:
    """A frozen agent whose runs have learned what `rows` of this one have."""
    if pools_runs(agent):
        return agent
    copy = dataclasses.replace(agent, seeds=tuple(seeds))
    state = {
        name: values[list(rows)] if values.ndim else values for name, values in agent.state_dict().items()
    }
    try:
        copy.load_state_dict(state)
    except ValueError as error:
        raise InputError(
            f"the arrays of {type(agent).__name__} must lead with the run axis: {error}"
        ) from None
    copy.learning = False
    return copy


@dataclasses.dataclass
class _OnGrid:
    agent: Agent
    grid: Actions
    learning = True

    def act(self, observation: Observations) -> Actions:
        self._chosen = self.agent.act(observation)
        return self.grid[self._chosen]

    def learn(self, observation: Observations, action: Actions, *outcome: Any) -> None:
        self.agent.learn(observation, self._chosen, *outcome)
