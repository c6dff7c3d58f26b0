"""Frozen policies scored against ground truth, on luck that they have not met in training."""

import copy
import math
import warnings
from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...base.arrays import Floats, keep_freed_memory
from ...envs import Game
from ...envs.core.game import Actions, Observations
from ...envs.core.simulation import Simulation
from .before_luck import draws_of, expected_gain, sample_size
from .ground_truth import action_grid, known_equilibrium, regret_of, scripted
from .policies import JointPolicy as JointPolicy
from .policies import PolicyMaker as PolicyMaker
from .policies import actions_of, at_random

TRAINING, SCORING = 0, 1

_USUAL_STEPS = 1000  # for each seed, over all its episodes
_REPEATED_LENGTH, _REGRET_SAMPLES = 100, 5
_NEGLIGIBLE_WEIGHT = 1e-3
_NO_PROFIT = 1e-9


class Means(NamedTuple):
    """Weighted means over the steps of each run."""

    profit: Floats
    markup: Floats
    welfare: Floats
    actions: list[Actions]  # of each step, if the game foresees
    sampled: list[tuple[Simulation, Actions]]  # before each step whose regret is taken, and what was played


class Brief(NamedTuple):
    """Totals over the scored seats."""

    profit: float
    expected_regret: float
    score: float


def share_of(profit: Any, best: Any) -> Floats:
    """NaN where there was nothing to earn."""
    return profit / np.where(best > _NO_PROFIT, best, np.nan)


def derived_seeds(seed: int, purpose: int, count: int) -> list[int]:
    return np.random.SeedSequence(seed, spawn_key=(purpose,)).generate_state(count, np.uint64).tolist()


