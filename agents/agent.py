"""What every agent shares: its seat, its random numbers and the calls that a run makes."""

import dataclasses
import zlib
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, ClassVar, TypeVar, dataclass_transform

import numpy as np
import pydantic
from gymnasium.spaces import Discrete
from numpy.typing import NDArray

Array = NDArray[Any]
Share = Annotated[float, pydantic.Field(ge=0, le=1)]
A = TypeVar("A")

_BLOCK = 1024
_NO_SEEDS_GIVEN = tuple(range(1))  # an object of its own, which no caller's (0,) can be


@dataclasses.dataclass(frozen=True)
class Seat:
    """All that an agent is told about its place in a game.

    Learners that care about the size of rewards use `(reward - reward_base) / reward_scale`, which should
    seldom pass 1. `state_bins` maps an index of the observation to bin edges, for tabular learners.
    `discount` is how much the future should count: 0 where an action changes no later reward.
    """

    action_space: Any
    observation_space: Any = None
    _: dataclasses.KW_ONLY
    name: str = "agent"
    index: int = 0
    players: int = 1
    reward_scale: float = 1.0
    reward_base: float = 0.0
    discount: float = 0.0
    truthful_action: int = 0  # the index of the discrete action that does not game the market
    state_bins: Mapping[int, Sequence[float]] = dataclasses.field(default_factory=dict)
    scaled: bool = False  # whether it is paid as by an environment with `scale_rewards`

    @classmethod
    def of(cls, env: Any, name: str) -> "Seat":
        """The seat of agent `name` in any PettingZoo environment, or in one of gridbid's batched ones."""
        agents = list(env.possible_agents)
        if name not in agents:
            raise ValueError(f"unknown agent {name!r}; choose from {', '.join(map(str, agents))}")
        game = getattr(getattr(env, "unwrapped", env), "game", None)
        if hasattr(game, "state_bins"):
            return cls.in_game(game, agents.index(name), getattr(game, "scale_rewards", False))
        spaces = env.action_space(name), env.observation_space(name)
        return cls(*spaces, name=str(name), index=agents.index(name), players=len(agents))

    @classmethod
    def in_game(cls, game: Any, index: int, scaled: bool = False) -> "Seat":
        """The seat of a player of a `gridbid.envs.Game`."""
        player = game.players[index]
        return cls(
            player.action_space,
            game.observation_space,
            name=player.name,
            index=index,
            players=len(game.players),
            reward_scale=player.reward_scale / game.reward_units[index] if scaled else player.reward_scale,
            reward_base=0.0 if scaled else player.reward_base,
            scaled=scaled,
            discount=game.discount,
            truthful_action=player.truthful_action,
            state_bins=game.state_bins,
        )


@dataclass_transform()
def hyperparameters(cls: type[A]) -> type[A]:
    """Make an agent's annotated fields its checked keyword arguments."""
    config = pydantic.ConfigDict(arbitrary_types_allowed=True, extra="forbid", allow_inf_nan=False)
    return pydantic.dataclasses.dataclass(cls, config=config, eq=False)  # type: ignore[return-value]


@hyperparameters
class Agent:
    """One seat's player in a batch of independent runs, one per seed. Arrays lead with the run axis.

    To write a learner, override `act` and `learn`, set up arrays in `start`, and name them in `learned`
    so that checkpoints hold them. Set `learning` to False to freeze one.
    """

    seat: pydantic.SkipValidation[Seat]
    seeds: tuple[pydantic.NonNegativeInt, ...] = _NO_SEEDS_GIVEN
    _: dataclasses.KW_ONLY

    learned: ClassVar[tuple[str, ...]] = ()
    wants_payoffs: ClassVar[bool] = False  # if true, `consider` is called before each `learn`

    def __post_init__(self) -> None:
        self.runs, self.learning = len(self.seeds), True
        self.has_own_seeds = self.seeds is not _NO_SEEDS_GIVEN  # if not, an environment may set them
        self.draws = 0
        self._block: tuple[int, Array] = (-1, np.empty(0))
        self.start()

    def start(self) -> None:
        """Set up what the agent learns."""

    def act(self, observation: Any = None) -> Array:
        """An action for each run. By default it is drawn from `probabilities`."""
        cumulative = self.probabilities(observation).cumsum(axis=1)
        choice = (cumulative <= self.uniform() * cumulative[:, -1:]).sum(axis=1)
        return np.minimum(choice, cumulative.shape[1] - 1) + self.seat.action_space.start

    def probabilities(self, observation: Any = None) -> Array:
        """The chance of each discrete action, (runs, actions)."""
        raise NotImplementedError(f"{type(self).__name__} does not expose action probabilities")

    def learn(
        self, observation: Any, action: Array, reward: Array, next_observation: Any, terminated: Any
    ) -> None:
        """Take in one step of each run. `terminated` is true only if the game really ended."""

    def consider(self, payoffs: Array) -> None:
        """Take in the (runs, actions) rewards that each action would have earned in this step."""

    def reseed(self, seeds: Sequence[int]) -> None:
        """Draw from here on as a new agent with these seeds would. What was learned is kept."""
        if len(seeds) != self.runs:
            raise ValueError(f"{self.seat.name} plays {self.runs} runs, so it needs as many seeds")
        self.seeds, self.draws, self._block = tuple(map(int, seeds)), 0, (-1, np.empty(0))

    def uniform(self, count: int = 1) -> Array:
        """The next (runs, count) random numbers. A run's depend on its seed and the seat's name alone."""
        parts = []
        while count:
            number, offset = divmod(self.draws, _BLOCK)
            if self._block[0] != number:
                key = (zlib.crc32(self.seat.name.encode()), number)
                streams = (
                    np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key)) for seed in self.seeds
                )
                self._block = number, np.array([stream.random(_BLOCK) for stream in streams])
            parts.append(self._block[1][:, offset : offset + count])
            self.draws, count = self.draws + parts[-1].shape[1], count - parts[-1].shape[1]
        return np.concatenate(parts, axis=1)

    @property
    def action_count(self) -> int:
        """The number of discrete actions; an error if the seat's actions are of another kind."""
        space = self.seat.action_space
        if not isinstance(space, Discrete):
            raise ValueError(
                f"{type(self).__name__} needs discrete actions, but {self.seat.name} has {space}"
            )
        return int(space.n)

    def checked_reward(self, reward: Any) -> Array:
        """Rewards as floats. One that is not finite would spoil all that was learned, so it is an error."""
        values = np.asarray(reward, dtype=np.float64)
        if not np.isfinite(values).all():
            raise ValueError(f"a reward of {self.seat.name} is not finite")
        return values

    def state_dict(self) -> dict[str, Array]:
        """Copies of everything that changes as the agent plays, as plain arrays."""
        return {name: np.array(getattr(self, name)) for name in ("draws", *self.learned)}

    def load_state_dict(self, state: Mapping[str, Array]) -> None:
        own = self.state_dict()
        for name, values in own.items():
            if name not in state or np.shape(state[name]) != values.shape:
                raise ValueError(f"the saved state has no {name!r} of shape {values.shape}")
        for name in own:
            values = np.array(state[name])
            setattr(self, name, values if values.ndim else values.item())


def best_actions(values: Array) -> Array:
    """Which entries along the last axis are the largest, up to rounding."""
    best = values.max(axis=-1, keepdims=True)
    return values >= best - 1e-10 * np.abs(best)


def softmax(scores: Array) -> Array:
    """Probabilities in proportion to exp(scores), along the last axis."""
    weights = np.exp(scores - scores.max(axis=-1, keepdims=True))
    return weights / weights.sum(axis=-1, keepdims=True)
