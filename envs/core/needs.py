"""The warning for an option that has no effect, since something that it needs is missing."""

import dataclasses
import sys
import traceback
import warnings
from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

import numpy as np


class Need(NamedTuple):
    """The `options`, named with spaces between them, have an effect only if the need `is_met`."""

    options: str
    what: str  # ends the sentence "It needs ..."
    is_met: Any


def needs_discrete(names: str, options: Any) -> Need:
    return Need(names, "discrete actions, and continuous is true", not options.continuous)


def warn_of_unmet(needs: Iterable[Need], options: Any, given: Collection[str], game: str) -> None:
    """Once for each option that was `given` a value other than its default."""
    causes: dict[str, str] = {}
    for need in needs:
        for name in () if need.is_met else need.options.split():
            if name in given and is_changed(options, name):
                causes.setdefault(name, need.what)
    for name, what in causes.items():
        warnings.warn(f"{name} has no effect in {game}: it needs {what}", stacklevel=_calls_to_user())


def is_changed(options: Any, name: str) -> bool:
    """Whether a field of these options has another value than its default."""
    default = next(field.default for field in dataclasses.fields(options) if field.name == name)
    value = getattr(options, name)
    return value is not default and not (isinstance(same := value == default, bool | np.bool_) and same)


def _calls_to_user() -> int:
    """The `stacklevel` of the nearest caller outside gridbid, for a warning of this function's caller."""
    modules = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(sys._getframe(1)))
    return next((level for level, name in enumerate(modules, 1) if not name.startswith("gridbid.")), 1)
