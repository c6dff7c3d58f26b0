"""A market as a game: one set of batched dynamics, from which every view is made."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

from .chance import Chance
from .hooks.pictures import ForPictures
from .hooks.scores import ForScores
from .hooks.views import ForViews
from .terms import Actions, Observations, Player, State, Transition


class Game(ForViews[State], ForScores[State], ForPictures[State], ABC):
    """Subclass this to add a market: write these five methods, and set the names above them.

    Methods are pure: they change neither the game nor their arguments. Arrays lead with a run axis, and all
    runs of a batch begin and end their episodes together. Players share one observation length, and are
    either all discrete or all continuous with one length.

    Everything else is optional, and is in `hooks/`: episodes and options in `ForViews`, scripts and best
    responses in `ForScores`, and renders in `ForPictures`.
    """

    name: ClassVar[str]  # as in "day_ahead_v0"
    reward_label: ClassVar[str]  # with its unit
    # The keys of `info`, each with a label and unit: (runs, players) arrays, then (runs,) arrays.
    player_info: ClassVar[Mapping[str, str]]
    market_info: ClassVar[Mapping[str, str]]
    players: tuple[Player, ...]
    observation_size: int

    @abstractmethod
    def __init__(self, options: Any) -> None:
        """Set up the market, and its `players`, from an instance of the game's `Options`."""

    @abstractmethod
    def reset(self, chance: Chance) -> State:
        """The state before an episode's first step: a `NamedTuple` of arrays."""

    @abstractmethod
    def step(self, state: State, actions: Actions, chance: Chance) -> Transition:
        """Play one step with actions that are known to be valid."""

    @abstractmethod
    def observe(self, state: State) -> Observations:
        """What each player could know: a new (runs, players, observation_size) array from -1 to 1."""

    @abstractmethod
    def truthful(self, player: int, observation: Observations) -> Actions:
        """One player's actions if it does not game the market, from its (runs, n) observations."""
