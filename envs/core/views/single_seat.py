"""The Gymnasium views: one seat against opponents, in one run or in many."""

from copy import deepcopy
from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from ..game import Game, Info, Observations, own_info
from ..match import Match, seat_opponents
from ..simulation import Seed, Simulation
from .rendering import METADATA, checked_mode, render


class _OneSeat:
    def _sit(
        self, game: Game[Any], runs: int, seat: str | int, opponents: Any, max_cycles: int | None
    ) -> None:
        self.game, self.seat = game, game.seat(seat)
        self.simulation = Simulation(game, runs, max_cycles)
        self.match = Match(self.simulation, seat_opponents(game, self.seat, opponents))


class SeatEnv(_OneSeat, gymnasium.Env[Any, Any]):
    metadata = METADATA

    def __init__(
        self,
        game: Game[Any],
        seat: str | int = 0,
        opponents: Any = None,
        max_cycles: int | None = None,
        render_mode: str | None = None,
    ) -> None:
        self._sit(game, 1, seat, opponents, max_cycles)
        self.render_mode = checked_mode(render_mode)
        self.observation_space = deepcopy(game.observation_space)
        self.action_space = deepcopy(game.players[self.seat].action_space)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observations, dict[str, Any]]:
        observation = self.match.reset(seed, options)
        super().reset(seed=None if seed is None else int(seed))
        return observation[0, self.seat].copy(), self._floats(self.simulation.empty_info())

    def step(self, action: Any) -> tuple[Observations, float, bool, bool, dict[str, Any]]:
        own = self.simulation.check.shaped(self.seat, action)[None]
        observation, reward, terminated, truncated, info = self.match.step({self.seat: own})
        if self.render_mode == "human":
            self.render()
        return (
            observation[0, self.seat].copy(),
            float(reward[0, self.seat]),
            terminated,
            truncated,
            self._floats(info),
        )

    def render(self) -> Any:
        return render(self.simulation, self.render_mode)

    def _floats(self, info: Info) -> dict[str, float]:
        return {key: values.item() for key, values in own_info(info, self.seat).items()}


class SeatVectorEnv(_OneSeat, VectorEnv[Any, Any, Any]):
    """All runs advance as one array. The step after an episode's last begins the next episode."""

    metadata = {**METADATA, "autoreset_mode": AutoresetMode.NEXT_STEP}  # noqa: RUF012

    def __init__(
        self,
        game: Game[Any],
        num_envs: int = 1,
        seat: str | int = 0,
        opponents: Any = None,
        max_cycles: int | None = None,
        render_mode: str | None = None,
    ) -> None:
        self._sit(game, num_envs, seat, opponents, max_cycles)
        self.num_envs, self.render_mode = num_envs, checked_mode(render_mode)
        self.single_observation_space = deepcopy(game.observation_space)
        self.single_action_space = deepcopy(game.players[self.seat].action_space)
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)

    def reset(
        self, *, seed: Seed = None, options: dict[str, Any] | None = None
    ) -> tuple[Observations, dict[str, Any]]:
        return self.match.reset(seed, options)[:, self.seat].copy(), self._masked(
            self.simulation.empty_info()
        )

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, dict[str, Any]]:
        runs = self.num_envs
        if self.simulation.over and self.simulation.state is not None:
            observation, info = self.reset()
            return observation, np.zeros(runs), np.zeros(runs, bool), np.zeros(runs, bool), info
        step = self.match.step({self.seat: actions})
        flags = np.full(runs, step.terminated), np.full(runs, step.truncated)
        return (
            step.observation[:, self.seat].copy(),
            step.reward[:, self.seat].copy(),
            *flags,
            self._masked(step.info),
        )

    def render(self) -> Any:
        """The first run only."""
        return (render(self.simulation, self.render_mode),)

    def _masked(self, info: Info) -> dict[str, Any]:
        """Gymnasium pairs each key with `_key`, which says in which runs it is present."""
        return own_info(info, self.seat) | {f"_{key}": np.ones(self.num_envs, bool) for key in info}
