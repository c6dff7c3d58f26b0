"""One seat of a market as a Stable-Baselines3 `VecEnv`, whose runs all advance as one array."""

from copy import deepcopy
from typing import Any

import numpy as np
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices, VecEnvStepReturn

from ..envs import Game
from ..envs.core.game import Observations, own_info
from ..envs.core.match import Match, seat_opponents
from ..envs.core.simulation import Simulation


class MarketVecEnv(VecEnv):
    """`opponents` is as for the Gymnasium view; agents among them need `num_envs` seeds, and keep learning.

    Rewards are `(reward - reward_base) / reward_scale`; each info holds the unscaled one as `reward`.
    """

    render_mode = None

    def __init__(
        self,
        game: Game[Any],
        num_envs: int = 1,
        seat: str | int = 0,
        opponents: Any = None,
        max_cycles: int | None = None,
    ) -> None:
        self.game, self.seat = game, game.seat(seat)
        self.match = Match(Simulation(game, num_envs, max_cycles), seat_opponents(game, self.seat, opponents))
        self._player = game.players[self.seat]
        self.num_envs = num_envs
        super().__init__(num_envs, deepcopy(game.observation_space), deepcopy(self._player.action_space))

    def reset(self) -> Observations:
        seed = self._seeds[0]  # `seed` numbers the runs on from the first, as `Simulation` does
        self._reset_seeds()
        dates = [each.get("date") for each in self._options]
        options = self._options[0] | ({"date": dates} if any(dates) else {})
        self._reset_options()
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
        if over:
            columns["terminal_observation"], observation = observation, self.reset()
        infos = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        scaled = (reward - self._player.reward_base) / self._player.reward_scale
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
