"""The report of one run."""

from pathlib import Path
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd

from ...envs import Game
from ...market.arrays import Floats
from ..loop import History
from ..results import final_steps
from .charts import COLOURS, Chart, drawing, plot_band
from .page import Block, Heading, Table, write_page

_BAND = "Lines are means over seeds; bands hold the middle 80% of seeds."


def write_run_report(
    path: Path, manifest: dict[str, Any], game: Game[Any], history: History, summary: pd.DataFrame
) -> None:
    settings = manifest["settings"]
    earnings = np.abs(history.reward[-final_steps(history) :].mean(axis=(0, 1)))
    shown = np.sort(np.argsort(-earnings, kind="stable")[: len(COLOURS)])
    by_player = {game.reward_label: history.reward} | {
        label: history.info[key] for key, label in game.player_info.items()
    }
    market = {label: history.info[key] for key, label in game.market_info.items()}
    blocks: list[Block] = [
        f"{len(history.seeds):,} seeds of {history.steps[-1]:,} {game.step_name}s. {_BAND}",
        Heading("Players"),
        *(_player_chart(game, history, label, values, shown) for label, values in by_player.items()),
        Heading("Market"),
        _market_chart(game, history, market),
        Heading("Summary"),
        Table(f"Means over the last {final_steps(history):,} {game.step_name}s.", summary),
        Heading("Settings"),
        Table(
            "As in run.json.",
            pd.DataFrame(
                [(key, str(value)) for key, value in settings.items()], columns=["setting", "value"]
            ),
        ),
    ]
    write_page(path, f"{settings['agent']} on {settings['env']}", blocks)


def _player_chart(game: Game[Any], history: History, label: str, values: Floats, shown: Any) -> Chart:
    note = (
        f", for the {len(shown)} players with the largest rewards" if len(shown) < len(game.players) else ""
    )
    with drawing(f"{label}{note}.") as chart:
        for seat in shown:
            player = game.players[seat]
            plot_band(chart.axes, history.steps, values[..., seat], f"{player.name} ({player.label})")
        chart.axes.set(xlabel=game.step_name.capitalize(), ylabel=fill(label, 36))
        chart.figure.legend(loc="outside right upper")
    return chart


def _market_chart(game: Game[Any], history: History, series: dict[str, Floats]) -> Chart:
    rows = -(-len(series) // 2)
    with drawing("The market as a whole.", rows, 2, size=(9.5, 2.9 * rows), squeeze=False) as chart:
        for axes, (label, values) in zip(chart.axes.flat, series.items(), strict=False):
            plot_band(axes, history.steps, values)
            axes.set(xlabel=game.step_name.capitalize(), ylabel=fill(label, 30))
        for axes in chart.axes.flat[len(series) :]:
            axes.remove()
    return chart
