"""A Stable-Baselines3 model as an `Agent`, so that several can learn in one market at once.

`model.learn` owns its loop and so can train only one seat. These classes turn that loop inside out: they
fill the model's own buffer one step at a time and call its own `train`. A test holds them to the very
weights that `model.learn` reaches on `MarketVecEnv`.
"""

import math
import threading
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import KW_ONLY
from typing import Any, ClassVar

import numpy as np
import torch
from gymnasium.spaces import Discrete
from numpy.random.mtrand import get_bit_generator, set_bit_generator
from pydantic import NonNegativeInt, PositiveFloat, PositiveInt
from stable_baselines3.common.logger import Logger

from ..agents import Agent, Random, hyperparameters
from ..agents.agent import Array, Share
from ..base.limits import check_deep_learners
from .model_state import load_model_state, model_state

_GLOBAL_GENERATORS = threading.Lock()


@hyperparameters
class DeepLearner(Agent):
    """One policy that learns from all of its runs. Every count is in market steps, summed over runs.

    To a shared policy each seat is a run, so with five seats one market step counts as five.

    discount: gamma. By default the seat's own.
    layers: the widths of the hidden layers.
    warm_up: steps of random play, whose rewards fix the mean and spread by which later ones are scaled.
        With 0, the seat's `reward_base` and `reward_scale` serve.
    budget: the length of training, for schedules. A run sets it.

    When `learning` is false it plays its most likely action.
    """

    _: KW_ONLY
    discount: Share | None = None
    learning_rate: PositiveFloat = 1e-3
    layers: tuple[PositiveInt, ...] = (64, 64)
    warm_up: NonNegativeInt = 400
    budget: PositiveInt = 100_000

    algorithm: ClassVar[Any]
    pools_runs: ClassVar[bool] = True
    continuous: ClassVar[bool | None] = None  # which kind of action it needs, if only one will do
    learned: ClassVar[tuple[str, ...]] = ("steps", "first_rewards")

    def _arguments(self) -> dict[str, Any]:
        """The algorithm's own keyword arguments."""
        raise NotImplementedError

    def start(self) -> None:
        seat = self.seat
        if self.continuous == isinstance(seat.action_space, Discrete):
            kind = "continuous" if self.continuous else "discrete"
            raise ValueError(
                f"{type(self).__name__} needs {kind} actions; "
                f"set the option continuous={str(self.continuous).lower()}"
            )
        check_deep_learners(vars(self), math.prod(seat.observation_space.shape))
        torch.set_num_threads(1)  # the networks are small, and sums must not depend on the core count
        self.steps = 0
        self.first_rewards = np.zeros((-(-self.warm_up // self.runs), self.runs))
        self._standard: tuple[float, float] | None = None
        self._random = Random(seat, self.seeds)
        model = self.model = self.algorithm(
            "MlpPolicy",
            None,
            learning_rate=self.learning_rate,
            gamma=seat.discount if self.discount is None else self.discount,
            device="cpu",
            _init_setup_model=False,
            **self._arguments(),
        )
        model.policy_kwargs["net_arch"] = list(self.layers)
        model.observation_space, model.action_space = seat.observation_space, deepcopy(seat.action_space)
        model.n_envs = self.runs
        model.set_logger(Logger(None, []))
        with self._own_randomness("start"):
            model._setup_model()

    def act(self, observation: Any = None) -> Array:
        if not self.learning:
            return self.model.predict(observation, deterministic=True)[0]
        if self._warming_up:
            self._random.draws = self.draws
            action, self.draws = self._random.act(), self._random.draws
            return action
        with self._own_randomness("act"):
            return self._explore(np.ascontiguousarray(observation))

    def learn(
        self, observation: Any, action: Array, reward: Array, next_observation: Any, terminated: Any
    ) -> None:
        if not self.learning:
            return
        gain = (self.checked_reward(reward) - self.seat.reward_base) / self.seat.reward_scale
        if self._warming_up:
            self.first_rewards[self.steps] = gain
        else:
            self.model.num_timesteps += self.runs
            self.model._update_current_progress_remaining(
                self.model.num_timesteps, max(self.budget - self.first_rewards.size, self.model.num_timesteps)
            )
            ended = np.broadcast_to(terminated, self.runs).copy()
            with self._own_randomness("learn"):
                self._absorb(observation, self._standardised(gain), next_observation, ended)
        self.steps += 1

    def reseed(self, seeds: Sequence[int]) -> None:
        super().reseed(seeds)
        self._random.reseed(seeds)

    def diagnostics(self) -> dict[str, float]:
        """The losses and the like of the latest update."""
        return {key.split("/")[-1]: float(value) for key, value in self.model.logger.name_to_value.items()}

    def state_dict(self) -> dict[str, Array]:
        return super().state_dict() | model_state(self.model)

    def load_state_dict(self, state: Mapping[str, Array]) -> None:
        load_model_state(self.model, state)
        for name in ("draws", *self.learned):
            if name not in state or state[name].shape != np.shape(getattr(self, name)):
                raise ValueError(f"the saved state has no {name!r} of shape {np.shape(getattr(self, name))}")
            setattr(self, name, state[name].copy() if state[name].ndim else state[name].item())
        self._standard = None

    def _explore(self, observation: Array) -> Array:
        raise NotImplementedError

    def _absorb(self, observation: Array, reward: Array, following: Array, terminated: Array) -> None:
        raise NotImplementedError

    @property
    def _warming_up(self) -> bool:
        return self.steps < len(self.first_rewards)

    def _standardised(self, gain: Array) -> Array:
        if self._standard is None:
            sample = self.first_rewards if self.first_rewards.size else np.zeros(1)
            self._standard = sample.mean(), sample.std() if sample.std() > 1e-9 else 1.0
        return ((gain - self._standard[0]) / self._standard[1]).astype(np.float32)

    @contextmanager
    def _own_randomness(self, purpose: str) -> Iterator[None]:
        """Lend the model the global generators, seeded so that a checkpoint need not hold their state."""
        seed = zlib.crc32(f"{self.seeds[0]} {self.seat.name} {purpose} {self.steps}".encode())
        with _GLOBAL_GENERATORS:
            numpy_before, torch_before = get_bit_generator(), torch.get_rng_state()
            generator = np.random.default_rng(seed)
            set_bit_generator(generator.bit_generator)
            self.model.action_space._np_random = generator
            torch.default_generator.manual_seed(seed)
            try:
                yield
            finally:
                set_bit_generator(numpy_before)
                torch.set_rng_state(torch_before)


@hyperparameters
class OnPolicyLearner(DeepLearner):
    """rollout: market steps between updates.

    mixed: when `learning` is false, draw a discrete action by its chances instead of taking the likeliest.
    """

    _: KW_ONLY
    rollout: PositiveInt = 400
    mixed: bool = False

    learned = (*DeepLearner.learned, "following", "ended")

    @property
    def _rounds(self) -> int:
        """The rollout's length in each run."""
        return max(self.rollout // self.runs, 2)

    @property
    def rounds_to_first_update(self) -> int:
        """The steps that each run takes before anything is learned."""
        return len(self.first_rewards) + self._rounds

    def start(self) -> None:
        if self.mixed and not isinstance(self.seat.action_space, Discrete):
            raise ValueError("mixed needs discrete actions")
        super().start()
        self.following = np.zeros((self.runs, *self.seat.observation_space.shape), np.float32)
        self.ended = np.ones(self.runs, bool)

    def act(self, observation: Any = None) -> Array:
        return Agent.act(self, observation) if self.mixed and not self.learning else super().act(observation)

    @torch.no_grad()
    def probabilities(self, observation: Any = None) -> Array:
        """The chances with which it explores."""
        if not isinstance(self.seat.action_space, Discrete):
            return super().probabilities(observation)
        chances = self.model.policy.get_distribution(torch.as_tensor(np.ascontiguousarray(observation)))
        return chances.distribution.probs.numpy().astype(np.float64)

    @torch.no_grad()
    def _explore(self, observation: Array) -> Array:
        model, buffer = self.model, self.model.rollout_buffer
        # An observation that is not the one last seen begins a new episode: the old one was cut short.
        cut = ~self.ended & (observation != self.following).any(axis=1)
        if cut.any() and buffer.pos:
            buffer.rewards[buffer.pos - 1] += cut * model.gamma * self._value_after().numpy().ravel()
        self.ended |= cut
        action, *self._estimates = model.policy(torch.as_tensor(observation))
        self._action, space = action.numpy(), self.seat.action_space
        return self._action if isinstance(space, Discrete) else self._action.clip(space.low, space.high)

    def _absorb(self, observation: Array, reward: Array, following: Array, terminated: Array) -> None:
        buffer = self.model.rollout_buffer
        buffer.add(observation, self._action, reward, self.ended, *self._estimates)
        self.following, self.ended = following.copy(), terminated
        if buffer.full:
            buffer.compute_returns_and_advantage(self._value_after(), terminated)
            self.model.train()
            buffer.reset()

    @torch.no_grad()
    def _value_after(self) -> torch.Tensor:
        return self.model.policy.predict_values(torch.as_tensor(self.following))


@hyperparameters
class OffPolicyLearner(DeepLearner):
    """memory: the size of the replay buffer. update_every: market steps for each gradient step."""

    _: KW_ONLY
    memory: PositiveInt = 10_000
    batch_size: PositiveInt = 128
    update_every: PositiveInt = 10

    @property
    def rounds_to_first_update(self) -> int:
        """The steps that each run takes before anything is learned."""
        before_a_batch = self.batch_size // self.runs * self.runs
        due = (before_a_batch // self.update_every + 1) * self.update_every
        return len(self.first_rewards) + -(-due // self.runs)

    def _arguments(self) -> dict[str, Any]:
        return {"buffer_size": self.memory, "batch_size": self.batch_size, "learning_starts": self.batch_size}

    def _explore(self, observation: Array) -> Array:
        model = self.model
        model._last_obs = observation
        action, self._action = model._sample_action(model.learning_starts, model.action_noise, self.runs)
        return action

    def _absorb(self, observation: Array, reward: Array, following: Array, terminated: Array) -> None:
        model, done = self.model, self.model.num_timesteps
        model.replay_buffer.add(observation, following, self._action, reward, terminated, [{}] * self.runs)
        model._on_step()
        updates = done // self.update_every - (done - self.runs) // self.update_every
        if updates and done > model.learning_starts:
            model.train(gradient_steps=updates, batch_size=self.batch_size)
