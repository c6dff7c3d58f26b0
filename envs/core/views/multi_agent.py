"""The PettingZoo views: parallel, and agent by agent."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any

import numpy as np
from gymnasium.spaces import Box, Space
from pettingzoo import ParallelEnv
from pettingzoo.utils.conversions import parallel_to_aec_wrapper

from ....base.validation import InputError, check_known
from ..game import Game
from ..simulation import Simulation
from ..terms import Info, Observations
from .rendering import METADATA, checked_mode, render
from .scaling import TRUE_REWARD, as_paid, first_info, paid_payoffs

ByAgent = dict[str, Any]


class ParallelMarket(ParallelEnv[str, Observations, Any]):
    def __init__(
        self, game: Game[Any], max_cycles: int | None = None, render_mode: str | None = None
    ) -> None:
        self.game, self.simulation = game, Simulation(game, 1, max_cycles)
        self.metadata = {"name": game.name, "is_parallelizable": True, **METADATA}
        self.render_mode = checked_mode(render_mode)
        self.possible_agents = [player.name for player in game.players]
        self.agents: list[str] = []
        self._own_keys = [*game.player_info, *[TRUE_REWARD] * game.scale_rewards]
        self.observation_spaces = {player.name: deepcopy(game.observation_space) for player in game.players}
        self.action_spaces = {player.name: deepcopy(player.action_space) for player in game.players}
        self.state_space = Box(-1.0, 1.0, (len(game.players) * game.observation_size,), np.float32)

    @property
    def max_cycles(self) -> int:
        return self.simulation.max_cycles

    @max_cycles.setter
    def max_cycles(self, cycles: int) -> None:
        self.simulation.max_cycles = cycles

    def observation_space(self, agent: str) -> Space[Any]:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Space[Any]:
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[ByAgent, ByAgent]:
        observation = self.simulation.reset(seed, options)
        self.agents = self.possible_agents.copy()
        return dict(zip(self.agents, observation[0], strict=True)), self._infos(first_info(self.simulation))

    def step(self, actions: Mapping[str, Any]) -> tuple[ByAgent, ByAgent, ByAgent, ByAgent, ByAgent]:
        agents = self.possible_agents
        observation, reward, terminated, truncated, info = as_paid(
            self.game, self.simulation.step(self._joint(actions))
        )
        if terminated or truncated:
            self.agents = []
        elif self.render_mode == "human":
            self.render()
        seen, earned, observations, rewards = observation[0], reward.tolist()[0], {}, {}
        for seat, agent in enumerate(agents):
            observations[agent], rewards[agent] = seen[seat], earned[seat]
        return (
            observations,
            rewards,
            dict.fromkeys(agents, terminated),
            dict.fromkeys(agents, truncated),
            self._infos(info),
        )

    def payoffs(self, actions: Mapping[str, Any], agent: str, candidates: Any = None) -> Any:
        """What `agent` would earn in the coming step from each of its actions, if the others keep theirs."""
        return paid_payoffs(self.simulation, self._joint(actions), agent, candidates)[0]

    def state(self) -> Observations:
        """Every agent's observation, end to end."""
        return self.simulation.observe().ravel()

    def render(self) -> Any:
        return render(self.simulation, self.render_mode)

    def _joint(self, actions: Mapping[str, Any]) -> Any:
        agents, check = self.possible_agents, self.simulation.check
        try:
            joint = np.array([[actions[agent] for agent in agents]])
            if len(actions) == len(agents) and joint.shape[2:] == check.shape and joint.dtype.kind in "iuf":
                return joint
        except (LookupError, TypeError, ValueError):
            pass  # the slower checks below name the cause
        self.simulation.chance  # noqa: B018 - raises if no episode is under way
        if not isinstance(actions, Mapping):
            raise InputError(f"actions must be a dict by agent, not {type(actions).__name__}")
        check_known("agent", actions, agents)
        if missing := [agent for agent in agents if agent not in actions]:
            raise InputError(f"the action of {', '.join(missing)} is missing")
        return np.array([[check.shaped(seat, actions[agent]) for seat, agent in enumerate(agents)]])

    def _infos(self, info: Info) -> ByAgent:
        shared = {key: info[key].item() for key in self.game.market_info}
        by_seat = [(key, info[key].tolist()[0]) for key in self._own_keys]
        infos = {}
        for seat, agent in enumerate(self.possible_agents):
            own = infos[agent] = shared.copy()
            for key, values in by_seat:
                own[key] = values[seat]
        return infos


class AecMarket(parallel_to_aec_wrapper):
    """Agents submit in turn without seeing each other's actions; the market clears after the last."""

    env: ParallelMarket

    def step(self, action: Any) -> None:
        agent = self.agent_selection
        if not (self.terminations[agent] or self.truncations[agent]):
            action = self.env.simulation.check.of_one(self.possible_agents.index(agent), action)
        elif action is not None:
            raise InputError(f"the episode is over for {agent}, so its action must be None")
        super().step(action)
