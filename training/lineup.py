"""Agents by name, and one for each seat of a game."""

import dataclasses
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from ..agents import Agent, FictitiousPlay, OriginalRothErev, QLearning, Random, RothErev, Scripted, Seat
from ..envs import Game
from ..market.validation import InputError, check_known, explain

AGENTS: dict[str, type[Agent]] = {
    "roth-erev": RothErev,
    "roth-erev-original": OriginalRothErev,
    "q-learning": QLearning,
    "fictitious-play": FictitiousPlay,
    "random": Random,
}


def make_agent(
    name: str, game: Game[Any], seat: int, seeds: Sequence[int], settings: Mapping[str, Any] | None = None
) -> Agent:
    """The agent called `name` (one of `AGENTS`, or of the game's policies) for one seat."""
    policies, settings = game.policies(), settings or {}
    check_known("agent", [name], [*AGENTS, *policies])
    check_known(f"{name} setting", settings, setting_names(AGENTS[name]) if name in AGENTS else [])
    if name in policies:
        return Scripted(Seat.in_game(game, seat), tuple(seeds), policy=partial(policies[name], seat))
    try:
        return AGENTS[name](Seat.in_game(game, seat), tuple(seeds), **settings)
    except ValueError as error:
        raise InputError(f"agent {name}: {explain(error)}") from None


def lineup(
    name: str, game: Game[Any], seeds: Sequence[int], settings: Mapping[str, Any] | None = None
) -> list[Agent]:
    """An agent of the same kind in every seat."""
    return [make_agent(name, game, seat, seeds, settings) for seat in range(len(game.players))]


def setting_names(kind: type[Agent]) -> list[str]:
    return [field.name for field in dataclasses.fields(kind) if field.kw_only]
