"""The Gymnasium views: one seat against opponents, in one run or in many."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from ....base.arrays import Flags, Floats, Ints
from ..footprint import check_batch
from ..game import Game
from ..match import Match
from ..opponents import seat_opponents
from ..simulation import Seed, Simulation
from ..terms import Info, Observations, own_info
from .partial_resets import Cohort, gathered, reset_some, take_mask
from .rendering import METADATA, checked_mode, render
from .scaling import as_paid, first_info


class _OneSeat:
    def _sit(
        self,
        game: Game[Any],
        runs: int,
        seat: str | int,
        opponents: Any,
        max_cycles: int | None,
        threads: int = 1,
    ) -> None:
        self.game, self.seat = game, game.seat(seat)
        self.simulation = Simulation(game, runs, max_cycles, threads)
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
        return observation[0, self.seat].copy(), self._floats(first_info(self.simulation))

    def step(self, action: Any) -> tuple[Observations, float, bool, bool, dict[str, Any]]:
        own = self.simulation.check.shaped(self.seat, action)[None]
        observation, reward, terminated, truncated, info = as_paid(
            self.game, self.match.step({self.seat: own})
        )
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

    _cohorts: Sequence[Cohort] = ()  # after a partial reset, these take the place of `match`

    def __init__(
        self,
        game: Game[Any],
        num_envs: int = 1,
        seat: str | int = 0,
        opponents: Any = None,
        max_cycles: int | None = None,
        render_mode: str | None = None,
        threads: int = 1,
    ) -> None:
        self._sit(game, num_envs, seat, opponents, max_cycles, threads)
        self.num_envs, self.render_mode = num_envs, checked_mode(render_mode)
        self.single_observation_space = deepcopy(game.observation_space)
        self.single_action_space = deepcopy(game.players[self.seat].action_space)
        check_batch(game, num_envs, self.single_observation_space)
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)

    def reset(
        self, *, seed: Seed = None, options: dict[str, Any] | None = None
    ) -> tuple[Observations, dict[str, Any]]:
        """With `options["reset_mask"]`, only those runs begin again."""
        mask, rest = take_mask(options, self.num_envs)
        if mask.all() and (seed is not None or not self._cohorts):
            self.match.reset(seed, rest)
            self._cohorts = ()
        elif mask.any():
            whole = [Cohort(np.arange(self.num_envs), self.match)]
            self._cohorts = reset_some(self._cohorts or whole, mask, seed, rest)
            self.simulation.state, self.simulation.over = None, True  # it no longer speaks for the batch
        observation, info = self._in_each_cohort(lambda match, _: self._beginning(match))
        return observation, self._masked(info, mask)

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, dict[str, Any]]:
        if self._cohorts:  # a bad action must be found before any cohort moves
            actions = self.simulation.check.of_one(self.seat, actions, (self.num_envs,))
        observation, reward, terminated, truncated, info = self._in_each_cohort(
            lambda match, rows: self._step(match, actions if rows is None else actions[rows])
        )
        return observation, reward, terminated, truncated, self._masked(info, np.ones(self.num_envs, bool))

    def render(self) -> Any:
        """The first run only."""
        first = next((match for rows, match in self._cohorts if rows[0] == 0), self.match)
        return (render(first.simulation, self.render_mode),)

    def _in_each_cohort(self, result_of: Callable[[Match, Ints | None], Any]) -> Any:
        if not self._cohorts:
            return result_of(self.match, None)
        return gathered(self._cohorts, lambda cohort: result_of(cohort.match, cohort.rows))

    def _beginning(self, match: Match) -> tuple[Observations, Info]:
        simulation = match.simulation
        return simulation.observe()[:, self.seat].copy(), own_info(first_info(simulation), self.seat)

    def _step(self, match: Match, actions: Any) -> tuple[Observations, Floats, Flags, Flags, Info]:
        runs = match.simulation.runs
        if match.simulation.over and match.simulation.state is not None:
            match.next_episode()
            observation, info = self._beginning(match)
            return observation, np.zeros(runs), np.zeros(runs, bool), np.zeros(runs, bool), info
        step = as_paid(self.game, match.step({self.seat: actions}))
        return (
            step.observation[:, self.seat].copy(),
            step.reward[:, self.seat].copy(),
            np.full(runs, step.terminated),
            np.full(runs, step.truncated),
            own_info(step.info, self.seat),
        )

    def _masked(self, info: Info, present: Flags) -> dict[str, Any]:
        """Gymnasium pairs each key with `_key`, which says in which runs it is present."""
        return info | {f"_{key}": present.copy() for key in info}
