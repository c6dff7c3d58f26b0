"""Do LSEs withhold load from the day-ahead market? Zhao (2011), chapter 6, by sequential fictitious play."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..agents.fictitious_play import Ending, find_ending
from ..base.arrays import Floats, Ints
from ..envs.core.simulation import Simulation
from ..envs.two_settlement_v0 import Options, TwoSettlement
from ..market import Case, load_case
from ..market.case import by_period
from ..reports.page import Block, Heading, Table
from ..training.running.lineup import lineup
from ..training.running.loop import start_match, train
from . import lse_withholding_charts as charts
from .findings import Finding, Result
from .lse_withholding_charts import RULES

PUBLISHED = {"none": (1.90, 0.70), "buc": (2.50, 0.68), "rac": (2.25, 0.87)}
GRID_STEPS = (0.05, 0.02)
RESERVES, COMMITMENT_COSTS = np.linspace(0, 0.3, 7), np.array([0, 50, 80, 100, 120, 150, 170, 180, 200, 250])
LEARNERS = {"roth-erev": "Roth-Erev", "q-learning": "Q-learning"}
SEEDS, DAYS, LAST_DAYS = range(30), 3000, 100
_FITTED = (
    "a commitment cost of 150 a unit",
    "a 10% reserve",
    "a shortage price of 2,000 and a floor of 1,286",
    "bids read as plain quantities",
    "marginal cost read as a + 2*b*p",
)


@dataclass(frozen=True, eq=False)
class Play:
    """Sequential best responses from truthful bids. Arrays lead with the move."""

    game: TwoSettlement
    path: Floats  # the bids X and Y
    cost: Floats  # by LSE
    generator_earnings: Floats
    ending: Ending

    @property
    def bids(self) -> Floats:
        """The equilibrium, or the mean over a cycle."""
        return bids_of(self.game, np.array(self.ending.profiles)).mean(axis=0)


def bids_of(game: TwoSettlement, actions: Ints) -> Floats:
    shares = game.bids.share(actions.reshape(-1, 2)).reshape(actions.shape)
    return shares * by_period(game.case.lses, "load")[0]


def play(rule: Any, **options: Any) -> Play:
    game = TwoSettlement(Options(rule=rule, **options))
    match = start_match(game, lineup("fictitious-play", game, [0], {"sequential": True}), [0], 10**9)
    actions: list[Ints] = []
    costs, earnings = [], []
    while (ending := find_ending(np.array(actions))) is None:  # the game is finite, so a profile must repeat
        step = match.step()
        actions.append(match.actions[0])
        costs.append(-step.reward[0])
        earnings.append(step.info["generator_earnings"][0])
    return Play(game, bids_of(game, np.array(actions)), np.array(costs), np.array(earnings), ending)


def plays(**options: Any) -> dict[str, Play]:
    return {rule: play(rule, **options) for rule in RULES}


def in_published_order(none: float, buc: float, rac: float) -> bool:
    """Whether LSE 1's bids show that it withholds most without commitment, and least under BUC."""
    return bool(none + 1e-9 < rac < buc - 1e-9)


