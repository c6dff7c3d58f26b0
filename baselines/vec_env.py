"""One seat of a market as a Stable-Baselines3 `VecEnv`, whose runs all advance as one array."""

import time
from copy import deepcopy
from typing import Any

import numpy as np
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices, VecEnvStepReturn

from ..envs import Game
from ..envs.core.footprint import check_batch
from ..envs.core.match import Match
from ..envs.core.opponents import seat_opponents
from ..envs.core.simulation import Simulation
from ..envs.core.terms import Observations, own_info


class MarketVecEnv(VecEnv):
    """`opponents` is as for the Gymnasium view; agents among them need `num_envs` seeds, and keep learning.

    Rewards are scaled as with `scale_rewards=True`; each info holds the unscaled one as `reward`. The
    last of an episode also has `episode`, with the unscaled total, as a `Monitor` would give it.
    """

    render_mode = None

    def __init__(
        self,
        game: Game[Any],
        num_envs: int = 1,
        seat: str | int = 0,
        opponents: Any = None,
        max_cycles: int | None = None,
        threads: int = 1,
    ) -> None:
        self.game, self.seat = game, game.seat(seat)
        self.match = Match(
            Simulation(game, num_envs, max_cycles, threads), seat_opponents(game, self.seat, opponents)
        )
        check_batch(game, num_envs)
        self._player = game.players[self.seat]
        self._earned, self._started = np.zeros(num_envs), time.time()
        self.num_envs = num_envs
        super().__init__(num_envs, deepcopy(game.observation_space), deepcopy(self._player.action_space))

    def reset(self) -> Observations:
        seed = self._seeds[0]  # `seed` numbers the runs on from the first, as `Simulation` does
        self._reset_seeds()
        dates = [each.get("date") for each in self._options]
        options = self._options[0] | ({"date": dates} if any(dates) else {})
        self._reset_options()
        self._earned[:] = 0
        return self.match.reset(seed, options)[:, self.seat].copy()

    def step_async(self, actions: Any) -> None:
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        step = self.match.step({self.seat: self._actions})
        observation, reward = step.observation[:, self.seat].copy(), step.reward[:, self.seat]
        own = own_info(step.info, self.seat)
        columns: dict[str, Any] = {key: values.tolist() for key, values in (own | {"reward": reward}).items()}
        columns["TimeLimit.truncated"] = [step.truncated] * self.num_envs
        over = step.terminated or step.truncated
        self._earned += reward
        if over:
            length, seconds = self.match.simulation.cycle, time.time() - self._started
            columns["episode"] = [{"r": total, "l": length, "t": seconds} for total in self._earned.tolist()]
            self._earned[:] = 0
            asked = self._seeds[0] is not None or any(self._options)
            following = self.reset() if asked else self.match.next_episode()[:, self.seat].copy()
            columns["terminal_observation"], observation = observation, following
        infos = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        scaled = self.game.scaled(reward, self.seat)
        return observation, scaled.astype(np.float32), np.full(self.num_envs, over), infos

    def close(self) -> None:
        """There is nothing to release."""

    # The runs are not separate objects, so these four speak for the batch.

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return [getattr(self, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        setattr(self, attr_name, value)

    def env_method(self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any) -> Any:
        result = getattr(self, method_name)(*args, **kwargs)
        return [result for _ in self._get_indices(indices)]

    def env_is_wrapped(self, wrapper_class: Any, indices: VecEnvIndices = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]
