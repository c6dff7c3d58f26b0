"""The report of one run."""

from pathlib import Path
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd

from ...base.arrays import Floats
from ...base.formatting import format_cell
from ...envs import Game
from ...market.imbalance import TRACE
from ...reports.charts import BAND, Chart, drawing, plot_band, thousands
from ...reports.page import Block, Heading, Table, settings_blocks, write_page
from ..storing.results import Curves, score_summary
from .settings import RunSettings, scorer_of
from .touring import Toured

_MOST_SHOWN = 6


def write_run_report(
    path: Path,
    settings: RunSettings,
    game: Game[Any],
    curves: Curves,
    summary: pd.DataFrame,
    scores: pd.DataFrame | None,
    toured: Toured | None,
) -> None:
    earnings = np.abs(curves.columns["reward"][-curves.final :].mean(axis=(0, 1)))
    if settings.seat is not None:
        earnings[game.seat(settings.seat)] = np.inf
    shown = np.sort(np.argsort(-earnings, kind="stable")[:_MOST_SHOWN])
    labels = {**game.player_info, **game.market_info}
    zero = [key for key in labels if not np.nan_to_num(curves.columns[key]).any()]
    by_player = {"reward": game.reward_label} | {
        key: labels[key] for key in game.player_info if key not in zero
    }
    market = {labels[key]: curves.columns[key] for key in game.market_info if key not in zero}
    blocks: list[Block] = [
        f"{settings.seeds:,} seeds of {settings.steps:,} {game.step_name}s. {_seating(settings)} {BAND}",
        *(f"Warning: {warning}." for warning in imbalance_warnings(game, curves)),
        Heading("Players"),
        *(_player_chart(game, curves, label, curves.columns[key], shown) for key, label in by_player.items()),
        Heading("Market"),
        *([_market_chart(game, curves, market)] if market else []),
        *([f"Zero throughout: {'; '.join(labels[key] for key in zero)}."] if zero else []),
        *_tour_blocks(game, settings.first_seed, toured),
        Heading("Summary"),
        Table("Means over the last tenth of training.", summary),
    ]
    if scores is not None:
        definition = scorer_of(settings, game).definition
        blocks += [Heading("Scores"), definition, Table("Means over seeds.", score_summary(scores))]
    write_page(path, f"{settings.agent} on {settings.env}", [*blocks, *settings_blocks(settings, "run.json")])


def imbalance_warnings(game: Game[Any], curves: Curves) -> list[str]:
    found = []
    for key, event in (("shed", "load was shed"), ("spill", "energy was spilled")):
        values = curves.columns.get(key, np.zeros(1))
        known = values[~np.isnan(values)]
        if known.size and known.max() > TRACE:
            cause, amount = game.explain(key), format_cell(known.mean())
            found.append(
                f"{event}, {amount} MWh a {game.step_name} on average" + (f": {cause}" if cause else "")
            )
    return found


def _tour_blocks(game: Game[Any], seed: int, toured: Toured | None) -> list[Block]:
    if toured is None or (tour := game.tour()) is None:
        return []
    blocks: list[Block] = [
        Heading("After training"),
        f"The agents of seed {seed} play {tour.steps:,} {game.step_name}s in order, with learning frozen.",
    ]
    for caption, draw in tour.pictures(*toured).items():
        with drawing(caption) as chart:
            chart.axes.remove()
            draw(chart.figure)
        blocks.append(chart)
    return blocks


def _seating(settings: RunSettings) -> str:
    if settings.seat is not None:
        return f"The learner is {settings.seat}, among {settings.rivals} rivals."
    return "One policy plays every seat." if settings.shared else "Each seat has a learner of its own."


def _player_chart(game: Game[Any], curves: Curves, label: str, values: Floats, shown: Any) -> Chart:
    note = (
        f", for the {len(shown)} players with the largest rewards" if len(shown) < len(game.players) else ""
    )
    with drawing(f"{label}{note}.") as chart:
        for seat in shown:
            player = game.players[seat]
            plot_band(chart.axes, curves.steps, values[..., seat], f"{player.name} ({player.label})")
        chart.axes.set(xlabel=game.step_name.capitalize(), ylabel=fill(label, 36))
        thousands(chart.axes.xaxis)
        chart.figure.legend(loc="outside right upper")
    return chart


def _market_chart(game: Game[Any], curves: Curves, series: dict[str, Floats]) -> Chart:
    rows = -(-len(series) // 2)
    with drawing("The market as a whole.", rows, 2, size=(9.5, 2.9 * rows), squeeze=False) as chart:
        for axes, (label, values) in zip(chart.axes.flat, series.items(), strict=False):
            plot_band(axes, curves.steps, values)
            axes.set(xlabel=game.step_name.capitalize(), ylabel=fill(label, 30))
            thousands(axes.xaxis)
            axes.locator_params(axis="x", nbins=5)
        for axes in chart.axes.flat[len(series) :]:
            axes.remove()
    return chart
