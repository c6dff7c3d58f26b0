"""What scores ask of a game: its scripts, its test days, and what other actions would have earned."""

import copy
from collections.abc import Callable, Sequence
from functools import cached_property
from operator import attrgetter, itemgetter
from typing import Any, ClassVar, Generic, Self

import numpy as np

from ....base.arrays import Floats
from ....base.validation import InputError
from ..chance import Chance
from ..states import mapped
from ..terms import OPTIMAL, RUNS_AT_ONCE, Actions, Policy, State, Transition, method_of


class ForScores(Generic[State]):
    name: ClassVar[str]
    step: Callable[..., Transition]

    # Scripted players. Each is a method like `truthful`, with underscores for the name's hyphens.
    scripts: ClassVar[tuple[str, ...]] = ("truthful",)
    # Whether the script "optimal" is played by `foresee`; and why its plans may not be the best, if so.
    foresees: ClassVar[bool] = False
    why_inexact: str | None = None
    # How often scores draw the rivals' actions and a step's noise. None is a quick sample.
    scoring_draws: int | None = None
    held_actions: int = 7  # how many scores try, each for a whole episode, beside the `challengers`

    # Two shortcuts for counterfactuals: the seats whose action changes no reward, and whether the same
    # actions always earn the same, whatever the state and the noise.
    seats_without_effect: frozenset[int] = frozenset()
    inert = property(  # its earlier name
        attrgetter("seats_without_effect"), lambda game, seats: setattr(game, "seats_without_effect", seats)
    )
    repeats: bool = False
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

    def policies(self) -> dict[str, Policy]:
        """Scripted players that need only an observation, by their names as agents and opponents."""
        names = (name for name in self.scripts if not (self.foresees and name == OPTIMAL))
        return {name: getattr(self, method_of(name)) for name in names}

    def challengers(self) -> list[Policy]:
        """Further policies that scores try in each seat, where no exact best response is known."""
        return []

    def foresee(self, state: State, actions: Actions, chance: Chance, player: int) -> Actions:
        """The (steps, runs, ...) actions that earn `player` most, knowing the state and all noise to come.

        `chance` is that of the first step. The others keep their (steps, runs, players, ...) `actions`.
        """
        raise InputError(f"{self.name} cannot be played with foresight")

    def for_scoring(self) -> Self:
        """The game in which policies are scored, if that has days which training does not."""
        return self._on_test_days or self

    def without_test_days(self) -> Self:
        """The same game, scored on the days that it trains on."""
        game = copy.copy(self)
        game._on_test_days = None
        return game

    @cached_property
    def _on_test_days(self) -> Self | None:
        return None

    def first_days(self) -> Sequence[Any]:
        """Every day on which an episode can begin, as `start_on` takes them; none without a series."""
        return ()

    def describe_days(self, steps: int) -> str | None:
        """The days of data that episodes of this length play, as in "the 73 test days"."""
        return None

    def read_by_step(self, state: State) -> State:
        """The state without any large arrays that `step` ignores, which counterfactuals need not copy."""
        return state

    def payoffs(
        self, state: State, actions: Actions, chance: Chance, player: int, candidates: Actions
    ) -> Floats:
        """The (runs, candidates) rewards that `player` would get from each candidate, all else equal."""
        state = self.read_by_step(state)
        tried = candidates[:1] if player in self.seats_without_effect else candidates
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
            copies, noise = mapped(itemgetter(rows), state), chance._replace(seeds=chance.seeds[rows])
            rewards[part] = self.step(copies, trial, noise).reward[:, player]
        table = rewards.reshape(len(distinct), len(tried))[back.ravel()]
        return np.broadcast_to(table, (chance.runs, len(candidates))).copy()
