"""A task: a market with fixed options, under a name of its own, whose rewards are scaled."""

import dataclasses
import warnings
from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar, Literal, Self

import numpy as np

from ...base.errors import FileWarning
from ...base.validation import InputError, record
from .game import Game
from .terms import State


@record
class TaskOptions:
    """The little that a task leaves open.

    Args:
        continuous: Actions from -1 to 1 in place of discrete ones, over the same range.
    """

    continuous: bool = False


@record
class DatedTaskOptions(TaskOptions):
    """What a task with a year of data leaves open.

    Args:
        split: Play only the "train" days, only the "test" days or "all", in scores too. By default it plays
            the train days, and is scored on the test days.
    """

    split: Literal["train", "test", "all"] | None = None


class Task(Game[State]):
    """List it before the market's class among a task's bases. Once released, a task never changes."""

    environment: ClassVar[type[Game[Any]]]
    setting: ClassVar[Mapping[str, Any]]  # the market's options
    budget: ClassVar[int]  # steps of training in a benchmark
    extra: ClassVar[str | None] = None  # that must be installed
    reward_unit: ClassVar[float | None] = None  # where the seats' own `reward_scale` leaves rewards too large
    scale_rewards = True
    scoring_draws: int | None = 32

    def __init__(self, options: TaskOptions) -> None:
        for kind in type(self).__mro__:
            if issubclass(kind, Task) and not isinstance(options, vars(kind).get("Options", object)):
                raise InputError(
                    f"{type(self).__name__} should extend its task's Options, and pass them whole to "
                    f"super().__init__; that got {type(options).__name__}, not {kind.Options.__name__}"
                )
        self._chosen = options
        chosen: dict[str, Any] = {"continuous": options.continuous}
        if isinstance(options, DatedTaskOptions):
            chosen["split"] = options.split or "train"
        self.environment.__init__(self, self.environment.Options(**self.setting, **chosen))
        if self.reward_unit:
            self.reward_units = np.full(len(self.players), self.reward_unit)

    @classmethod
    def made_with(cls, options: Mapping[str, Any]) -> Self:
        own, of_market = (
            {field.name for field in dataclasses.fields(each.Options)} for each in (cls, cls.environment)
        )
        if fixed := sorted(options.keys() & (of_market - own)):
            raise InputError(
                f"{cls.name} is a task, so {fixed[0]} is fixed; to change it, give the task's options to "
                f"{cls.environment.name}: they are gridbid.envs.{cls.name}.SETTING"
            )
        return super().made_with(options)

    @cached_property
    def _on_test_days(self) -> Self | None:
        if not isinstance(self._chosen, DatedTaskOptions) or self._chosen.split is not None:
            return None
        # Reading the case warned once already, and a worker would print it raw.
        with warnings.catch_warnings(action="ignore", category=FileWarning):
            return type(self)(dataclasses.replace(self._chosen, split="test"))
