"""The types that games, views and learners share, and small helpers for actions and observations."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np
from gymnasium.spaces import Box, Discrete
from numpy.typing import NDArray

from ...base.arrays import Floats
from ...base.validation import InputError, unknown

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


class Transition(NamedTuple):
    state: Any
    reward: Floats  # (runs, players)
    info: Info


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
