"""Do LSEs withhold load from the day-ahead market? Zhao (2011), chapter 6, by sequential fictitious play."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..base.arrays import Floats
from ..envs.two_settlement_v0 import TwoSettlement
from ..market import Case, load_case
from ..reports.page import Block, Heading, Table
from ..training.running.lineup import lineup
from ..training.running.loop import start_match, train
from . import lse_withholding_charts as charts
from . import lse_withholding_tables as tables
from .findings import Finding, Result, against, controlled
from .lse_withholding_games import (
    LEAST_STEP,
    PUBLISHED,
    RULES,
    Play,
    bids_of,
    cost_surface,
    held_back,
    in_published_order,
    play,
    plays,
    with_units,
)

GRID_STEPS, CONGESTED_STEPS = (0.05, 0.02), (0.05, 0.01)
LEAST_GAIN = 0.01  # as a share of the truthful bill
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
_ALL_FITTED = (
    "who stands at which bus",
    "a limit of 0.94 on line 1-3",
    "no minimum outputs",
    "a commitment cost of 110",
    "a 15% reserve",
    "a shortage price of 10,000 and a floor of 0",
    "slopes read as a + b*p and c - d*q",
    "the grid of bids",
)


def learned_bids(game: TwoSettlement, agent: str) -> Floats:
    """Each seed's mean bids over its last days."""
    match = start_match(game, lineup(agent, game, SEEDS), SEEDS)
    history = train(match, DAYS, keep_last=LAST_DAYS, description=LEARNERS[agent])
    return bids_of(game, history.actions).mean(axis=0)


