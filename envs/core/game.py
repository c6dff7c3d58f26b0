"""A market as a game: one set of batched dynamics, from which every view is made."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NamedTuple, Protocol, Self, TypeVar

import numpy as np
from gymnasium.spaces import Box, Discrete
from numpy.typing import NDArray

from ...base.arrays import Floats
from ...base.validation import InputError, check_known, record, unknown
from ...market.year import Date
from .chance import Chance
from .needs import Need, warn_of_unmet
from .states import mapped

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Actions = NDArray[Any]  # (runs, players) integers, or (runs, players, k) floats from -1 to 1
Observations = NDArray[np.float32]
Info = dict[str, Floats]
Policy = Callable[
    [int, Observations], Actions
]  # a player's index and its (runs, n) observations -> its actions
State = TypeVar("State", bound=tuple[Any, ...])  # see `states.py`

OPTIMAL = "optimal"  # the script that scores are set against

RUNS_AT_ONCE = 256  # bounds the memory of counterfactuals


@dataclass(frozen=True)
class Player:
    """One seat of a game. A learner that cares about scale sees `(reward - reward_base) / reward_scale`."""

    name: str  # as in "genco_2"
    label: str  # the case's own name, as in "GenCo 3"
    action_space: Discrete | Box
    reward_scale: float  # about the most that one step can pay over `reward_base`
    reward_base: float = 0.0
    truthful_action: int = 0  # if actions are discrete


@record
class NoOptions:
    """Those of a game that names none."""


class Transition(NamedTuple):
    state: Any
    reward: Floats  # (runs, players)
    info: Info


class Tour(Protocol):
    """A stretch of play that a run's report shows in the market's own pictures."""

    steps: int
    options: Mapping[str, Any]  # for `reset`

    def note(self, state: Any) -> Mapping[str, Any]:
        """The few numbers to keep of the first run after each step."""

    def pictures(self, played: Info, truthful: Info) -> Mapping[str, Callable[["Figure"], None]]:
        """By caption, how to draw the notes of all steps: of the trained agents, and of truthful play.

        If the game `foresees`, `played` also holds the notes of optimal play, as "optimal <key>".
        """


class Game(ABC, Generic[State]):
    """Subclass this to add a market. Methods are pure: they change neither the game nor their arguments.

    Players share one observation length, and are either all discrete or all continuous with one length.
    All runs of a batch begin and end their episodes together.
    """

    name: ClassVar[str]  # as in "day_ahead_v0"
    Options: ClassVar[type]  # a `record` of the keyword options; the constructor takes an instance
    step_name: ClassVar[str] = "day"
    reward_label: ClassVar[str]  # with its unit
    # The keys of `info`, each with a label and unit: (runs, players) arrays, then (runs,) arrays.
    player_info: ClassVar[Mapping[str, str]]
    market_info: ClassVar[Mapping[str, str]]

    # Scripted players. Each is a method like `truthful`, with underscores for the name's hyphens.
    scripts: ClassVar[tuple[str, ...]] = ("truthful",)

    # Fields of the state that only pictures read, so that a checkpoint may lack them.
    only_shown: ClassVar[tuple[str, ...]] = ()

    options: Any
    aliases: Mapping[str, str] = {}  # further names for players' labels
    players: tuple[Player, ...]
    observation_size: int
    horizon: int = 1000  # the default `max_cycles`
    terminates: bool = False  # whether the game really ends at `horizon`
    discount: float = 0.0  # for learners; 0 where an action changes no later reward
    # What counterfactuals can skip: seats whose action changes no reward; and whether the same actions
    # always earn the same, whatever the state and the luck.
    inert: frozenset[int] = frozenset()
    repeats: bool = False
    seasonal: bool = False  # whether steps follow a series, so that a few of them do not stand for all
    # Whether the script "optimal" is played by `foresee`; and why its plans may not be the best, if so.
    foresees: ClassVar[bool] = False
    why_inexact: str | None = None
    # For tabular learners: observation index -> bin edges. With none, the game has one state.
    state_bins: Mapping[int, Sequence[float]] = {}
    scale_rewards: bool = False  # whether the views pay `scaled` rewards; `step` never does
    # How often scores draw the rivals' actions and a step's luck. None is a quick sample.
    scoring_draws: int | None = None
    held_actions: int = 7  # how many scores try, each for a whole episode, beside the `challengers`

    # Whether a subclass has changed the `step` of a market, whose shortcuts and optimum may then not hold.
    rewritten: ClassVar[bool] = False

    def __init_subclass__(cls, **arguments: Any) -> None:
        super().__init_subclass__(**arguments)
        steps = (vars(kind).get("step") for kind in cls.__mro__)
        cls.rewritten = (
            sum(step is not None and not getattr(step, "__isabstractmethod__", False) for step in steps) > 1
        )
        if cls.rewritten and "step" in vars(cls) and "repeats" not in vars(cls):
            cls.repeats = False

    @abstractmethod
    def __init__(self, options: Any) -> None: ...

    @classmethod
    def made_with(cls, options: Mapping[str, Any]) -> Self:
        """From the keywords of an environment: those of `Options`, and `scale_rewards`."""
        own, kind = dict(options), getattr(cls, "Options", NoOptions)
        keys = getattr(kind, "__dataclass_fields__", None)
        is_its_own = "scale_rewards" in (keys or ())  # a user's game may have one
        scale_rewards = False if is_its_own else own.pop("scale_rewards", cls.scale_rewards)
        if not isinstance(scale_rewards, bool | np.bool_):
            raise InputError(f"scale_rewards should be true or false, got {scale_rewards!r:.60}")
        try:
            chosen = kind(**own)
        except TypeError:  # which is how a plain dataclass refuses an unknown key
            check_known("key", own, own if keys is None else keys)
            raise
        game = cls(chosen)
        game.scale_rewards = bool(scale_rewards)
        if needs := list(game.option_needs()):
            warn_of_unmet(needs, game.options, own, game.name)
        return game

    @abstractmethod
    def reset(self, chance: Chance) -> State: ...

    @abstractmethod
    def step(self, state: State, actions: Actions, chance: Chance) -> Transition:
        """Play one step with actions that are known to be valid."""

    @abstractmethod
    def observe(self, state: State) -> Observations:
        """What each player could know: a new (runs, players, observation_size) array from -1 to 1."""

    @abstractmethod
    def truthful(self, player: int, observation: Observations) -> Actions:
        """Does not game the market."""

    def policies(self) -> dict[str, Policy]:
        """Scripted players that need only an observation, by their names as agents and opponents."""
        names = (name for name in self.scripts if not (self.foresees and name == OPTIMAL))
        return {name: getattr(self, method_of(name)) for name in names}

    def challengers(self) -> list[Policy]:
        """Further policies that scores try in each seat, where no exact best response is known."""
        return []

    def for_scoring(self) -> "Game[State]":
        """The game in which policies are scored, if that has days which training does not."""
        return self._on_test_days or self

    def without_test_days(self) -> Self:
        """The same game, scored on the days that it trains on."""
        game = copy.copy(self)
        game._on_test_days = None
        return game

    @cached_property
    def _on_test_days(self) -> "Game[State] | None":
        return None

    def first_days(self) -> Sequence[Any]:
        """Every day on which an episode can begin, as `start_on` takes them; none without a series."""
        return ()

    def describe_days(self, steps: int) -> str | None:
        """The days of data that episodes of this length play, as in "the 73 test days"."""
        return None

    def option_needs(self) -> Iterable[Need]:
        """What options need in order to have an effect. One that is given in vain draws a warning."""
        return ()

    def foresee(self, state: State, actions: Actions, chance: Chance, player: int) -> Actions:
        """The (steps, runs, ...) actions that earn `player` most, knowing the state and all luck to come.

        `chance` is that of the first step. The others keep their (steps, runs, players, ...) `actions`.
        """
        raise InputError(f"{self.name} cannot be played with foresight")

    def start_on(self, state: State, dates: Sequence[Date]) -> State:
        """A state fresh from `reset`, moved to one date for each run."""
        raise InputError(f"{self.name} plays no dated days, so reset takes no date")

    def explain(self, key: str) -> str | None:
        """The likely cause of "shed" or "spill" in `info`, and the option that cures it."""
        return None

    def tour(self) -> Tour | None:
        """What a run's report should show beside its curves, if anything."""
        return None

    def describe(self, state: State) -> str:
        """The first run as text, which `render` puts above the rewards."""
        return ""

    def draw(self, state: State, figure: "Figure") -> None:
        """Picture the first run."""
        axes = figure.subplots()
        image = axes.imshow(self.observe(state)[0], vmin=-1, vmax=1, cmap="PuOr_r", aspect="auto")
        axes.set(xlabel="Observation index", ylabel="Player")
        figure.colorbar(image, label="Observation, normalised")

    def draw_beside(self, state: State, optimal: State, figure: "Figure") -> None:
        """For a game that `foresees`: `draw`, given also the state that optimal play would have reached."""
        self.draw(state, figure)

    def read_by_step(self, state: State) -> State:
        """The state without any large arrays that `step` ignores, which counterfactuals need not copy."""
        return state

    def payoffs(
        self, state: State, actions: Actions, chance: Chance, player: int, candidates: Actions
    ) -> Floats:
        """The (runs, candidates) rewards that `player` would get from each candidate, all else equal."""
        state, tried = self.read_by_step(state), candidates[:1] if player in self.inert else candidates
        distinct = back = np.arange(chance.runs)
        if self.repeats:
            rivals = np.delete(actions, player, axis=1).reshape(chance.runs, -1)
            _, distinct, back = np.unique(rivals, True, True, axis=0)
        runs, choices = np.divmod(np.arange(len(distinct) * len(tried)), len(tried))
        rewards = np.empty(len(runs))
        for start in range(0, len(runs), RUNS_AT_ONCE):
            part = slice(start, start + RUNS_AT_ONCE)
            rows = distinct[runs[part]]
            trial = actions[rows]
            trial[:, player] = tried[choices[part]]
            copies, luck = mapped(itemgetter(rows), state), chance._replace(seeds=chance.seeds[rows])
            rewards[part] = self.step(copies, trial, luck).reward[:, player]
        table = rewards.reshape(len(distinct), len(tried))[back.ravel()]
        return np.broadcast_to(table, (chance.runs, len(candidates))).copy()

    def scaled(self, reward: Floats, seat: int | slice = slice(None)) -> Floats:
        """Rewards of a size that deep learners can use: those of all seats along the last axis, or of one."""
        return (reward - self._reward_bases[seat]) / self.reward_units[seat]

    @cached_property
    def reward_units(self) -> Floats:
        """What a scaled reward of 1 is worth to each seat."""
        return np.array([player.reward_scale for player in self.players])

    @cached_property
    def _reward_bases(self) -> Floats:
        return np.array([player.reward_base for player in self.players])

    @cached_property
    def observation_space(self) -> Box:
        return Box(-1.0, 1.0, (self.observation_size,), np.float32)

    @cached_property
    def discrete(self) -> bool:
        return isinstance(self.players[0].action_space, Discrete)

    def seat(self, who: str | int) -> int:
        names, labels = zip(*((player.name, player.label) for player in self.players), strict=True)
        return seat_of(self.aliases.get(who, who) if isinstance(who, str) else who, names, labels)


