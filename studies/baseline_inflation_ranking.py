"""Beyond the paper: how much a learner takes from each baseline rule, beside a truthful provider."""

from typing import Any

import numpy as np
import pandas as pd

from ..base.arrays import Floats
from ..envs.demand_response_v0 import DemandResponse, Options
from ..market.demand_response import Adjustment
from ..reports.charts import Chart, drawing
from ..reports.page import Block, Heading, Table
from ..training.running.lineup import lineup
from ..training.running.loop import start_match, train

SEEDS, DAYS, LAST_DAYS = range(16), 1500, 500
# A day-long event would leave no earlier hours for an adjustment to use.
PROGRAMME: dict[str, Any] = {"event_hours": (12, 20), "max_overconsumption": 0.5, "consumption": "least"}
RULES: dict[str, dict[str, Any]] = {
    "90-10": {},
    "90-10, BIP 30": {"bip": 30},
    "90-10, BIP 60": {"bip": 60},
    "10-of-10": {"rule": "10-of-10"},
    "high-4-of-5": {"rule": "high-4-of-5"},
    "high-5-of-10": {"rule": "high-5-of-10"},
    "high-5-of-10, last 30 days": {"rule": "high-5-of-10", "max_age": 30},
    "10-of-10, additive": {"rule": "10-of-10", "adjustment": "additive"},
    "10-of-10, scaled, cap 20%": {"rule": "10-of-10", "adjustment": Adjustment(kind="scaled", cap=0.2)},
}


def totals(agent: str, options: dict[str, Any], days: int) -> dict[str, Floats]:
    """By seed, the providers' total on a mean day among the last."""
    game = DemandResponse(Options(**PROGRAMME, **options))
    match = start_match(game, lineup(agent, game, SEEDS), SEEDS, days)
    history = train(match, days, keep_last=LAST_DAYS, description="Ranking rules")
    recorded = {key: history.info[key] for key in game.player_info} | {"reward": history.reward}
    return {key: values.mean(axis=0).sum(axis=-1) for key, values in recorded.items()}


def rank_rules() -> pd.DataFrame:
    rows = []
    for name, options in RULES.items():
        learner, truthful = totals("q-learning", options, DAYS), totals("truthful", options, LAST_DAYS + 100)
        rows.append(
            {
                "rule": name,
                "overpayment": learner["overpayment"].mean(),
                "standard error": learner["overpayment"].std(ddof=1) / np.sqrt(len(SEEDS)),
                "truthful overpayment": truthful["overpayment"].mean(),
                "overconsumption": learner["overconsumption"].mean(),
                "gain": learner["reward"].mean(),
                "truthful gain": truthful["reward"].mean(),
            }
        )
    return pd.DataFrame(rows).sort_values("overpayment", ascending=False, ignore_index=True)


def ranking_blocks() -> list[Block]:
    ranking = rank_rules()
    return [
        Heading("Beyond the paper: which rule gives away most"),
        "Events may fall between 12:00 and 20:00, and a provider may consume up to half as much again, at "
        "the retail rate, to raise its baseline. One that is called never consumes above its true load. "
        "Learners see their load and their baseline, and value the "
        "future. Truthful providers offer their whole baseline every day. A learner shows what can be "
        "taken, not the most that could be.",
        "A rule that skips event days stays where a daily bidder left it, so days spent out of the market, "
        "by design or while exploring, can lift a baseline that daily bids then hold. A BIP lets curtailed "
        "hours into the baseline instead, which stops that but underpays the truthful. So does a limit on "
        "the age of days, since a daily bidder then has only event days left.",
        Table(
            f"Totals over three providers in the last {LAST_DAYS} of {DAYS:,} days. "
            "Energy is in MWh/day and gains in $/day.",
            ranking.round(1),
        ),
        _chart(ranking[::-1]),
    ]


def _chart(ranking: pd.DataFrame) -> Chart:
    caption = "Rules in order of the overpayment that learners get. Whiskers are two standard errors."
    with drawing(caption, 1, 2, size=(9.5, 4.2), sharey=True) as chart:
        (energy, money), rows = chart.axes, np.arange(len(ranking))
        energy.barh(
            rows + 0.2, ranking.overpayment, 0.4, xerr=2 * ranking["standard error"], label="Learners"
        )
        energy.barh(rows - 0.2, ranking["truthful overpayment"], 0.4, label="Truthful")
        money.barh(rows + 0.2, ranking.gain, 0.4)
        money.barh(rows - 0.2, ranking["truthful gain"], 0.4)
        energy.set_yticks(rows, ranking.rule)
        energy.set_xlabel("Overpayment (MWh/day)")
        money.set_xlabel("Providers' gain ($/day)")
        for axes in chart.axes:
            axes.axvline(0, color="black", linewidth=0.8)
        chart.figure.legend(loc="outside upper center", ncols=2)
    return chart
