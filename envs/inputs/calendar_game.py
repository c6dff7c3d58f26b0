"""What the games that play a calendar's days have in common."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

from ..core.game import Game
from ..core.terms import State
from .calendar import Calendar


class CalendarGame(Game[State]):
    calendar: Calendar

    @classmethod
    def made_with(cls, options: Mapping[str, Any]) -> Self:
        """Given `test_from` and no `split`, it plays the days before that date, and is scored on the rest."""
        if options.get("test_from") is None or "split" in options:
            return super().made_with(options)
        game = super().made_with({**options, "split": "train"})
        # This is made now, since a worker on another machine could not read the files. They have warned once.
        with warnings.catch_warnings(action="ignore"):
            game._on_test_days = cls(replace(game.options, split="test"))
        return game

    def first_days(self) -> Sequence[Any]:
        return self.calendar.first_days()

    def describe_days(self, steps: int) -> str | None:
        return self.calendar.describe(steps if self.step_name == "day" else steps / self.calendar.periods)
