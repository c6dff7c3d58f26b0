"""A batch of runs of one game: the state, the clock and the seeds that every view shares."""

import copy
import itertools
import secrets
import warnings
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from gymnasium.error import ResetNeeded

from ...base.arrays import Flags, Floats
from ...base.threads import checked_threads, in_parts, joined
from ...base.validation import InputError, unknown
from .actions import ActionChecker
from .chance import Chance, Seeds
from .foresight import Beginning
from .game import Game
from .states import mapped
from .terms import Actions, Info, Observations

Seed = int | Sequence[int] | None

MOST_RUNS = 1_000_000

_SAME_LUCK = (
    "this environment is a copy of one that had been reset, so it meets the same luck as every other such "
    "copy. Give each its own seed with reset(seed=...), or make the copies before the first reset. After "
    "SuperSuit's concat_vec_envs_v1, call envs.reset(seed=0); for Stable-Baselines3, envs.venv.reset(seed=0)"
)


class Step(NamedTuple):
    observation: Observations
    reward: Floats
    terminated: bool
    truncated: bool
    info: Info


class Simulation:
    """`runs` runs of a game with every seat open. Each view has one, as `env.simulation`."""

    _shares_seeds = False  # with the simulation that it was copied from
    _dates: Sequence[Any] = ()  # on which this episode was asked to begin

    def __init__(
        self, game: Game[Any], runs: int = 1, max_cycles: int | None = None, threads: int = 1
    ) -> None:
        self.game, self.threads = game, checked_threads(threads)
        self.runs = checked_count("the number of runs", runs, MOST_RUNS)
        self.max_cycles = game.horizon if max_cycles is None else checked_count("max_cycles", max_cycles)
        self.check = ActionChecker(game.players)
        self._pieces: dict[int, Any] = {}  # of the state, by first run, as the threads left them
        self.seeds: Seeds | None = None
        self.episode = self.cycle = 0
        self.over = True
        self.reward = np.zeros((runs, len(game.players)))
        self._plans: dict[tuple[int, int, int], Actions] = {}

    @cached_property
    def state(self) -> Any:
        """None before the first reset. Joining the pieces is slow, so it waits until someone asks."""
        return joined([self._pieces[first] for first in sorted(self._pieces)]) if self._pieces else None

    def reset(self, seed: Seed = None, options: Mapping[str, Any] | None = None) -> Observations:
        """Begin an episode. Run `i` gets `seed + i`, or `seed[i]`; without a seed, its next episode.

        `options` may hold a "date" to begin on: one for all runs, or a list with one for each.
        """
        if seed is None and self._shares_seeds:
            warnings.warn(_SAME_LUCK, stacklevel=3)
        observation = self._begin(seed, options)
        self._shares_seeds = False
        return observation

    def next_episode(self) -> Observations:
        """The reset that a view makes by itself, with which a copy merely carries on."""
        return self._begin(None, None)

    def part(self, chosen: Flags) -> "Simulation":
        """A new simulation, which carries on with the chosen runs."""
        if self.seeds is None:
            raise ResetNeeded("call reset() for every run first")
        part = copy.copy(self)
        part.state, part.seeds = mapped(itemgetter(chosen), self.state), self.seeds[chosen]
        part.runs, part.reward, part._shares_seeds = len(part.seeds), self.reward[chosen], self._shares_seeds
        part._dates = list(itertools.compress(self._dates, chosen))
        part._plans = {key: plan[:, chosen] for key, plan in self._plans.items()}
        return part

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _shares_seeds=state["seeds"] is not None)

    def _begin(self, seed: Seed, options: Mapping[str, Any] | None) -> Observations:
        seeds, episode = self.seeds, self.episode + 1
        if seed is not None or seeds is None:
            seeds, episode = seeds_of(secrets.randbits(62) if seed is None else seed, self.runs), 0
        dates = dates_of(options, self.runs)
        self.state = self._first_state(Chance(seeds, episode, 0), dates)
        self.seeds, self.episode, self._dates, self._plans = seeds, episode, dates, {}
        self.cycle, self.over, self.reward = 0, False, np.zeros_like(self.reward)
        return self.observe()

    def _first_state(self, chance: Chance, dates: Sequence[Any]) -> Any:
        state = self.game.reset(chance)
        return self.game.start_on(state, dates) if dates else state

    def beginning(self) -> Beginning:
        """Where this episode began, from which it can be played again on the same luck."""
        if self.seeds is None:
            raise ResetNeeded("call reset() first")
        chance = Chance(self.seeds, self.episode, 0)
        return Beginning(self.game, self._first_state(chance, self._dates), chance._replace(step=1))

    def optimal(self, player: str | int) -> Actions:
        """A player's (steps, runs, ...) plan for this whole episode, with foresight among truthful rivals.

        It is made from the episode's beginning, so a run that is resumed has the same one.
        """
        seat = self.game.seat(player)
        if (key := (seat, self.episode, self.max_cycles)) not in self._plans:
            self._plans[key] = self.beginning().plan(seat, self.max_cycles)
        return self._plans[key]

    def observe(self) -> Observations:
        if self.state is None:
            raise ResetNeeded("call reset() first")
        return self.game.observe(self.state)

    @property
    def chance(self) -> Chance:
        """The noise of the coming step."""
        if self.over or self.seeds is None:
            raise ResetNeeded("no episode is under way; call reset() first")
        return Chance(self.seeds, self.episode, self.cycle + 1)

    def step(self, actions: Any) -> Step:
        game = self.game
        chance, actions = self.chance, self.check(actions, self.runs)
        if self.threads == 1:
            self.state, self.reward, info = game.step(self.state, actions, chance)
            observation = game.observe(self.state)
        else:
            pieces: dict[int, Any] = {}
            work = partial(self._step_part, actions, chance, pieces)
            self.reward, info, observation = in_parts(work, self.runs, self.threads)
            self._pieces = pieces
            vars(self).pop("state", None)
        self.cycle += 1
        terminated = game.terminates and self.cycle >= game.horizon
        truncated = not terminated and self.cycle >= self.max_cycles
        self.over = terminated or truncated
        return Step(observation, self.reward, terminated, truncated, info)

    def _step_part(
        self, actions: Actions, chance: Chance, pieces: dict[int, Any], rows: slice
    ) -> tuple[Floats, Info, Observations]:
        before = mapped(itemgetter(rows), self.state) if "state" in vars(self) else self._pieces[rows.start]
        state, reward, info = self.game.step(before, actions[rows], chance._replace(seeds=chance.seeds[rows]))
        pieces[rows.start] = state
        return reward, info, self.game.observe(state)

    def payoffs(self, actions: Any, player: str | int, candidates: Any = None) -> Floats:
        """The (runs, candidates) rewards of one player in the coming step, if the others keep `actions`.

        Candidates default to all of its discrete actions. Nothing changes.
        """
        seat = self.game.seat(player)
        if candidates is None:
            if not self.game.discrete:
                raise InputError("with continuous actions, payoffs need a list of candidates")
            candidates = np.arange(self.game.players[seat].action_space.n)  # type: ignore[union-attr]
        choices: Actions = self.check.of_one(seat, candidates, np.shape(candidates)[:1])
        return self.game.payoffs(self.state, self.check(actions, self.runs), self.chance, seat, choices)

    def empty_info(self) -> Info:
        """Zeros under the keys of a step's `info`: some libraries take the schema from `reset`."""
        by_player = {key: np.zeros(self.reward.shape) for key in self.game.player_info}
        return by_player | {key: np.zeros(self.runs) for key in self.game.market_info}


