"""Frozen policies scored against ground truth, on noise that they have not met in training."""

import warnings
from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...base.arrays import Floats, keep_freed_memory
from ...envs import Game
from ...envs.core.terms import OPTIMAL
from .alternatives import best_alternative, profits_of
from .before_noise import expected_regret, hindsight_regret
from .definitions import RegretKind, definition_of, regret_kind
from .episodes import SCORING as SCORING
from .episodes import TRAINING as TRAINING
from .episodes import EpisodeCount, Episodes, Played, length_of
from .episodes import derived_seeds as derived_seeds
from .ground_truth import known_equilibrium, scripted
from .memory import Memories, memories_of, seat_policies
from .policies import JointPolicy as JointPolicy
from .policies import PolicyMaker as PolicyMaker
from .policies import at_random
from .sampled_days import SampledDays

_USUAL_STEPS = 1000  # for each seed, over all its episodes
_NO_PROFIT = 1e-9


class Brief(NamedTuple):
    """Totals over the scored seats."""

    profit: float
    expected_regret: float
    score: float


class _Trial(NamedTuple):
    """Policies, and how they played some episodes."""

    make_policy: PolicyMaker
    episodes: Episodes
    played: Played
    memories: Memories
    sample: SampledDays | None  # where regret is taken step by step


def share_of(profit: Any, best: Any) -> Floats:
    """NaN where there was nothing to earn."""
    return profit / np.where(best > _NO_PROFIT, best, np.nan)