def cost_surface(game: TwoSettlement) -> tuple[Floats, Floats]:
    """Bids and costs at every pair of actions: (X, Y, LSEs) each."""
    actions = np.moveaxis(np.indices([len(each) for each in game.bids.shares]), 0, -1)
    simulation = Simulation(game, actions.size // 2)
    simulation.reset(0)
    return bids_of(game, actions), -simulation.step(actions.reshape(-1, 2)).reward.reshape(actions.shape)


def learned_bids(game: TwoSettlement, agent: str) -> Floats:
    """Each seed's mean bids over its last days."""
    match = start_match(game, lineup(agent, game, SEEDS), SEEDS)
    history = train(match, DAYS, keep_last=LAST_DAYS, description=LEARNERS[agent])
    return bids_of(game, history.actions).mean(axis=0)


def run() -> Result:
    case, found = load_case("zhao4"), plays()
    grid = [
        [plays(case=replace(_with_units(case, constant=cost), reserve=reserve)) for cost in COMMITMENT_COSTS]
        for reserve in RESERVES
    ]
    x = np.array([[[each[rule].bids[0] for rule in RULES] for each in row] for row in grid])
    ordered, weakly = (
        np.apply_along_axis(lambda bids: in_published_order(*bids), -1, x),
        x[..., 1] > x[..., 0],
    )
    cycles = np.array([[any(one.ending.is_cycle for one in each.values()) for each in row] for row in grid])
    learned = {
        rule: {label: learned_bids(each.game, agent) for agent, label in LEARNERS.items()}
        for rule, each in found.items()
    }
    ours = {rule: each.bids for rule, each in found.items()}
    blocks: list[Block] = [
        "LSE 1 has a load of 2.6 and bids X in the day-ahead market; LSE 2 has 0.6 and bids Y. Each buys or "
        "sells the difference in real time. From truthful bids they take turns to play a best response, "
        "until a pair of bids repeats. Quantities are per unit.",
        Table("The published bids beside ours.", _bids_table(found)),
        Table("Costs and earnings ($): with truthful bids, then where play ends.", _money_table(found)),
        Heading("Best responses"),
        charts.paths({rule: (each.path, each.generator_earnings) for rule, each in found.items()}, PUBLISHED),
        charts.surfaces({rule: cost_surface(each.game) for rule, each in found.items()}, ours, PUBLISHED),
        Heading("How much rests on our assumptions"),
        f"The text gives no commitment cost and no reserve margin. Over the {ordered.size} pairs below, the "
        f"published order holds in {ordered.mean():.0%}, and LSE 1 withholds less under BUC than without "
        f"commitment in {weakly.mean():.0%}.",
        charts.sensitivity(COMMITMENT_COSTS, RESERVES, ordered, weakly, cycles),
        Table("Other readings of the text, one change at a time.", _readings_table(case)),
        Heading("Learners in the same game"),
        charts.learners(learned, ours, PUBLISHED),
        Table(
            f"Bids over the last {LAST_DAYS} of {DAYS:,} days: the mean and standard deviation of "
            f"{len(SEEDS)} seeds, with each learner's default settings.",
            pd.DataFrame(
                {"rule": RULES[rule], "learner": label, "X, Y": list(bids.mean(axis=0))}
                | {"standard deviation": list(bids.std(axis=0))}
                for rule, by_learner in learned.items()
                for label, bids in by_learner.items()
            ),
        ),
    ]
    return Result(_findings(found), blocks)


def _with_units(case: Case, **fields: Any) -> Case:
    return replace(case, generators=tuple(replace(unit, **fields) for unit in case.generators))


def _findings(found: dict[str, Play]) -> list[Finding]:
    free, x = found["none"], {rule: each.bids[0].round(9) for rule, each in found.items()}
    return [
        *(
            Finding(
                f"bids-{rule}",
                f"{RULES[rule]}: the bids X and Y at which play ends.",
                PUBLISHED[rule],
                each.bids.round(9),
                not each.ending.is_cycle
                and bool((abs(each.bids - PUBLISHED[rule]) - GRID_STEPS < 1e-9).all()),
                "An equilibrium, with each bid within one step of its grid (0.05 and 0.02).",
            )
            for rule, each in found.items()
        ),
        Finding(
            "ordering",
            "LSE 1 withholds most without commitment, less under RAC and least under BUC.",
            {rule: bids[0] for rule, bids in PUBLISHED.items()},
            x,
            in_published_order(**x),
            "X rises strictly from none to rac to buc.",
            _FITTED,
        ),
        Finding(
            "lses-gain",
            "Without commitment, both LSEs pay less than with truthful bids (change in $).",
            "both fall",
            free.cost[-1] - free.cost[0],
            bool((free.cost[-1] < free.cost[0]).all()),
            "Both changes are negative.",
        ),
        Finding(
            "generators-lose",
            "Without commitment, generators earn less than with truthful bids (change in $).",
            "they fall",
            free.generator_earnings[-1] - free.generator_earnings[0],
            bool(free.generator_earnings[-1] < free.generator_earnings[0]),
            "The change in their total net earnings is negative.",
        ),
    ]


def _bids_table(found: dict[str, Play]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "rule": RULES[rule],
            "published X, Y": PUBLISHED[rule],
            "our X, Y": list(each.bids),
            "ending": "cycle" if each.ending.is_cycle else "equilibrium",
            "moves": each.ending.step,
        }
        for rule, each in found.items()
    )


def _money_table(found: dict[str, Play]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "rule": RULES[rule],
            "bids": label,
            "LSE 1's cost": f"{each.cost[move, 0]:,.1f}",
            "LSE 2's cost": f"{each.cost[move, 1]:,.1f}",
            "generators' net earnings, with uplift": f"{round(each.generator_earnings[move], 1) + 0.0:,.1f}",
        }
        for rule, each in found.items()
        for label, move in (("truthful", 0), ("final", -1))
    )


def _readings_table(case: Case) -> pd.DataFrame:
    flatter = tuple(replace(unit, quadratic=unit.quadratic / 2) for unit in case.generators)
    readings: dict[str, dict[str, Any]] = {
        "Ours": {},
        "LSE 2 moves first": {"case": replace(case, lses=case.lses[::-1])},
        "Bids in steps of 0.01": {"bid_grid": {0: (0.5 / 2.6, 1, 211), 1: (1, 2, 61)}},
        "The sloped bids of Table 6.2": {"sloped": True},
        "Marginal cost is a + b*p": {"case": replace(case, generators=flatter)},
        "No minimum outputs": {"case": _with_units(case, minimum=0)},
        "Shortage price 1,600": {"case": replace(case, value_of_lost_load=1600)},
        "Shortage price 10,000": {"case": replace(case, value_of_lost_load=10_000)},
        "Price floor 0": {"case": replace(case, price_floor=0)},
        "Bounds fitted to the paper: X from 1.9, Y to 1.0": {
            "bid_grid": {0: (1.9 / 2.6, 1, 15), 1: (1, 1 / 0.6, 21)}
        },
    }
    rows = []
    for reading, options in readings.items():
        found = plays(**options)
        by_name = np.argsort([lse.name for lse in options.get("case", case).lses])
        bids = {rule: each.bids[by_name] for rule, each in found.items()}
        cells = {
            RULES[rule]: f"{x:.2f}, {y:.2f}" + " (mean of a cycle)" * found[rule].ending.is_cycle
            for rule, (x, y) in bids.items()
        }
        rows.append(
            {
                "reading": reading,
                **cells,
                "published order": in_published_order(*(x for x, _ in bids.values())),
            }
        )
    return pd.DataFrame(rows)
