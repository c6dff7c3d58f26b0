"""Frozen policies scored against ground truth, on luck that they have not met in training."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...base.arrays import Floats
from ...envs import Game
from ...envs.core.game import Actions, Observations
from ...envs.core.simulation import Simulation
from .ground_truth import action_grid, find_equilibrium, one_step_regret, scripted
from .policies import JointPolicy as JointPolicy
from .policies import actions_of

PolicyMaker = Callable[[Sequence[int]], JointPolicy]  # the seeds of the runs that the policy is to play

TRAINING, SCORING = 0, 1

_USUAL_STEPS = 1000  # for each seed, over all its episodes
_REPEATED_LENGTH, _REGRET_SAMPLES = 100, 5
_NEGLIGIBLE_WEIGHT = 1e-3
_HELD_ACTIONS = 7
_NO_PROFIT = 1e-9


class _Means(NamedTuple):
    """Weighted means over the steps of each run."""

    profit: Floats
    markup: Floats
    welfare: Floats
    regret: Floats
    actions: list[Actions]  # of each step, if the game foresees


def share_of(profit: Any, best: Any) -> Floats:
    """NaN where there was nothing to earn."""
    return profit / np.where(best > _NO_PROFIT, best, np.nan)


def derived_seeds(seed: int, purpose: int, count: int) -> list[int]:
    return np.random.SeedSequence(seed, spawn_key=(purpose,)).generate_state(count, np.uint64).tolist()


class Scorer:
    """Scores play in one game. `definition` says in words what regret means there."""

    def __init__(self, game: Game[Any], max_cycles: int | None = None, episodes: int | None = None) -> None:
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
        self._has_optimum = "optimal" in game.policies()
        self._by_step = not (self._has_optimum or self._discount)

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
                f"rivals' actions and that {game.step_name}'s luck"
            )
        else:
            regret = (
                f"what a seat would gain from the best of the scripts and of up to {_HELD_ACTIONS} actions "
                "held for a whole episode, while its rivals react; it is a lower bound on true regret"
            )
        weighted = f", discounted by {self._discount:.4g} a step" if 0 < self._discount < 1 else ""
        return (
            f"Scores are means per {game.step_name}{weighted}, over {self.episodes:,} fresh episodes of "
            f"{self.length:,} {game.step_name}s with learning frozen. Regret is {regret}."
        )

    def score(self, make_policy: PolicyMaker, seed: int) -> pd.DataFrame:
        """One row for each player. `nashconv` and the welfare belong to the market, so its rows share them.

        A game that `foresees` has two more columns: the `share` of foresight, and whether that is `exact`.
        """
        seeds = derived_seeds(seed, SCORING, self.episodes)
        played = self._play(make_policy(seeds), seeds, with_regret=self._by_step)
        truthful = self._play(partial(scripted, self.game, "truthful"), seeds)
        profit, players = played.profit.mean(axis=0), range(len(self.game.players))
        nash = np.nan if self._nash is None else self._play(self._nash, seeds).profit.mean(axis=0)
        further: dict[str, Any] = {}
        if self.game.foresees:
            best, exact = self._foreseen(played, seeds), self.game.why_inexact is None
            best = best if exact else np.maximum(best, profit)
            regret, nash = best - profit, best if len(players) == 1 else np.nan
            further = {"share": share_of(profit, best), "exact": exact}
        elif self._by_step:
            regret = played.regret.mean(axis=0)
        else:
            regret = np.array([self._best_alternative(make_policy, seeds, seat) for seat in players]) - profit
            regret = regret if self._has_optimum else np.maximum(regret, 0)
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
            }
        )

    @cached_property
    def _nash(self) -> JointPolicy | None:
        if self._has_optimum and len(self.game.players) == 1:
            return partial(scripted, self.game, "optimal")
        profile = find_equilibrium(self.game) if self._by_step else None
        return None if profile is None else lambda seen: np.repeat(profile[None], len(seen), axis=0)

    def _play(self, policy: JointPolicy, seeds: Sequence[int], with_regret: bool = False) -> _Means:
        simulation = Simulation(self.game, len(seeds), self.length)
        observation = simulation.reset(seeds)
        profit, markup, regret = np.zeros((3, *simulation.reward.shape))
        welfare, taken = np.zeros(len(seeds)), []
        sampled = range(self.length - 1, -1, -math.ceil(self.length / _REGRET_SAMPLES)) if with_regret else ()
        for cycle, weight in enumerate(self._weights):
            actions = actions_of(policy, observation, simulation)
            if self.game.foresees:
                taken.append(simulation.check(actions, len(seeds)))
            if cycle in sampled:
                regret += one_step_regret(simulation, actions) / len(sampled)
            observation, reward, _, _, info = simulation.step(actions)
            profit += weight * reward
            markup += weight * info.get("markup", np.nan)
            welfare += weight * info.get("welfare", np.nan)
        return _Means(profit, markup, welfare, regret, taken)

    def _foreseen(self, played: _Means, seeds: Sequence[int]) -> Floats:
        """Each seat's mean profit from its plan with foresight, while the others do what they did."""
        simulation, actions = Simulation(self.game, len(seeds), self.length), np.array(played.actions)
        simulation.reset(seeds)
        beginning = simulation.beginning()
        return np.array([beginning.best_reward(seat, actions).mean() for seat in range(actions.shape[2])])

    def _best_alternative(self, make_policy: PolicyMaker, seeds: list[int], seat: int) -> float:
        """The seat's mean profit from the best of its alternatives, which all play in one batch."""
        policies = self.game.policies()
        scripts = [policies["optimal"]] if self._has_optimum else list(policies.values())
        grid = action_grid(self.game, seat)
        spread = np.unique(np.linspace(0, len(grid) - 1, 0 if self._has_optimum else _HELD_ACTIONS).round())
        held = np.repeat(grid[spread.astype(int)], len(seeds), axis=0)
        count = len(scripts) + len(spread)
        everyone = make_policy(seeds * count)

        def deviating(observation: Observations) -> Actions:
            actions = everyone(observation).astype(held.dtype)
            seen = np.split(observation[:, seat], count)
            actions[:, seat] = np.concatenate([*(own(seat, seen[k]) for k, own in enumerate(scripts)), held])
            return actions

        return self._play(deviating, seeds * count).profit[:, seat].reshape(count, -1).mean(axis=1).max()