class Scorer:
    """Scores play in one game. `definition` says in words what regret means there."""

    def __init__(self, game: Game[Any], max_cycles: int | None = None, episodes: EpisodeCount = None) -> None:
        keep_freed_memory()
        self.game = game.for_scoring()
        self.length, self._kind = length_of(self.game, max_cycles), regret_kind(self.game)
        self._first_days = self.game.first_days() if episodes == "all" else ()
        if episodes == "all" and not self._first_days:
            warnings.warn(
                f'episodes="all" has no effect in {game.name}: it needs a market that plays a series of days',
                stacklevel=2,
            )
        asked = len(self._first_days) if episodes == "all" else episodes
        self.episodes = asked or -(-_USUAL_STEPS // self.length)
        self._holds_out = self.game is not game
        self._of_random: dict[int, float] = {}  # by seed, with every seat at random

    @property
    def definition(self) -> str:
        return definition_of(self.game, self.episodes, self.length, bool(self._first_days), self._holds_out)

    def score(self, make_policy: PolicyMaker, seed: int, seats: Sequence[int] | None = None) -> pd.DataFrame:
        """One row for each player. `nashconv` and the welfare belong to the market, so its rows share them.

        Only the scored `seats`, by default all, have an `expected_regret`, and they share one `score`.
        A game that `foresees` has two more columns: the `share` of foresight, and whether that is `exact`.
        """
        players = range(len(self.game.players))
        seats, trial = list(players if seats is None else seats), self._try(make_policy, seed)
        played, truthful = trial.played, trial.episodes.play(partial(scripted, self.game, "truthful"))
        profit, further = played.profit.mean(axis=0), dict[str, Any]()
        nash = np.nan if self._nash is None else trial.episodes.play(self._nash).profit.mean(axis=0)
        regret, (expected, score) = self._regret(trial, players), np.full((2, len(players)), np.nan)
        before_noise = self._before_noise(trial, seats)
        expected[seats] = regret[seats] if before_noise is None else before_noise
        if not np.isfinite(regret).all():
            warnings.warn(
                f"some action earns no finite reward in {self.game.name}, so regret is unknown", stacklevel=2
            )
        score[seats] = self._score(expected[seats].sum(), trial, seed, seats)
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
                "hindsight": self._kind.has_hindsight(expected=False),
            }
        )

    def brief(self, make_policy: PolicyMaker, seed: int, seats: Sequence[int] | None = None) -> Brief:
        """The part of `score` that shows progress, at a part of its cost."""
        seats = list(range(len(self.game.players)) if seats is None else seats)
        trial = self._try(make_policy, seed)
        profit, regret = trial.played.profit[:, seats].mean(axis=0).sum(), self._total_regret(trial, seats)
        return Brief(float(profit), regret, self._score(regret, trial, seed, seats))

    def play(self, policy: JointPolicy, seeds: Sequence[int]) -> Played:
        return Episodes(self.game, self.length, seeds).play(policy)

    def _try(self, make_policy: PolicyMaker, seed: int, memories: Memories | None = None) -> _Trial:
        seeds = derived_seeds(seed, SCORING, self.episodes)
        episodes = Episodes(self.game, self.length, seeds, self._first_days)
        played = episodes.play(make_policy(seeds))
        if memories is None:
            names = [player.name for player in self.game.players]
            memories = memories_of(make_policy, seeds[0], played.seen, names)
        by_step = self._kind is RegretKind.BEST_ACTION
        sample = SampledDays(played.beginning, played.actions, played.total_reward) if by_step else None
        return _Trial(make_policy, episodes, played, memories, sample)

    def _regret(self, trial: _Trial, seats: Sequence[int]) -> Floats:
        if trial.sample:
            return hindsight_regret(trial.sample, seats)
        regret = [self._best_profit(trial, seat) for seat in seats] - trial.played.profit.mean(axis=0)[seats]
        is_exact = self._kind is not RegretKind.SEARCH and self.game.why_inexact is None
        return regret if is_exact else np.maximum(regret, 0)

    def _best_profit(self, trial: _Trial, seat: int) -> float:
        """In a game whose steps depend on each other."""
        make_policy, episodes, played = trial[:3]
        if self._kind is RegretKind.FORESIGHT:  # the others do what they did
            return float(played.beginning.beginning().best_reward(seat, played.actions).mean())
        if self._kind is RegretKind.OPTIMAL_POLICY:
            return profits_of([partial(self.game.policies()[OPTIMAL], seat)], seat, make_policy, episodes)[0]
        return best_alternative(seat, make_policy, episodes)

    def _before_noise(self, trial: _Trial, seats: Sequence[int]) -> Floats | None:
        """The seats' expected regrets, or None where those are the same as their regrets."""
        if trial.sample is None:
            return None
        policies = seat_policies(trial.make_policy, trial.episodes.seeds, len(self.game.players))
        return expected_regret(trial.sample, policies, trial.memories, seats)

    def _total_regret(self, trial: _Trial, seats: Sequence[int]) -> float:
        expected = self._before_noise(trial, seats)
        return float((self._regret(trial, seats) if expected is None else expected).sum())

    def _score(self, regret: float, trial: _Trial, seed: int, seats: list[int]) -> float:
        """Random play meets the same episodes. Where it has no regret either, there is no score."""

        def of_random(seed: int) -> float:
            random = partial(at_random, self.game, seats, trial.make_policy)
            of_rivals = {seat: memory for seat, memory in trial.memories.items() if seat not in seats}
            return self._total_regret(self._try(random, seed, of_rivals), seats)

        if len(seats) < len(self.game.players):
            return float(1 - share_of(regret, of_random(seed)))
        seed = 0 if self.game.repeats else seed  # there, all episodes are alike
        if seed not in self._of_random:
            self._of_random[seed] = of_random(seed)
        return float(1 - share_of(regret, self._of_random[seed]))

    @cached_property
    def _nash(self) -> JointPolicy | None:
        if self._kind is RegretKind.OPTIMAL_POLICY and len(self.game.players) == 1:
            return partial(scripted, self.game, OPTIMAL)
        profile = known_equilibrium(self.game) if self._kind is RegretKind.BEST_ACTION else None
        return None if profile is None else lambda seen: np.repeat(profile[None], len(seen), axis=0)
