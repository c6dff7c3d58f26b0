"""Regret before the noise: what a seat could gain in a step, not knowing how its rivals and chance will draw.

Each action's payoff is averaged over draws of both. We pick the best action on half of the draws and measure
its gain on the other half, so that noise does not inflate it. That makes the estimate unbiased for the action
that was found, and an exact mixed equilibrium scores about 0.
"""

from collections.abc import Sequence
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Flags, Floats, Ints
from ...envs import Chance, Game, Simulation
from ...envs.core.chance import Seeds
from ...envs.core.states import mapped
from ...envs.core.terms import RUNS_AT_ONCE, Actions
from .ground_truth import action_grid, regret_of
from .memory import Memories, Memory, SeatPolicy, draws_with_memory
from .sampled_days import Moment, SampledDays

_PROBES, _NOISE_PROBES = 16, 3  # draws that must all agree before policies, or a step, count as certain
_HEATS = ((16, 4), (4, 4), (1, np.inf))  # with one in so many of the draws, keep one in so many actions
_LEAST_KEPT = 3
_QUICK_DRAWS, _MANY_ACTIONS = 32, 1000
_NOISE_STREAM = 2**31  # which no game uses


class Draws(NamedTuple):
    """Ways in which the coming step of some runs could go. Arrays lead with (runs, draws) axes."""

    game: Game[Any]
    state: Any
    chance: Chance
    actions: Actions
    noise: Any  # a seed for each, or None where noise changes no reward


def hindsight_regret(sample: SampledDays, seats: Sequence[int]) -> Floats:
    """The seats' mean gains from the best action, knowing what the rivals did and how the noise fell."""
    return np.concatenate([regret_of(*moment[:2], seats) for moment in sample.moments]).mean(axis=0)


def expected_regret(
    sample: SampledDays, policies: Sequence[SeatPolicy], memories: Memories, seats: Sequence[int]
) -> Floats | None:
    """The seats' mean gains before the noise. None if nothing is random, so that hindsight adds nothing."""
    game = sample.game
    count, stride = _sample_size(game, *sample.days.shape)
    mixes = [_mix_of(each, memories.get(seat), sample, 2 * count) for seat, each in enumerate(policies)]
    is_noisy = not game.repeats and any(_noise_matters(*moment[:2]) for moment in sample.moments)
    if not is_noisy and all(mix.shape[2] == 1 for mix in mixes):
        return None
    drawn = np.stack([np.broadcast_to(mix, (*mix.shape[:2], 2 * count, *mix.shape[3:])) for mix in mixes], 3)
    measured, gains = np.indices(sample.days.shape).sum(axis=0) % stride == 0, []
    for moment in sample.moments:
        if measured[moment.places].any():
            draws = _draws_of(moment, drawn, measured, is_noisy)
            zeros = np.zeros(len(draws.actions))
            gains.append(
                [zeros if seat in game.seats_without_effect else expected_gain(draws, seat) for seat in seats]
            )
    return np.maximum(np.concatenate(gains, axis=1).mean(axis=1), 0)


def _sample_size(game: Game[Any], episodes: int, days: int) -> tuple[int, int]:
    """Half the number of draws for a sampled day, and one in how many of those days gets them."""
    if game.scoring_draws:
        return game.scoring_draws, 1
    actions = sum(len(action_grid(game, seat)) for seat in range(len(game.players)))
    count, stride = (_QUICK_DRAWS, days) if actions <= _MANY_ACTIONS else (_QUICK_DRAWS // 2, 2 * days)
    return count, min(stride, episodes)


def _mix_of(policy: SeatPolicy, memory: Memory | None, sample: SampledDays, count: int) -> Actions:
    """(episodes, sampled days, count or 1, ...) actions that one seat might have taken."""
    played = sample.actions[:, :, None, policy.seat]
    if memory is Memory.CERTAIN:
        return played
    if memory is Memory.RANDOM:
        return draws_with_memory(policy, sample.observations(), sample.days, count).astype(played.dtype)

    def draw(times: int) -> Actions:
        drawn = [[policy(seen) for seen in sample.seen.swapaxes(0, 1)] for _ in range(times)]
        return np.array(drawn, played.dtype).swapaxes(0, 2)

    first = draw(min(_PROBES, count))
    if (first == first[:, :, :1]).all():
        return played
    return np.concatenate([first, draw(count - _PROBES)], axis=2) if count > _PROBES else first


def _draws_of(moment: Moment, drawn: Actions, measured: Flags, is_noisy: bool) -> Draws:
    chosen = measured[moment.places]
    simulation = moment.simulation.part(chosen)
    game, chance = simulation.game, simulation.chance
    noise = _noise_seeds(chance, drawn.shape[2]) if is_noisy else None
    return Draws(game, game.read_by_step(simulation.state), chance, drawn[moment.places][chosen], noise)


def _noise_seeds(chance: Chance, count: int) -> Seeds:
    return (chance.uniform(_NOISE_STREAM, count) * 2.0**63).astype(np.uint64)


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


def _noise_matters(simulation: Simulation, actions: Actions) -> bool:
    first, *others = (
        simulation.game.step(simulation.state, actions, simulation.chance._replace(seeds=seeds.copy()))
        for seeds in _noise_seeds(simulation.chance, _NOISE_PROBES).T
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
        if draws.noise is None:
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
            seeds = draws.chance.seeds[run] if draws.noise is None else draws.noise[:, among][run, draw]
            state, chance = mapped(itemgetter(run), draws.state), draws.chance._replace(seeds=seeds)
            rewards[part] = draws.game.step(state, actions, chance).reward[:, self._seat]
        return rewards[back].reshape(cases.shape)
