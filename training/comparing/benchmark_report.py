"""The report of a benchmark."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd

from ...base.formatting import format_cell
from ...envs import Game
from ...envs.core.task import Task
from ...reports.charts import BAND, COLOURS, Chart, drawing, plot_band, thousands, unit_of
from ...reports.page import Block, Heading, Table, settings_blocks, write_page
from ..running.runs import Run
from ..scoring.definitions import nashconv_label, regret_kind, when_taken

HEADLINE = {
    "share": "share of foresight",
    "score": "score",
    "regret": "regret",
    "profit": "profit",
    "beats_published": "beats published",
    "beats_tuned": "beats tuned",
    "seconds": "seconds a seed",
}
MARKET = {
    "over_truthful": "profit over truthful",
    "over_nash": "profit over Nash",
    "markup": "mark-up",
    "welfare_loss": "welfare loss",
}

_POINTS = 50


def estimate_text(row: Any, interval: bool = True) -> str:
    """A row of a summary, as in "12 (10 to 15)"."""
    if row.measure.startswith("seconds"):
        return f"{row.value:.2g}" if row.value < 10 else f"{row.value:,.0f}"
    value, low, high = (
        f"{round(each, 2) + 0:.2f}"
        if row.measure.startswith(("beats", "score", "share"))
        else _in_brief(each)
        for each in (row.value, row.low, row.high)
    )
    return value if not interval or np.isnan(row.low) or low == high else f"{value} ({low} to {high})"


def readable(summary: pd.DataFrame, headings: Mapping[str, str], plain: Sequence[str] = ()) -> pd.DataFrame:
    """A row for each learner. The `plain` measures go without their intervals."""
    cells = summary.assign(
        cell=[estimate_text(row, row.measure not in plain) for row in summary.itertuples()]
    )
    table = cells.pivot(index="learner", columns="measure", values="cell").loc[summary["learner"].unique()]
    return table[[key for key in headings if key in table]].fillna("").rename(columns=headings).reset_index()


def _in_brief(number: float) -> str:
    return f"{format_cell(number / 1e6)}M" if abs(number) >= 1e6 else format_cell(number)


def write_benchmark_report(
    path: Path,
    plan: Any,
    game: Game[Any],
    seat: str | None,
    runs: Mapping[str, Run],
    summary: pd.DataFrame,
    tuning: pd.DataFrame,
    notes: Sequence[str],
) -> None:
    chosen = [
        (name, format_cell(run.settings.agent_settings) or "defaults", run.folder.name)
        for name, run in runs.items()
    ]
    profits, welfares = {}, {}
    for name, run in runs.items():
        players = run.players if seat is None else run.players.query("agent == @seat")
        profits[name] = players.groupby(["step", "seed"])["reward"].sum().unstack()
        welfares[name] = (
            run.market.set_index(["step", "seed"])["welfare"].unstack()
            if "welfare" in game.market_info
            else None
        )
    episode, kind = game.horizon if game.discount else 1, regret_kind(game)
    blocks: list[Block] = [
        *notes,
        Heading("Results"),
        Table("Less regret is better, and so is a higher score.", readable(summary, HEADLINE)),
        _interval_chart(summary, game.reward_label),
        Table(
            "Total profit over Nash is a sign of collusion. Welfare loss is against truthful play.",
            readable(summary, MARKET | {"nashconv": nashconv_label(kind.has_hindsight(expected=False))}),
        ),
        Heading("Learning curves"),
        f"These include exploration, which the scores do not. {BAND}",
        _curve_chart(game, f"{game.reward_label}, {seat or 'all seats'}", profits, runs, episode),
    ]
    if "welfare" in game.market_info:
        blocks.append(_curve_chart(game, game.market_info["welfare"], welfares, runs, episode))
    blocks += [
        Heading("Tuning"),
        Table(
            "What each learner played with.", pd.DataFrame(chosen, columns=["learner", "settings", "folder"])
        ),
        Table(
            f"Each trial had the full budget, on {plan.tuning_seeds} seeds that are not reported above. "
            f"Its regret is taken {when_taken(kind.has_hindsight(expected=isinstance(game, Task)))}.",
            tuning,
        ),
        *settings_blocks(
            {key: each for key, each in vars(plan).items() if key != "learners"}, "benchmark.json"
        ),
    ]
    write_page(path, f"Benchmark on {plan.env}", blocks)


def _interval_chart(summary: pd.DataFrame, reward_label: str) -> Chart:
    unit = unit_of(reward_label)
    names = list(summary["learner"].unique())
    size = (9.5, 1.2 + 0.35 * len(names))
    with drawing("Interquartile means, with 95% intervals.", 1, 2, size=size, sharey=True) as chart:
        for axes, measure in zip(chart.axes, ("regret", "profit"), strict=True):
            for place, row in enumerate(summary[summary["measure"] == measure].itertuples()):
                colour = COLOURS[place % len(COLOURS)]
                axes.plot([row.low, row.high], [place, place], color=colour, linewidth=2)
                axes.plot(row.value, place, "o", color=colour)
            axes.set(xlabel=f"{measure.capitalize()} {unit}", ylim=(len(names) - 0.5, -0.5))
            axes.set_yticks(range(len(names)), [fill(name, 28) for name in names])
            axes.locator_params(axis="x", nbins=3)
            thousands(axes.xaxis)
    return chart


def _curve_chart(
    game: Game[Any], label: str, curves: Mapping[str, Any], runs: Mapping[str, Run], episode: int
) -> Chart:
    with drawing(f"{label}, during training.") as chart:
        for place, (name, by_seed) in enumerate(curves.items()):
            # Whole episodes are averaged where there are enough, or their seasons would hide the learning.
            steps, cycle = by_seed.index.to_numpy(), episode * runs[name].settings.markets
            cycle = cycle if steps[-1] >= 4 * cycle else 1
            width = cycle * -(-steps[-1] // (_POINTS * cycle))
            means = by_seed.reset_index().groupby((steps - 1) // width).mean().set_index("step")
            style = "--" if place < 2 else "-"  # the two Roth-Erevs
            plot_band(chart.axes, means.index.to_numpy(), means.to_numpy(), fill(name, 28), linestyle=style)
        chart.axes.set(xlabel=f"Market {game.step_name}s of training", ylabel=fill(label, 36))
        thousands(chart.axes.xaxis)
        chart.figure.legend(loc="outside right upper")
    return chart
