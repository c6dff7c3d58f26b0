"""Many runs of a game at once, with every agent's actions in one array."""

from typing import Any

import numpy as np
from gymnasium.spaces import Box, MultiDiscrete
from gymnasium.vector.utils import batch_space

from ....base.arrays import Flags, Floats
from ....base.validation import InputError
from ..footprint import check_batch
from ..game import Game
from ..simulation import Seed, Simulation
from ..terms import Observations
from .partial_resets import take_mask
from .rendering import METADATA, checked_mode, render
from .scaling import as_paid, first_info, paid_payoffs


class BatchedMarket:
    """Arrays lead with (num_envs, agents) axes; `terminated` and `truncated` have one flag per run.

    The step that ends an episode also begins the next: it returns the new episode's first observation,
    and the old one's last as `info["final_obs"]`.
    """

    def __init__(
        self,
        game: Game[Any],
        num_envs: int,
        max_cycles: int | None = None,
        render_mode: str | None = None,
        threads: int = 1,
    ) -> None:
        self.game, self.num_envs = game, num_envs
        self.simulation = Simulation(game, num_envs, max_cycles, threads)
        self.metadata = {"name": game.name, **METADATA}
        self.render_mode = checked_mode(render_mode)
        self.possible_agents = [player.name for player in game.players]
        spaces: list[Any] = [player.action_space for player in game.players]
        self.single_action_space: MultiDiscrete | Box = (
            MultiDiscrete([space.n for space in spaces])
            if game.discrete
            else Box(-1.0, 1.0, (len(spaces), *spaces[0].shape), np.float32)
        )
        self.single_observation_space = Box(-1.0, 1.0, (len(spaces), game.observation_size), np.float32)
        check_batch(game, num_envs, self.single_observation_space)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        # These are quicker to copy than to fill in each step.
        self._flags = {flag: np.full(num_envs, flag) for flag in (False, True)}

    def reset(
        self, seed: Seed = None, options: dict[str, Any] | None = None
    ) -> tuple[Observations, dict[str, Any]]:
        """Run `i` gets `seed + i`, or `seed[i]`, and then equals a single environment with that seed."""
        mask, rest = take_mask(options, self.num_envs)
        if mask.any() and not mask.all():
            raise InputError(
                "the runs of vector_env end together, so reset_mask must choose all or none; "
                "gymnasium.make_vec can reset some"
            )
        observation = self.simulation.reset(seed, rest) if mask.all() else self.simulation.observe()
        return observation, first_info(self.simulation)

    def step(self, actions: Any) -> tuple[Observations, Floats, Flags, Flags, dict[str, Any]]:
        observation, reward, terminated, truncated, info = as_paid(self.game, self.simulation.step(actions))
        extra: dict[str, Any] = {}
        if terminated or truncated:
            extra["final_obs"], observation = observation, self.simulation.next_episode()
        return (
            observation,
            reward,
            self._flags[terminated].copy(),
            self._flags[truncated].copy(),
            info | extra,
        )

    def payoffs(self, actions: Any, agent: str | int, candidates: Any = None) -> Floats:
        """What `agent` would earn in the coming step from each of its actions, if the others keep theirs."""
        return paid_payoffs(self.simulation, actions, agent, candidates)

    def state(self) -> Observations:
        """Every agent's observation end to end, in each run."""
        return self.simulation.observe().reshape(self.num_envs, -1)

    def render(self) -> Any:
        return render(self.simulation, self.render_mode)

    def close(self) -> None:
        """There is nothing to release; training loops call this all the same."""
