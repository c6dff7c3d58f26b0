"""The report of one run."""

from collections.abc import Mapping
from pathlib import Path
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D

from ...base.formatting import format_cell
from ...envs import Game
from ...market.imbalance import TRACE
from ...reports.charts import BAND, Chart, drawing, plot_band, thinned, thousands, unit_of
from ...reports.page import Block, Heading, Table, settings_blocks, write_page
from ..scoring.definitions import nashconv_label, when_taken
from ..storing.results import Curves
from .references import EQUILIBRIUM, OPTIMAL, TRUTHFUL, References, references
from .replay import Replay
from .score_tables import readable_scores, verdict_on
from .settings import RunSettings, scorer_of

_MOST_SHOWN = 6
_ROUNDING = 1e-9
_LINES: dict[str, Any] = {TRUTHFUL: "--", EQUILIBRIUM: ":", OPTIMAL: ":"}


def write_run_report(
    path: Path,
    settings: RunSettings,
    game: Game[Any],
    curves: Curves,
    tables: Mapping[str, pd.DataFrame],
    replay: Replay | None,
) -> None:
    earnings = np.abs(curves.columns["reward"][-curves.final :].mean(axis=(0, 1)))
    if settings.seat is not None:
        earnings[game.seat(settings.seat)] = np.inf
    shown = np.sort(np.argsort(-earnings, kind="stable")[:_MOST_SHOWN])
    labels = {**game.player_info, **game.market_info}
    zero = [key for key in labels if not (np.abs(curves.columns[key]) > _ROUNDING).any()]
    marks = references(settings, game, curves.steps)
    by_player = {"reward": game.reward_label} | {
        key: labels[key] for key in game.player_info if key not in zero
    }
    market = {key: labels[key] for key in game.market_info if key not in zero}
    blocks: list[Block] = [
        f"{settings.seeds:,} seeds of {settings.steps:,} {game.step_name}s. {_seating(settings)} {BAND}",
        _about(marks),
        *(f"Warning: {warning}." for warning in imbalance_warnings(game, curves)),
        *(_progress_blocks(game, tables["progress"]) if "progress" in tables else []),
        Heading("Players"),
        *(_player_chart(game, curves, marks, key, label, shown) for key, label in by_player.items()),
        Heading("Market"),
        *([_market_chart(game, curves, marks, market)] if market else []),
        *([f"Zero throughout: {'; '.join(labels[key] for key in zero)}."] if zero else []),
        *_tour_blocks(game, settings.first_seed, replay),
        Heading("Summary"),
        Table("Means over the last tenth of training.", tables["summary"]),
    ]
    if (scores := tables.get("scores")) is not None:
        definition = scorer_of(settings, game).definition
        verdict = [f"{line}." for line in verdict_on(scores).splitlines()]
        blocks += [
            Heading("Scores"),
            *verdict,
            definition,
            Table("Means over seeds.", readable_scores(scores)),
        ]
    write_page(path, f"{settings.agent} on {settings.env}", [*blocks, *settings_blocks(settings, "run.json")])


def imbalance_warnings(game: Game[Any], curves: Curves) -> list[str]:
    found = []
    for key, event in (("shed", "load was shed"), ("spill", "energy was spilled")):
        values = curves.columns.get(key, np.zeros(1))
        known = values[~np.isnan(values)]
        if known.size and known.max() > TRACE:
            cause, amount = game.explain(key), format_cell(known.mean())
            each = "an hour" if game.step_name == "hour" else f"a {game.step_name}"
            found.append(f"{event}, {amount} MWh {each} on average" + (f": {cause}" if cause else ""))
    return found