def run() -> Result:
    case, found = load_case("zhao4"), plays()
    grid = [
        [plays(case=replace(with_units(case, constant=cost), reserve=reserve)) for cost in COMMITMENT_COSTS]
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
    congested = plays(case="zhao4-congested", sloped=True)
    charged = {charge: plays(uplift_charge=charge) for charge in tables.CHARGES}
    blocks: list[Block] = [
        "LSE 1 has a load of 2.6 and bids X in the day-ahead market; LSE 2 has 0.6 and bids Y. Each buys or "
        "sells the difference in real time. From truthful bids they take turns to play a best response, "
        "until a pair of bids repeats. Quantities are per unit.",
        "Without commitment every unit is available in both markets. Under bid-based commitment (BUC) the "
        "operator starts only the units that the bids need, and real time must make do with those. Under "
        "reliability commitment (RAC) it commits afresh for real time, on its own forecast of load.",
        Table(
            "The published bids beside ours. Where there are several equilibria, the start of play picks "
            "one.",
            tables.bids_table(found),
        ),
        Table("Costs and earnings ($): with truthful bids, then where play ends.", tables.money_table(found)),
        Heading("Charging for uplift"),
        "A unit that is started may earn less than it costs to run; uplift makes up the difference. The "
        "dissertation does not say who pays it, so above nobody does. Here LSEs pay, either by their "
        "real-time load or by the shortfall of their day-ahead purchase. Savings are against truthful bids "
        "under the same charge. A cycle shows its mean bids.",
        Table("Where play ends, by who pays.", tables.uplift_table(charged)),
        Heading("A congested grid that gives the published bids"),
        "The dissertation's grid has line limits, but our copy lacks the figure that shows them. The case "
        "zhao4-congested is one reading, with sloped bids. Every choice in it is fitted: "
        f"{'; '.join(_ALL_FITTED)}. They came from a search of millions of readings, and such a search "
        "fitted most invented targets as well. So it shows that the published bids are possible, and not "
        "that this is the dissertation's grid.",
        Table("The published bids beside those of the fitted grid.", tables.bids_table(congested)),
        Heading("Best responses"),
        charts.paths({rule: (each.path, each.generator_earnings) for rule, each in found.items()}, PUBLISHED),
        charts.surfaces({rule: cost_surface(each.game) for rule, each in found.items()}, ours, PUBLISHED),
        Heading("How much rests on our assumptions"),
        f"The text gives no commitment cost and no reserve margin. Over the {ordered.size} pairs below, the "
        f"published order holds in {ordered.mean():.0%}, and LSE 1 withholds less under BUC than without "
        f"commitment in {weakly.mean():.0%}.",
        charts.sensitivity(COMMITMENT_COSTS, RESERVES, ordered, weakly, cycles),
        Table("Other readings of the text, one change at a time.", tables.readings_table(case)),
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
    findings = [
        *_bid_findings(found, "", GRID_STEPS, ()),
        *_effect_findings(case, found),
        *_bid_findings(congested, "-congested", CONGESTED_STEPS, _ALL_FITTED),
    ]
    figure = charts.withholding(found, {tables.CHARGES[charge]: each for charge, each in charged.items()})
    return Result(findings, blocks, _answer(found, charged["deviation"], ordered.mean()), figure)


def _answer(found: dict[str, Play], charged: dict[str, Play], share_in_order: float) -> str:
    none, buc, rac = (held_back(found[rule].bids[0]) for rule in RULES)
    saved = [-each.change[0] / each.cost[0, 0] for each in found.values()]
    after = {
        rule: "never settles" if each.ending.is_cycle else f"holds back {held_back(each.bids[0]):.0%}"
        for rule, each in charged.items()
    }
    return (
        "It can: a low bid lowers the day-ahead price, and it buys the rest in real time. The larger of "
        f"two buyers holds back {none:.0%} of its load if all generators always run, {rac:.0%} if the "
        f"operator starts them on its own forecast (RAC), and {buc:.0%} if it starts them on the bids "
        f"(BUC). Each way it saves {min(saved):.1%} to {max(saved):.1%} of its bill. The order is the "
        f"published one, but not the sizes, and it holds for only {share_in_order:.0%} of the costs and "
        "reserves that we tried. If those who bid short must cover generators' losses (uplift), the buyer "
        f"{after['rac']} under RAC, and {after['buc']} under BUC."
    )


def _bid_findings(
    found: dict[str, Play], suffix: str, steps: tuple[float, float], fitted: tuple[str, ...]
) -> list[Finding]:
    return [
        Finding(
            f"bids-{rule}{suffix}",
            f"{RULES[rule]}{', on a fitted grid' * bool(fitted)}: the two LSEs' last bids, X and Y.",
            PUBLISHED[rule],
            each.bids.round(9),
            not each.ending.is_cycle and bool((abs(each.bids - PUBLISHED[rule]) - steps < 1e-9).all()),
            "An equilibrium, with each bid within one step of its grid ({:g} and {:g}).".format(*steps),
            fitted,
        )
        for rule, each in found.items()
    ]


def _effect_findings(case: Case, found: dict[str, Play]) -> list[Finding]:
    free = found["none"]
    costless = plays(case=replace(with_units(case, constant=0, minimum=0), reserve=0))
    flat = play("none", case=with_units(case, linear=1400, quadratic=0, minimum=0))
    return [
        against(_ordering(found), "commitment costs nothing", _ordering(costless)),
        *controlled(_gains(free), "a flat supply curve, so that no bid moves the price", _gains(flat)),
        *(
            against(
                _little_change(rule, found[rule], free), "no commitment", _little_change(rule, free, free)
            )
            for rule in ("buc", "rac")
        ),
    ]


def _ordering(found: dict[str, Play]) -> Finding:
    x = {rule: each.bids[0].round(9) for rule, each in found.items()}
    return Finding(
        "ordering",
        "LSE 1 withholds most without commitment, less under RAC and least under BUC.",
        {rule: bids[0] for rule, bids in PUBLISHED.items()},
        x,
        in_published_order(**x),
        f"X rises by at least {LEAST_STEP:g} from none to rac, and again to buc.",
        _FITTED,
    )


def _gains(free: Play) -> list[Finding]:
    costs, earnings = free.change[:2], free.change[2]
    return [
        Finding(
            "lses-gain",
            "Without commitment, both LSEs pay less than with truthful bids (change in $).",
            "both fall",
            costs,
            bool((costs <= -LEAST_GAIN * free.cost[0]).all()),
            f"Each saves at least {LEAST_GAIN:.0%} of its truthful bill.",
        ),
        Finding(
            "generators-lose",
            "Without commitment, generators earn less than with truthful bids (change in $).",
            "they fall",
            earnings,
            bool(earnings <= -LEAST_GAIN * free.cost[0].sum()),
            f"Their total net earnings fall by at least {LEAST_GAIN:.0%} of the LSEs' truthful bills.",
        ),
    ]


def _little_change(rule: str, found: Play, free: Play) -> Finding:
    return Finding(
        f"little-change-{rule}",
        f"{RULES[rule]}: LSEs' costs and generators' earnings hardly change (change in $).",
        "no big change",
        dict(zip(("LSE 1", "LSE 2", "generators"), found.change.round(9) + 0.0, strict=True)),
        bool((abs(found.change) < abs(free.change) / 2).all()),
        "Each changes by less than half as much as it does without commitment.",
        _FITTED,
    )
