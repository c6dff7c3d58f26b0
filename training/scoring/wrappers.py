"""Our view inside other libraries' wrappers, which scores do not apply."""

import warnings
from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import Any

import gymnasium
from gymnasium import vector

from ...envs.core.opponents import normaliser_of

_CHANGING = (
    *(gymnasium.ObservationWrapper, gymnasium.ActionWrapper, gymnasium.RewardWrapper),
    *(vector.VectorObservationWrapper, vector.VectorActionWrapper, vector.VectorRewardWrapper),
)


def view_in(env: Any) -> Any:
    return list(_layers(env))[-1]


def warn_of_wrappers(env: Any, policies: Collection[Any]) -> None:
    """Of each that changes what a policy sees or does. A model applies the `VecNormalize` that it holds."""
    for outer, inner in pairwise(_layers(env)):
        if _changes_play(outer, inner) and any(normaliser_of(each) is not outer for each in policies):
            warnings.warn(
                f"{type(outer).__name__} is not applied: policies get the market's own observations, actions "
                "and rewards. If yours needs the wrapper, give a function that does its work",
                stacklevel=4,
            )


def _changes_play(outer: Any, inner: Any) -> bool:
    if isinstance(outer, _CHANGING) or vars(outer).get("norm_obs"):
        return True
    keeps_batch = isinstance(outer, gymnasium.Wrapper | vector.VectorWrapper) or "venv" in vars(outer)
    return keeps_batch and outer.observation_space != inner.observation_space


def _layers(env: Any) -> Iterator[Any]:
    """From the outside in. Wrappers pass on unknown attributes, so only an object's own count."""
    while True:
        yield env
        own = getattr(env, "__dict__", {})
        held = (own.get("env"), own.get("venv"), *own.get("envs", ()), getattr(env, "unwrapped", env))
        if (inner := next((each for each in held if each is not None), env)) is env:
            return
        env = inner