def own_info(info: Info, seat: int) -> Info:
    """One seat's entries and the market's, each by run."""
    return {key: values[:, seat] if values.ndim > 1 else values for key, values in info.items()}


def method_of(script: str) -> str:
    return script.replace("-", "_")


def seat_of(who: str | int, names: Sequence[str], labels: Sequence[str]) -> int:
    """The index of a player given by name, by label or by index."""
    for known in (names, labels, range(len(names))):
        if who in known:
            return known.index(who)  # type: ignore[arg-type]
    raise unknown("player", who, names)


def strategic_seats(asked: Sequence[str | int], names: Sequence[str], labels: Sequence[str]) -> list[int]:
    """The indices, in order, of the participants that the option `strategic` names."""
    if not asked:
        raise InputError("strategic must name at least one participant")
    return sorted({seat_of(who, names, labels) for who in asked})


def continuous_actions(count: int) -> Box:
    return Box(-1.0, 1.0, (count,), np.float32)


def unit_interval(actions: Actions) -> Floats:
    """Continuous actions mapped to the range 0 to 1."""
    return (actions + 1.0) / 2.0


def typical_price(lmp: Floats) -> float:
    """A scale for observing prices like these."""
    return max(float(np.median(np.abs(lmp))), 1.0)


def squash(values: Floats, scale: Floats | float) -> Floats:
    """Any number into (-1, 1), keeping its sign and order; `scale` maps to one half."""
    return values / (np.abs(values) + scale)