def _progress_blocks(game: Game[Any], progress: pd.DataFrame) -> list[Block]:
    hindsight = progress["hindsight"].all()
    labels = {
        "nashconv": fill(f"{nashconv_label(hindsight)} {unit_of(game.reward_label)}", 30),
        "score": "Score",
    }
    with drawing("Scores during training, with learning frozen.", 1, 2) as chart:
        for axes, (key, label) in zip(chart.axes, labels.items(), strict=True):
            by_seed = progress.pivot(index="step", columns="seed", values=key)
            plot_band(axes, by_seed.index.to_numpy(), by_seed.to_numpy())
            axes.axhline(key == "score", color="black", linestyle=":", linewidth=1.3)
            axes.set(xlabel=game.step_name.capitalize(), ylabel=label, xlim=(0, None))
            axes.locator_params(axis="x", nbins=5)
            thousands(axes.xaxis)
    return [
        Heading("Progress"),
        "NashConv is what the learners could still gain, each by changing its own policy alone. Here it is "
        f"taken {when_taken(hindsight)}. A score of 0 is random play, and 1 is no regret. The curves further "
        "down include exploration, and these do not.",
        chart,
    ]


def _tour_blocks(game: Game[Any], seed: int, replay: Replay | None) -> list[Block]:
    if replay is None or (tour := game.tour()) is None:
        return []
    blocks: list[Block] = [
        Heading("After training"),
        f"The agents of seed {seed} play {tour.steps:,} {game.step_name}s in order, with learning frozen.",
    ]
    for caption, draw in tour.pictures(*replay).items():
        with drawing(caption) as chart:
            chart.axes.remove()
            draw(chart.figure)
        blocks.append(chart)
    return blocks


def _seating(settings: RunSettings) -> str:
    if settings.seat is not None:
        return f"The learner is {settings.seat}, among {settings.rivals} rivals."
    return "One policy plays every seat." if settings.shared else "Each seat has a learner of its own."


def _about(marks: References) -> str:
    said = "Dashed lines show truthful play by everyone."
    if EQUILIBRIUM in marks:
        return f"{said} Dotted lines show the pure equilibrium that best responses reach from there."
    if OPTIMAL in marks:
        return f"{said} Dotted lines show optimal play."
    return f"{said} No equilibrium is known for this run."


def _mark(
    axes: Any, curves: Curves, marks: References, key: str, seat: Any = ..., colour: Any = "black"
) -> None:
    for name, columns in marks.items():
        x, y = thinned(curves.steps), thinned(columns[key][:, seat])
        axes.plot(x, y, _LINES[name], color=colour, linewidth=1.3, marker="_" if len(x) == 1 else None)


def _keys(marks: References) -> list[Line2D]:
    return [Line2D([], [], linestyle=_LINES[name], color="black", label=name) for name in marks]


def _player_chart(
    game: Game[Any], curves: Curves, marks: References, key: str, label: str, shown: Any
) -> Chart:
    note = (
        f", for the {len(shown)} players with the largest rewards" if len(shown) < len(game.players) else ""
    )
    with drawing(f"{label}{note}.") as chart:
        for seat in shown:
            player = game.players[seat]
            plot_band(
                chart.axes, curves.steps, curves.columns[key][..., seat], f"{player.name} ({player.label})"
            )
            _mark(chart.axes, curves, marks, key, seat, chart.axes.lines[-1].get_color())
        chart.axes.set(xlabel=game.step_name.capitalize(), ylabel=fill(label, 36))
        thousands(chart.axes.xaxis)
        chart.figure.legend(
            handles=chart.axes.get_legend_handles_labels()[0] + _keys(marks), loc="outside right upper"
        )
    return chart


def _market_chart(game: Game[Any], curves: Curves, marks: References, series: dict[str, str]) -> Chart:
    rows = -(-len(series) // 2)
    with drawing("The market as a whole.", rows, 2, size=(9.5, 2.6 * rows), squeeze=False) as chart:
        for axes, (key, label) in zip(chart.axes.flat, series.items(), strict=False):
            plot_band(axes, curves.steps, curves.columns[key])
            _mark(axes, curves, marks, key)
            axes.set(xlabel=game.step_name.capitalize(), ylabel=fill(label, 30))
            thousands(axes.xaxis)
            axes.locator_params(axis="x", nbins=5)
        for axes in chart.axes.flat[len(series) :]:
            axes.remove()
        chart.figure.legend(handles=_keys(marks), loc="outside upper center", ncols=2)
    return chart
