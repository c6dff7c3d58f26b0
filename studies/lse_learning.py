"""LSEs learn how smart air conditioners answer the day-ahead price: Zhao (2011), sections 4.2 to 4.5."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..base.arrays import Floats
from ..envs.retail_pricing_v0 import Options, RetailPricing
from ..reports.charts import Chart, drawing, plot_band
from ..reports.page import Block, Table
from ..training.running.lineup import lineup
from ..training.running.loop import History, start_match, train
from . import lse_learning_meters
from .findings import Finding, Result, controlled

SEEDS, PAPER_DAYS, DAYS, WINDOW = range(100, 120), 100, 1000, 100
MARKET: dict[str, Any] = {
    "demand": "households",
    "households": 20,
    "comfort": "tent",
    "cost_weight_spread": 0.5,
}
PUBLISHED_LOSS = (-1582.0, -2665.0, -555.7)
CUT, CLOSE = 0.8, 0.25
LEAST_LOSS, LEAST_FALL = 0.1, 0.2  # shares of the published loss, and of a deviation
LSES = ("LSE 1", "LSE 2", "LSE 3")
_FITTED = ("flexible share of load", "households and their comfort", "weather", "the set of bid curves")


class Played(NamedTuple):
    history: History
    lmp: Floats  # (runs, 2, hours, LSEs) day-ahead and real-time, on the last day

    def late(self, key: str | None = None) -> Floats:
        """The mean profit, or entry of `info`, over the runs' last days."""
        return (self.history.info[key] if key else self.history.reward)[-WINDOW:].mean(axis=(0, 1))


def play(agent: str, days: int, **options: Any) -> Played:
    game = RetailPricing(Options(**MARKET, **options))
    match = start_match(game, lineup(agent, game, SEEDS), SEEDS)
    return Played(train(match, days), match.simulation.state.lmp)


def run() -> Result:
    played = {
        "Ignore the response": play("ignore-response", WINDOW),
        "Bid at random": play("random", WINDOW),
        "Bid the load of two days before": play("truthful", WINDOW),
        "Q-learning": play("q-learning", DAYS),
    }
    ignoring, learning = played["Ignore the response"], played["Q-learning"]
    table = pd.DataFrame(
        {
            "LSEs": name,
            **{f"{lse} ($/day)": profit for lse, profit in zip(LSES, each.late().round(1), strict=True)},
            "deviation (MW)": each.late("deviation").mean().round(2),
            "price gap ($/MWh)": each.late("price_gap").round(3),
            "deadweight loss ($/day)": each.late("deadweight_loss").round(1),
        }
        for name, each in played.items()
    )
    blocks: list[Block] = [
        f"Three LSEs on the five-bus grid pass the day-ahead LMP to smart air conditioners, in {len(SEEDS)} "
        f"runs. Learners choose a bid curve for hot and for cool days, for {DAYS:,} days. The paper prints "
        "no parameters, so these are our calibration.",
        Table(f"Profits and other means over the last {WINDOW} days", table),
        "LSE 3's LMP is seldom high enough for its customers to answer, so ignoring them costs it little "
        "and leaves little deviation for learning to remove.",
        _price_chart(ignoring, learning),
    ]
    at_random, unmoved = played["Bid at random"], play("ignore-response", WINDOW, cost_weight=0)
    findings = [
        *controlled(_loss_findings(ignoring), "customers who ignore prices", _loss_findings(unmoved)),
        *controlled(
            _learning_findings(ignoring, learning), "random bids", _learning_findings(ignoring, at_random)
        ),
    ]
    lost, left, by_chance = (-each.late().sum() for each in (ignoring, learning, at_random))
    answer = (
        f"Three retailers that ignore it lose ${lost:,.0f} a day between them, because they buy power a day "
        f"ahead that their customers then do not use. After {DAYS:,} days of Q-learning they lose "
        f"${left:,.0f}; bids drawn at random lose ${by_chance:,.0f}. The parameters are ours, and the "
        "dissertation's learners get there sooner, in 100 days."
    )
    meter_findings, meter_blocks = lse_learning_meters.section(MARKET)
    return Result(findings + meter_findings, blocks + meter_blocks, answer, _learning_chart(learning.history))


