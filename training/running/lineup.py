"""Agents by name, and one for each seat of a game."""

import dataclasses
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from ...agents import Agent, Scripted, Seat
from ...agents.catalogue import AGENTS as AGENTS
from ...agents.frozen import forgets_when_copied
from ...agents.scripted import Foreseeing
from ...base.imports import imported
from ...base.imports import is_import_path as is_import_path
from ...base.validation import InputError, check_known, explain
from ...envs import Game
from ...envs.core.terms import OPTIMAL

# The classes of `gridbid.baselines`, described here so that listing them does not load torch.
DEEP_AGENTS = {
    "ppo": "Proximal policy optimisation (deep).",
    "a2c": "Advantage actor-critic (deep).",
    "dqn": "Deep Q-learning, for discrete actions.",
    "sac": "Soft actor-critic (deep), for continuous actions.",
    "td3": "Twin delayed DDPG (deep), for continuous actions.",
}


def needs_continuous(name: str) -> bool:
    """Known here for the deep learners, so that a game is made and sizes are checked before torch loads."""
    if name in DEEP_AGENTS:
        return name in ("sac", "td3")
    return bool(getattr(agent_class(name), "continuous", None))


def is_run_folder(name: str) -> bool:
    """Whether `name` is meant as the folder of a run, whose policies are to play: it has a slash."""
    return "/" in name or "\\" in name


def agent_class(name: str) -> type[Agent] | None:
    """The class behind a name; None for any other name, which can only be a game's script."""
    if is_import_path(name) and not is_run_folder(name):
        return _imported(name)
    if name in DEEP_AGENTS:
        try:
            from ... import baselines
        except ModuleNotFoundError as error:
            raise InputError(f"agent {name}: {error}") from None
        return getattr(baselines, name.upper())
    return AGENTS.get(name)


def make_agent(
    name: str, game: Game[Any], seat: int, seeds: Sequence[int], settings: Mapping[str, Any] | None = None
) -> Agent:
    """The agent for one seat: one of `AGENTS`, `DEEP_AGENTS` or the game's policies, or an import path."""
    if agent_class(name) is not None:
        return make_learner(name, Seat.in_game(game, seat), seeds, settings or {})
    policies = game.policies()
    check_known("agent", [name], [*AGENTS, *DEEP_AGENTS, *policies, *[OPTIMAL] * game.foresees])
    check_known(f"{name} setting", settings or {}, [])
    if name not in policies:
        return Foreseeing(Seat.in_game(game, seat), tuple(seeds))
    return Scripted(Seat.in_game(game, seat), tuple(seeds), policy=partial(policies[name], seat))


def make_learner(name: str, seat: Seat, seeds: Sequence[int], settings: Mapping[str, Any]) -> Agent:
    kind = agent_class(name)
    assert kind is not None
    check_known(f"{name} setting", settings, setting_names(kind))
    try:
        return kind(seat, tuple(seeds), **settings)
    except ValueError as error:
        raise InputError(f"agent {name}: {explain(error)}") from None


def lineup(
    name: str, game: Game[Any], seeds: Sequence[int], settings: Mapping[str, Any] | None = None
) -> list[Agent]:
    """An agent of the same kind in every seat."""
    return [make_agent(name, game, seat, seeds, settings) for seat in range(len(game.players))]


def setting_names(kind: type[Agent]) -> list[str]:
    return [field.name for field in dataclasses.fields(kind) if field.kw_only]


def _imported(path: str) -> type[Agent]:
    kind = imported("agent", path, Agent, "gridbid.agents.Agent")
    if forgets_when_copied(kind):
        raise InputError(f"agent {path}: name its arrays in `learned`, or checkpoints and scores lose them")
    return kind