def seeds_of(seed: int | Sequence[int], runs: int) -> Seeds:
    """One seed per run: those listed, or consecutive ones from `seed`."""
    seeds = [int(seed) + run for run in range(runs)] if isinstance(seed, int | np.integer) else seed
    valid = isinstance(seeds, Sequence | np.ndarray) and len(seeds) == runs
    if not (valid and all(isinstance(each, int | np.integer) and 0 <= each < 2**64 for each in seeds)):
        raise InputError(f"seed must be a whole number of 0 or more, or a list of {runs}; got {seed!r:.60}")
    return np.array(seeds, dtype=np.uint64)


def dates_of(options: Mapping[str, Any] | None, runs: int) -> list[Any]:
    """One date for each run, or none, from the options of `reset`."""
    if not options:
        return []
    if not isinstance(options, Mapping):
        raise InputError(f'the options of reset must be a dict such as {{"date": ...}}, got {options!r:.60}')
    for key in options.keys() - {"date"}:  # no error, since PettingZoo's own tests pass nonsense
        warnings.warn(f"reset ignores the {unknown('option', key, ['date'])}", stacklevel=5)
    if (given := options.get("date")) is None:
        return []
    dates = [given] * runs if np.ndim(given) == 0 else list(given)
    if len(dates) != runs:
        raise InputError(
            f"date must be one date, or a list of {runs} with one for each run; got {len(dates)}"
        )
    return dates


def checked_count(name: str, value: Any, most: int = 2**62) -> int:
    if not isinstance(value, int | np.integer) or not 1 <= value <= most:
        raise InputError(f"{name} must be a whole number from 1 to {most:,}, got {value!r}")
    return int(value)