def _loss_findings(ignoring: Played) -> list[Finding]:
    loss = ignoring.late()
    return [
        Finding(
            "ignoring-loses",
            "LSEs that bid the old fixed load all lose money ($/day).",
            PUBLISHED_LOSS,
            loss,
            bool((loss / PUBLISHED_LOSS >= LEAST_LOSS).all()),
            f"Each loses at least {LEAST_LOSS:.0%} of what Table 4.1 gives.",
            _FITTED,
        ),
        Finding(
            "loss-levels",
            "Those losses are the size of Table 4.1's.",
            PUBLISHED_LOSS,
            loss,
            bool(np.allclose(loss, PUBLISHED_LOSS, rtol=CLOSE)),
            f"Each is within {CLOSE:.0%}.",
            _FITTED,
        ),
    ]


def _learning_findings(ignoring: Played, learning: Played) -> list[Finding]:
    loss, info = ignoring.late(), learning.history.info
    cut = 1 - learning.late() / loss
    deviation = {
        "ignoring": ignoring.late("deviation"),
        "first 10 days": info["deviation"][:10].mean(axis=(0, 1)),
        "learned": learning.late("deviation"),
    }
    gap = info["price_gap"].mean(axis=1)
    first, early, last = gap[:10].mean(), gap[PAPER_DAYS - 10 : PAPER_DAYS].mean(), gap[-WINDOW:].mean()
    return [
        Finding(
            "learning-cuts-loss",
            "Learning LSEs approach zero profit.",
            "Figure 4.10",
            cut,
            bool((cut >= CUT).all()),
            f"Each cuts the loss from ignoring the response by a share of at least {CUT}.",
            _FITTED,
        ),
        Finding(
            "deviation-falls",
            "Their real-time deviations (MW) fall.",
            "Figure 4.11",
            deviation,
            bool(
                (
                    deviation["learned"]
                    <= (1 - LEAST_FALL) * np.minimum(deviation["ignoring"], deviation["first 10 days"])
                ).all()
            ),
            f"Each ends {LEAST_FALL:.0%} below both its first days' and that from ignoring the response.",
            _FITTED,
        ),
        Finding(
            "prices-converge-by-day-100",
            "The gap between day-ahead and real-time prices ($/MWh) has all but closed by day 100.",
            "Figure 4.12",
            {"days 1 to 10": first, "days 91 to 100": early, f"last {WINDOW} days": last},
            bool(early <= (1 - CUT) * first),
            f"By days 91 to 100 it is {CUT:.0%} below that of the first 10 days.",
            _FITTED,
        ),
    ]


def _learning_chart(history: History) -> Chart:
    caption = "Q-learning LSEs; bands hold the middle 80% of runs (Figures 4.10 and 4.11)."
    with drawing(caption, 1, 2) as chart:
        for axes, values, label in zip(
            chart.axes,
            (history.reward, history.info["deviation"]),
            ("Profit ($/day)", "Deviation (MW)"),
            strict=True,
        ):
            for seat, lse in enumerate(LSES):
                plot_band(axes, history.steps, values[..., seat], lse, linewidth=1)
            axes.set(xlabel="Day", ylabel=label)
        chart.figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=len(LSES))
    return chart


def _price_chart(ignoring: Played, learning: Played) -> Chart:
    caption = "LSE 1's LMPs on the last day, as a mean over runs (Figures 4.7 and 4.12)."
    with drawing(caption, 1, 2, sharey=True) as chart:
        titles = ("Ignoring the response", "After learning")
        for axes, each, title in zip(chart.axes, (ignoring, learning), titles, strict=True):
            ahead, real = each.lmp[..., 0].mean(axis=0)
            axes.plot(ahead, label="Day-ahead")
            axes.plot(real, "--", label="Real-time")
            axes.set(title=title, xlabel="Hour")
        chart.axes[0].set_ylabel("LMP ($/MWh)")
        chart.axes[1].legend()
    return chart
