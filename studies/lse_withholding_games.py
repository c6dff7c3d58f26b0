"""The two LSEs' game: sequential best responses, and every pure equilibrium."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..agents.fictitious_play import Ending, find_ending
from ..base.arrays import Floats, Ints
from ..envs.core.simulation import Simulation
from ..envs.two_settlement_v0 import Options, TwoSettlement
from ..market import Case
from ..market.case import by_period
from ..training.running.lineup import lineup
from ..training.running.loop import start_match

RULES = {"none": "No commitment", "buc": "Bid-based (BUC)", "rac": "Reliability (RAC)"}
PUBLISHED = {"none": (1.90, 0.70), "buc": (2.50, 0.68), "rac": (2.25, 0.87)}
LOAD = 2.6  # of LSE 1
LEAST_STEP = 0.1  # between two rules' bids, for one to count as withholding more
_TIE = 1e-6  # $


@dataclass(frozen=True, eq=False)
class Play:
    """Sequential best responses from truthful bids. Arrays lead with the move."""

    game: TwoSettlement
    path: Floats  # the bids X and Y
    cost: Floats  # by LSE
    generator_earnings: Floats
    uplift: Floats
    ending: Ending

    @property
    def bids(self) -> Floats:
        """The equilibrium, or the mean over a cycle."""
        return bids_of(self.game, np.array(self.ending.profiles)).mean(axis=0)

    @property
    def change(self) -> Floats:
        """From truthful bids to the last ones, in $: each LSE's cost, then generators' earnings."""
        return np.append(
            self.cost[-1] - self.cost[0], self.generator_earnings[-1] - self.generator_earnings[0]
        )


def bids_of(game: TwoSettlement, actions: Ints) -> Floats:
    shares = game.bids.share(actions.reshape(-1, 2)).reshape(actions.shape)
    return shares * by_period(game.case.lses, "load")[0]


def play(rule: Any, **options: Any) -> Play:
    game = TwoSettlement(Options(rule=rule, **options))
    match = start_match(game, lineup("fictitious-play", game, [0], {"sequential": True}), [0], 10**9)
    actions: list[Ints] = []
    costs, totals = [], []
    while (ending := find_ending(np.array(actions))) is None:  # the game is finite, so a profile must repeat
        step = match.step()
        actions.append(match.actions[0])
        costs.append(-step.reward[0])
        totals.append((step.info["generator_earnings"][0], step.info["uplift"][0]))
    earnings, uplift = np.transpose(totals)
    return Play(game, bids_of(game, np.array(actions)), np.array(costs), earnings, uplift, ending)


def plays(**options: Any) -> dict[str, Play]:
    return {rule: play(rule, **options) for rule in RULES}


def held_back(x: float) -> float:
    """The share of its load that LSE 1 keeps out of the day-ahead market."""
    return round(1 - x / LOAD, 9) + 0.0


def in_published_order(none: float, buc: float, rac: float) -> bool:
    """Whether LSE 1's bids show that it withholds most without commitment, and least under BUC."""
    return bool(min(rac - none, buc - rac) > LEAST_STEP - 1e-9)


def cost_surface(game: TwoSettlement) -> tuple[Floats, Floats]:
    """Bids and costs at every pair of actions: (X, Y, LSEs) each."""
    actions = np.moveaxis(np.indices([len(each) for each in game.bids.shares]), 0, -1)
    simulation = Simulation(game, actions.size // 2)
    simulation.reset(0)
    return bids_of(game, actions), -simulation.step(actions.reshape(-1, 2)).reward.reshape(actions.shape)


def equilibria(game: TwoSettlement) -> Floats:
    """The (equilibria, 2) bids from which neither LSE can gain."""
    bids, cost = cost_surface(game)
    best = [cost[..., lse] <= cost[..., lse].min(axis=lse, keepdims=True) + _TIE for lse in (0, 1)]
    return bids[best[0] & best[1]]


def with_units(case: Case, **fields: Any) -> Case:
    return replace(case, generators=tuple(replace(unit, **fields) for unit in case.generators))
