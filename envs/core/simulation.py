"""A batch of runs of one game: the state, the clock and the seeds that every view shares."""

import secrets
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from gymnasium.error import ResetNeeded

from ...base.arrays import Floats
from ...base.validation import InputError, unknown
from .actions import ActionChecker
from .chance import Chance, Seeds
from .game import Actions, Game, Info, Observations

Seed = int | Sequence[int] | None

MOST_RUNS = 1_000_000


class Step(NamedTuple):
    observation: Observations
    reward: Floats
    terminated: bool
    truncated: bool
    info: Info


class Simulation:
    """`runs` runs of a game with every seat open. Each view has one, as `env.simulation`."""

    def __init__(self, game: Game[Any], runs: int = 1, max_cycles: int | None = None) -> None:
        self.game = game
        self.runs = _count("the number of runs", runs, MOST_RUNS)
        self.max_cycles = game.horizon if max_cycles is None else _count("max_cycles", max_cycles, 2**62)
        self.check = ActionChecker(game.players)
        self.state: Any = None
        self.seeds: Seeds | None = None
        self.episode = self.cycle = 0
        self.over = True
        self.reward = np.zeros((runs, len(game.players)))

    def reset(self, seed: Seed = None, options: Mapping[str, Any] | None = None) -> Observations:
        """Begin an episode. Run `i` gets `seed + i`, or `seed[i]`; without a seed, its next episode.

        `options` may hold a "date" to begin on: one for all runs, or a list with one for each.
        """
        seeds, episode = self.seeds, self.episode + 1
        if seed is not None or seeds is None:
            seeds, episode = seeds_of(secrets.randbits(62) if seed is None else seed, self.runs), 0
        state = self.game.reset(Chance(seeds, episode, 0))
        if dates := _dates(options, self.runs):
            state = self.game.start_on(state, dates)
        self.state, self.seeds, self.episode = state, seeds, episode
        self.cycle, self.over, self.reward = 0, False, np.zeros_like(self.reward)
        return self.observe()

    def observe(self) -> Observations:
        if self.state is None:
            raise ResetNeeded("call reset() first")
        return self.game.observe(self.state)

    @property
    def chance(self) -> Chance:
        """The luck of the coming step."""
        if self.over or self.seeds is None:
            raise ResetNeeded("no episode is under way; call reset() first")
        return Chance(self.seeds, self.episode, self.cycle + 1)

    def step(self, actions: Any) -> Step:
        game = self.game
        self.state, self.reward, info = game.step(self.state, self.check(actions, self.runs), self.chance)
        self.cycle += 1
        terminated = game.terminates and self.cycle >= game.horizon
        truncated = not terminated and self.cycle >= self.max_cycles
        self.over = terminated or truncated
        return Step(game.observe(self.state), self.reward, terminated, truncated, info)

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


def _dates(options: Mapping[str, Any] | None, runs: int) -> list[Any]:
    if not options:
        return []
    if not isinstance(options, Mapping):
        raise InputError(f'the options of reset must be a dict such as {{"date": ...}}, got {options!r:.60}')
    for key in options.keys() - {"date"}:  # no error, since PettingZoo's own tests pass nonsense
        warnings.warn(f"reset ignores the {unknown('option', key, ['date'])}", stacklevel=4)
    if (given := options.get("date")) is None:
        return []
    dates = [given] * runs if np.ndim(given) == 0 else list(given)
    if len(dates) != runs:
        raise InputError(
            f"date must be one date, or a list of {runs} with one for each run; got {len(dates)}"
        )
    return dates


def _count(name: str, value: Any, most: int) -> int:
    if not isinstance(value, int | np.integer) or not 1 <= value <= most:
        raise InputError(f"{name} must be a whole number from 1 to {most:,}, got {value!r}")
    return int(value)
