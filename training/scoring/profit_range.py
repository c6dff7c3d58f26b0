"""The two ends of the profit gain: a Nash equilibrium of one step, and the most that all seats can earn."""

import itertools
import math
from collections.abc import Callable
from functools import partial
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from ...agents.agent import best_actions
from ...base.arrays import Floats
from ...envs import Game, Simulation
from ...envs.core.states import mapped
from ...envs.core.terms import RUNS_AT_ONCE, Actions
from .ground_truth import action_grid, known_equilibrium, scripted, typical_step

_SAMPLED_RUNS = 16
_MOST_TRIED = 50_000  # market steps, in a search through every combination of actions
_IN_STEP, _CLIMBS = 11, 3  # starts at which all seats are equally far along their actions; those followed


class ProfitLevel(NamedTuple):
    """All seats' profit in a step: that of a `profile` of actions, or a `given` one. With neither, unknown.

    `basis` is "exact", "approximate", "local search", "given" or "unknown"; `how` says more, in a sentence.
    """

    basis: str
    how: str
    profile: Actions | None = None
    given: float = math.nan


def nash_of(game: Game[Any]) -> ProfitLevel:
    if (profile := known_equilibrium(game)) is None:
        return ProfitLevel(
            "unknown",
            "The Nash profit is unknown, and so is the gain: best responses go round without reaching a pure "
            "equilibrium. If you know that profit, give it as nash.",
        )
    return ProfitLevel(
        "approximate" if _limits(game) else "exact",
        "The Nash profit is that of the pure equilibrium that best responses reach from truthful play"
        f"{_limits(game)}; the game may have others.",
        profile,
    )


def joint_maximum_of(game: Game[Any], nash: Actions | None = None) -> ProfitLevel:
    """Every combination of actions is tried, if there are few enough."""
    simulation = typical_step(game, 1 if game.repeats else _SAMPLED_RUNS)
    grids = [action_grid(game, seat) for seat in range(len(game.players))]
    at_least = " The true maximum may be higher, and the gain nearer 0."
    if (count := math.prod(map(len, grids))) * simulation.runs <= _MOST_TRIED:
        profiles = np.array(list(itertools.product(*grids)))
        how = f"The joint maximum is the best of all {count:,} combinations of actions{_limits(game)}."
        best = profiles[_totals(simulation, profiles).argmax()]
        return (
            ProfitLevel("approximate", how + at_least, best)
            if _limits(game)
            else ProfitLevel("exact", how, best)
        )
    totals = partial(_totals, simulation)
    # One seat alone often cannot raise the price, so the search also starts where all have moved.
    in_step = [[grid[round(far * (len(grid) - 1))] for grid in grids] for far in np.linspace(0, 1, _IN_STEP)]
    truthful = scripted(game, "truthful", simulation.observe())[0]
    starts = np.unique([*in_step, truthful, truthful if nash is None else nash], axis=0)
    peaks = np.array([_climb(totals, grids, start) for start in starts[totals(starts).argsort()[-_CLIMBS:]]])
    how = f"The joint maximum is only the best that a local search found{_limits(game)}."
    return ProfitLevel("local search", how + at_least, peaks[totals(peaks).argmax()])


def _limits(game: Game[Any]) -> str:
    """What a search leaves out, as the end of a sentence."""
    grid = "" if game.discrete else ", on a grid of the continuous actions"
    held = f", with one action held through all {game.step_name}s and judged on a sample of them"
    return grid + ("" if game.repeats else held)


def _climb(totals: Callable[[Actions], Floats], grids: list[Actions], profile: Actions) -> Actions:
    """Seats take turns to raise the total, until none can."""
    seats, unchanged = itertools.cycle(range(len(grids))), 0
    while unchanged < len(grids):
        seat = next(seats)
        tried = np.repeat(profile[None], 1 + len(grids[seat]), axis=0)
        tried[1:, seat] = grids[seat]
        best = best_actions(totals(tried)).argmax()
        profile, unchanged = tried[best], 1 if best else unchanged + 1
    return profile


def _totals(simulation: Simulation, profiles: Actions) -> Floats:
    """All seats' profit in the coming step from each profile, as a mean over the runs."""
    chance, totals = simulation.chance, []
    chosen, runs = np.divmod(np.arange(len(profiles) * simulation.runs), simulation.runs)
    for start in range(0, len(runs), RUNS_AT_ONCE):
        part = slice(start, start + RUNS_AT_ONCE)
        state, noise = mapped(itemgetter(runs[part]), simulation.state), chance.seeds[runs[part]]
        played = simulation.game.step(state, profiles[chosen[part]], chance._replace(seeds=noise))
        totals.append(played.reward.sum(axis=1))
    return np.concatenate(totals).reshape(len(profiles), -1).mean(axis=1)
