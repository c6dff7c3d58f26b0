"""What views and learners ask of a game: how it is made, its seats and spaces, and its episodes."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar, Generic, Self

import numpy as np
from gymnasium.spaces import Box, Discrete

from ....base.arrays import Floats
from ....base.validation import InputError, check_known, record
from ....market.year import Date
from ..needs import Need, warn_of_unmet
from ..terms import Player, State, seat_of


@record
class NoOptions:
    """Those of a game that names none."""


class ForViews(Generic[State]):
    name: ClassVar[str]
    players: tuple[Player, ...]
    observation_size: int

    Options: ClassVar[type]  # a `record` of the keyword options; the constructor takes an instance
    options: Any
    aliases: Mapping[str, str] = {}  # further names for players' labels
    horizon: int = 1000  # the default `max_cycles`
    terminates: bool = False  # whether the game really ends at `horizon`
    discount: float = 0.0  # for learners; 0 where an action changes no later reward
    # For tabular learners: observation index -> bin edges. With none, the game has one state.
    state_bins: Mapping[int, Sequence[float]] = {}
    scale_rewards: bool = False  # whether the views pay `scaled` rewards; `step` never does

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
        game = cls(chosen)  # type: ignore[call-arg]
        game.scale_rewards = bool(scale_rewards)
        if needs := list(game.option_needs()):
            warn_of_unmet(needs, game.options, own, game.name)
        return game

    def option_needs(self) -> Iterable[Need]:
        """What options need in order to have an effect. One that is given in vain draws a warning."""
        return ()

    def start_on(self, state: State, dates: Sequence[Date]) -> State:
        """A state fresh from `reset`, moved to one date for each run."""
        raise InputError(f"{self.name} plays no dated days, so reset takes no date")

    def seat(self, who: str | int) -> int:
        names, labels = zip(*((player.name, player.label) for player in self.players), strict=True)
        return seat_of(self.aliases.get(who, who) if isinstance(who, str) else who, names, labels)

    @cached_property
    def observation_space(self) -> Box:
        return Box(-1.0, 1.0, (self.observation_size,), np.float32)

    @cached_property
    def discrete(self) -> bool:
        return isinstance(self.players[0].action_space, Discrete)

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