class Scorer:
    """Scores play in one game. `definition` says in words what regret means there."""

    def __init__(self, game: Game[Any], max_cycles: int | None = None, episodes: int | None = None) -> None:
        keep_freed_memory()
        game = game.for_scoring()
        self.game, self.length = game, max_cycles or game.horizon
        self._discount = 1.0 if game.foresees else game.discount  # a plan is the best for the plain sum
        if game.terminates:
            self.length = min(self.length, game.horizon)
        elif self._discount == 0:
            self.length = min(self.length, _REPEATED_LENGTH)
        elif self._discount < 1:
            self.length = min(self.length, math.ceil(math.log(_NEGLIGIBLE_WEIGHT, self._discount)))
        self.episodes = episodes or -(-_USUAL_STEPS // self.length)
        weights = (self._discount or 1.0) ** np.arange(self.length)
        self._weights = weights / weights.sum()
        self._has_optimum = "optimal" in game.policies() and not _optimum_is_stale(game)
        self._by_step = not (self._has_optimum or self._discount)
        self._of_random: dict[int, float] = {}  # by seed, with every seat at random

    @property
    def definition(self) -> str:
        game = self.game
        if game.foresees:
            regret = (
                "what a seat would gain from its plan with perfect foresight, on the same luck, and share is "
                "its profit over that plan's. "
            ) + (f"Neither is exact: {game.why_inexact}" if game.why_inexact else "Both are exact")
        elif self._has_optimum:
            regret = "what a seat would gain by following the optimal policy instead, on the same luck"
        elif self._by_step:
            among = "all its actions" if game.discrete else f"a grid of {len(action_grid(game, 0))} actions"
            regret = (
                f"what a seat would gain in one {game.step_name} from the best of {among}, knowing its "
                f"rivals' actions and that {game.step_name}'s luck. Expected regret is that gain before "
                "either is known"
            )
        else:
            rules = f", of {len(further)} further rules" if (further := game.challengers()) else ""
            regret = (
                f"what a seat would gain from the best of the scripts{rules} and of up to "
                f"{game.held_actions} actions held for a whole episode, while its rivals react; it is a "
                "lower bound on true regret"
            )
        weighted = f", discounted by {self._discount:.4g} a step" if 0 < self._discount < 1 else ""
        return (
            f"Scores are means per {game.step_name}{weighted}, over {self.episodes:,} fresh episodes of "
            f"{self.length:,} {game.step_name}s with learning frozen. Regret is {regret}. The score "
            "is 1 less the scored seats' expected regret as a share of that of random play."
        )

    def score(self, make_policy: PolicyMaker, seed: int, seats: Sequence[int] | None = None) -> pd.DataFrame:
        """One row for each player. `nashconv` and the welfare belong to the market, so its rows share them.

        Only the scored `seats`, by default all, have an `expected_regret`, and they share one `score`.
        A game that `foresees` has two more columns: the `share` of foresight, and whether that is `exact`.
        """
        seeds, players = derived_seeds(seed, SCORING, self.episodes), range(len(self.game.players))
        seats = list(players if seats is None else seats)
        played = self.play(make_policy(seeds), seeds)
        truthful = self.play(partial(scripted, self.game, "truthful"), seeds)
        profit, further = played.profit.mean(axis=0), dict[str, Any]()
        nash = np.nan if self._nash is None else self.play(self._nash, seeds).profit.mean(axis=0)
        expected, score = np.full((2, len(players)), np.nan)
        if self._by_step:
            hindsight = [regret_of(*step, players).mean(axis=0) for step in played.sampled]
            regret = np.mean(hindsight, axis=0)
            expected[seats] = self._before_luck(make_policy(seeds), played, seats, hindsight)
        else:
            regret = self._over_episodes(make_policy, seeds, played, players)
            expected[seats] = regret[seats]
        if not np.isfinite(regret).all():
            warnings.warn(
                f"some action earns no finite reward in {self.game.name}, so regret is unknown", stacklevel=2
            )
        score[seats] = self._score(expected[seats].sum(), make_policy, seed, seats)
        if self.game.foresees:
            nash = profit + regret if len(players) == 1 else np.nan
            further = {"share": share_of(profit, profit + regret), "exact": self.game.why_inexact is None}
        return pd.DataFrame(
            {
                "seed": seed,
                "agent": [player.name for player in self.game.players],
                "profit": profit,
                "regret": regret,
                "markup": played.markup.mean(axis=0),
                "over_truthful": profit - truthful.profit.mean(axis=0),
                "over_nash": profit - nash,
                "nashconv": regret.sum(),
                "welfare": played.welfare.mean(),
                "welfare_loss": truthful.welfare.mean() - played.welfare.mean(),
                **further,
                "expected_regret": expected,
                "score": score,
            }
        )

    def brief(self, make_policy: PolicyMaker, seed: int, seats: Sequence[int] | None = None) -> Brief:
        """The part of `score` that shows progress, at a part of its cost."""
        seats = list(range(len(self.game.players)) if seats is None else seats)
        profit, regret = self._totals(make_policy, seed, seats)
        return Brief(profit, regret, self._score(regret, make_policy, seed, seats))

    def _totals(self, make_policy: PolicyMaker, seed: int, seats: list[int]) -> tuple[float, float]:
        """Of profit and of expected regret."""
        seeds = derived_seeds(seed, SCORING, self.episodes)
        played = self.play(make_policy(seeds), seeds)
        if self._by_step:
            regret = self._before_luck(make_policy(seeds), played, seats)
        else:
            regret = self._over_episodes(make_policy, seeds, played, seats)
        return float(played.profit[:, seats].mean(axis=0).sum()), float(regret.sum())

    def _score(self, regret: float, make_policy: PolicyMaker, seed: int, seats: list[int]) -> float:
        """Random play meets the same episodes. Where it has no regret either, there is no score."""
        random = partial(at_random, self.game, seats, make_policy)
        if len(seats) < len(self.game.players):
            return float(1 - share_of(regret, self._totals(random, seed, seats)[1]))
        seed = 0 if self.game.repeats else seed  # there, all episodes are alike
        if seed not in self._of_random:
            self._of_random[seed] = self._totals(random, seed, seats)[1]
        return float(1 - share_of(regret, self._of_random[seed]))

    def _before_luck(
        self, policy: JointPolicy, played: Means, seats: list[int], hindsight: Sequence[Floats] = ()
    ) -> Floats:
        """The seats' expected regrets. Where all is certain, they are those with `hindsight`."""
        game, gains = self.game, np.zeros((len(played.sampled), len(seats)))
        count, stride = sample_size(game, len(played.sampled))
        stride = min(stride, self.episodes)
        for k, (simulation, actions) in enumerate(played.sampled):
            choose = partial(policy, simulation.observe())
            if (draws := draws_of(simulation, choose, count)) is None:
                gains[k] = hindsight[k][seats] if hindsight else regret_of(simulation, actions, seats).mean(0)
            else:
                some = draws.of_runs(slice(k % stride, None, stride))
                gains[k] = [0 if seat in game.inert else expected_gain(some, seat).mean() for seat in seats]
        return np.maximum(gains.mean(axis=0), 0)

    def _over_episodes(
        self, make_policy: PolicyMaker, seeds: list[int], played: Means, seats: Sequence[int]
    ) -> Floats:
        """The seats' regrets in a game whose steps depend on each other."""
        if self.game.foresees:
            best, exact = self._foreseen(played, seeds, seats), self.game.why_inexact is None
        else:
            best = np.array([self._best_alternative(make_policy, seeds, seat) for seat in seats])
            exact = self._has_optimum
        regret = best - played.profit.mean(axis=0)[seats]
        return regret if exact else np.maximum(regret, 0)

    @cached_property
    def _nash(self) -> JointPolicy | None:
        if self._has_optimum and len(self.game.players) == 1:
            return partial(scripted, self.game, "optimal")
        profile = known_equilibrium(self.game) if self._by_step else None
        return None if profile is None else lambda seen: np.repeat(profile[None], len(seen), axis=0)

    def play(self, policy: JointPolicy, seeds: Sequence[int]) -> Means:
        simulation = Simulation(self.game, len(seeds), self.length)
        observation = simulation.reset(seeds)
        profit, markup = np.zeros((2, *simulation.reward.shape))
        welfare, taken, sampled = np.zeros(len(seeds)), [], []
        cycles = (
            range(self.length - 1, -1, -math.ceil(self.length / _REGRET_SAMPLES)) if self._by_step else ()
        )
        for cycle, weight in enumerate(self._weights):
            actions = actions_of(policy, observation, simulation)
            if self.game.foresees:
                taken.append(simulation.check(actions, len(seeds)))
            if cycle in cycles:
                sampled.append((copy.copy(simulation), actions))
            observation, reward, _, _, info = simulation.step(actions)
            profit += weight * reward
            markup += weight * info.get("markup", np.nan)
            welfare += weight * info.get("welfare", np.nan)
        return Means(profit, markup, welfare, taken, sampled)

    def _foreseen(self, played: Means, seeds: Sequence[int], seats: Sequence[int]) -> Floats:
        """Each seat's mean profit from its plan with foresight, while the others do what they did."""
        simulation, actions = Simulation(self.game, len(seeds), self.length), np.array(played.actions)
        simulation.reset(seeds)
        beginning = simulation.beginning()
        return np.array([beginning.best_reward(seat, actions).mean() for seat in seats])

    def _best_alternative(self, make_policy: PolicyMaker, seeds: list[int], seat: int) -> float:
        """The seat's mean profit from the best of its alternatives, which all play in one batch."""
        policies = self.game.policies()
        scripts = (
            [policies["optimal"]] if self._has_optimum else [*policies.values(), *self.game.challengers()]
        )
        grid = action_grid(self.game, seat)
        held_count = 0 if self._has_optimum else self.game.held_actions
        spread = np.unique(np.linspace(0, len(grid) - 1, held_count).round())
        held = np.repeat(grid[spread.astype(int)], len(seeds), axis=0)
        count = len(scripts) + len(spread)
        everyone = make_policy(seeds * count)

        def deviating(observation: Observations) -> Actions:
            actions = everyone(observation).astype(held.dtype)
            seen = np.split(observation[:, seat], count)
            actions[:, seat] = np.concatenate([*(own(seat, seen[k]) for k, own in enumerate(scripts)), held])
            return actions

        return self.play(deviating, seeds * count).profit[:, seat].reshape(count, -1).mean(axis=1).max()


def _optimum_is_stale(game: Game[Any]) -> bool:
    """Whether a subclass has changed `step` since the script "optimal" was written."""
    changed = next(kind for kind in type(game).__mro__ if {"step", "optimal"} & vars(kind).keys())
    return game.rewritten and "optimal" not in vars(changed)
