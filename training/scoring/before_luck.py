"""Regret before the luck: what a seat could gain in a step, knowing neither its rivals' draws nor the noise.

Each action's payoff is averaged over draws of both. The largest of many noisy means is too large, so actions
race on one half of the draws, and the winner's gain is measured on the other half. That makes the estimate
unbiased for the action that was found, and an exact mixed equilibrium scores about 0.
"""

from collections.abc import Callable
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...envs import Chance, Game, Simulation
from ...envs.core.game import RUNS_AT_ONCE, Actions
from ...envs.core.states import mapped
from .ground_truth import action_grid

_PROBES, _LUCK_PROBES = 16, 3  # draws that must all agree before policies, or a step, count as certain
_HEATS = ((16, 4), (4, 4), (1, np.inf))  # with one in so many of the draws, keep one in so many actions
_LEAST_KEPT = 3
_QUICK_DRAWS, _MANY_ACTIONS = 32, 1000
_LUCK_STREAM = 2**31  # which no game uses


class Draws(NamedTuple):
    """Ways in which the coming step of some runs could go. Arrays lead with (runs, draws) axes."""

    game: Game[Any]
    state: Any
    chance: Chance
    actions: Actions
    luck: Any  # a seed for each, or None where luck changes no reward

    def of_runs(self, runs: slice) -> "Draws":
        return Draws(
            self.game,
            mapped(itemgetter(runs), self.state),
            self.chance._replace(seeds=self.chance.seeds[runs]),
            self.actions[runs],
            None if self.luck is None else self.luck[runs],
        )


def sample_size(game: Game[Any], steps: int) -> tuple[int, int]:
    """The draws at each of `steps` sampled steps, and one in how many episodes gets them there."""
    if game.scoring_draws:
        return game.scoring_draws, 1
    actions = sum(len(action_grid(game, seat)) for seat in range(len(game.players)))
    return (_QUICK_DRAWS, steps) if actions <= _MANY_ACTIONS else (_QUICK_DRAWS // 2, 2 * steps)


def draws_of(simulation: Simulation, choose: Callable[[], Any], count: int) -> Draws | None:
    """Twice `count` draws of everyone's actions from `choose`, and of the luck; None if all is certain."""
    game, chance, runs = simulation.game, simulation.chance, simulation.runs
    drawn = [simulation.check(choose(), runs) for _ in range(min(_PROBES, 2 * count))]
    mixed = any((each != drawn[0]).any() for each in drawn)
    luck: Any = (chance.uniform(_LUCK_STREAM, 2 * count) * 2.0**63).astype(np.uint64)
    if game.repeats or not _luck_matters(simulation, drawn[0], luck):
        if not mixed:
            return None
        luck = None
    drawn += [simulation.check(choose(), runs) if mixed else drawn[0] for _ in range(2 * count - len(drawn))]
    return Draws(game, game.read_by_step(simulation.state), chance, np.stack(drawn, axis=1), luck)


def expected_gain(draws: Draws, seat: int) -> Floats:
    """By run, what the seat's best action earns over its own policy. Sampling can make it negative."""
    payoffs = _Payoffs(draws, seat)
    runs, half = len(draws.actions), draws.actions.shape[1] // 2
    racing = np.tile(np.arange(_Payoffs.OWN, payoffs.grid_size), (runs, 1))
    totals, used = np.zeros(racing.shape), 0
    for share, cut in _HEATS:
        end = max(half // share, used + 1)
        totals += payoffs(racing, slice(used, end)).sum(axis=2)
        kept = 1 if share == 1 else max(int(np.ceil(racing.shape[1] / cut)), _LEAST_KEPT)
        ahead = np.argsort(-totals, axis=1, kind="stable")[:, :kept]
        racing, totals, used = np.take_along_axis(racing, ahead, 1), np.take_along_axis(totals, ahead, 1), end
    final = payoffs(np.hstack([racing, np.full_like(racing, _Payoffs.OWN)]), slice(half, None)).mean(axis=2)
    return final[:, 0] - final[:, 1]


def _luck_matters(simulation: Simulation, actions: Actions, luck: Any) -> bool:
    first, *others = (
        simulation.game.step(simulation.state, actions, simulation.chance._replace(seeds=seeds.copy()))
        for seeds in luck.T[:_LUCK_PROBES]
    )
    return any(
        (each.reward != first.reward).any() or any((each.info[k] != v).any() for k, v in first.info.items())
        for each in others
    )


class _Payoffs:
    """One seat's rewards in the draws. Cases that must pay the same are cleared only once."""

    OWN = -1  # stands for the action that the seat's policy drew

    def __init__(self, draws: Draws, seat: int) -> None:
        self._draws, self._seat = draws, seat
        (runs, count, _, *shape), grid = draws.actions.shape, action_grid(draws.game, seat)
        self.grid_size = len(grid)
        tried = np.concatenate([grid, draws.actions[:, :, seat].reshape(-1, *shape)])
        self._actions, places = np.unique(tried, return_inverse=True, axis=0)
        self._grid, self._own = places.ravel()[: len(grid)], places.ravel()[len(grid) :].reshape(runs, count)
        self._situation = np.arange(runs * count).reshape(runs, count)
        if draws.luck is None:
            rivals = np.delete(draws.actions, seat, axis=2).reshape(runs * count, -1)
            states = np.repeat(np.arange(runs) * (not draws.game.repeats), count)
            alike = np.unique(np.column_stack([states, rivals]), return_inverse=True, axis=0)[1]
            self._situation = alike.reshape(runs, count)

    def __call__(self, candidates: Ints, among: slice) -> Floats:
        """The (runs, candidates, draws) rewards of each run's own candidates."""
        draws, candidates = self._draws, candidates[:, :, None]
        tried = np.where(candidates == self.OWN, self._own[:, None, among], self._grid[candidates])
        cases = self._situation[:, None, among] * len(self._actions) + tried
        _, distinct, back = np.unique(cases, return_index=True, return_inverse=True)
        rewards = np.empty(len(distinct))
        for start in range(0, len(distinct), RUNS_AT_ONCE):
            part = slice(start, start + RUNS_AT_ONCE)
            run, candidate, draw = np.unravel_index(distinct[part], cases.shape)
            actions = draws.actions[:, among][run, draw]
            actions[:, self._seat] = self._actions[tried[run, candidate, draw]]
            seeds = draws.chance.seeds[run] if draws.luck is None else draws.luck[:, among][run, draw]
            state, chance = mapped(itemgetter(run), draws.state), draws.chance._replace(seeds=seeds)
            rewards[part] = draws.game.step(state, actions, chance).reward[:, self._seat]
        return rewards[back].reshape(cases.shape)
