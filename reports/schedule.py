"""A day's unit commitment as a picture, a table and a page."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ..base.colours import BLUE
from ..base.writing import replacing, write_csv
from ..market.case import column
from ..market.commitment import Schedule
from ..market.commitment.summary import summary, unit_table
from .charts import SEQUENTIAL, Chart, drawing, thousands
from .page import Table, write_page

_MOST_NAMED = 160
_OFF = "#EEEEEE"


def write_schedule_report(folder: Path, title: str, schedule: Schedule, notes: Sequence[str]) -> None:
    """Write schedule.csv, schedule.png and report.html."""
    chart = schedule_chart(schedule)
    write_csv(folder / "schedule.csv", _rows(schedule))
    with replacing(folder / "schedule.png") as partial:
        partial.write_bytes(chart.png)
    table = Table("Commitment cost is that of no-load, start-up and shut-down.", unit_table(schedule))
    write_page(folder / "report.html", f"Unit commitment: {title}", [summary(schedule), *notes, chart, table])


def schedule_chart(schedule: Schedule) -> Chart:
    heights = 1.5, 1.5, max(0.14 * min(schedule.on.shape[1], _MOST_NAMED), 1.8)
    with drawing(
        "Load, prices and each unit's output by period. Units that start or stop come first.",
        rows=3,
        size=(9.5, sum(heights) + 0.8),
        sharex=True,
        height_ratios=heights,
    ) as chart:
        power, prices, units = chart.axes
        day, edges = schedule.clearing, np.arange(len(schedule.on) + 1) - 0.5
        steps = {"edges": edges, "baseline": None, "linewidth": 1.6}
        power.stairs(
            (day.offers.capacity * schedule.on).sum(axis=1), label="Capacity on", color=BLUE, **steps
        )
        power.stairs(day.served.sum(axis=1), label="Load served", color="black", linestyle="--", **steps)
        power.set(ylabel="MW")
        band = {"baseline": day.lmp.min(axis=1), "fill": True, "alpha": 0.2}
        prices.stairs(day.lmp.max(axis=1), edges, label="Range over buses", color=BLUE, **band)
        prices.stairs(day.lmp.mean(axis=1), label="Mean", color=BLUE, **steps)
        prices.set(ylabel="LMP ($/MWh)")
        prices.use_sticky_edges = False
        for axes in (power, prices):
            axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
            thousands(axes.yaxis)
        _draw_units(units, schedule)
    return chart


def _draw_units(axes: Any, schedule: Schedule) -> None:
    day, units = schedule.clearing, schedule.clearing.case.generators
    size = np.maximum(np.abs(column(units, "capacity")), np.abs(column(units, "minimum")))
    loading = 100 * np.abs(day.dispatch) / np.where(size > 0, size, 1)
    steady = (schedule.on == schedule.on[0]).all(axis=0)
    order = np.lexsort((-loading.sum(axis=0), -schedule.on.sum(axis=0), steady))
    image = axes.imshow(
        np.where(schedule.on, loading, np.nan).T[order],
        colormaps[SEQUENTIAL].with_extremes(bad=_OFF),
        aspect="auto",
        interpolation="nearest",
        vmin=0,
        vmax=100,
    )
    axes.set(xlabel="Period", ylabel="" if len(units) <= _MOST_NAMED else "Units")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if len(units) <= _MOST_NAMED:
        axes.set_yticks(range(len(units)), [units[k].name[:30] for k in order], fontsize=8)
    tall = min(10 / min(len(units), _MOST_NAMED), 0.75)
    bar = axes.inset_axes((1.03, 1 - tall, 0.025, tall))
    axes.figure.colorbar(image, cax=bar, label="% of capacity")
    axes.legend(handles=[Patch(color=_OFF, label="Off")], loc="upper left", bbox_to_anchor=(1.01, 1 - tall))


def _rows(schedule: Schedule) -> pd.DataFrame:
    day, (periods, count) = schedule.clearing, schedule.on.shape
    return pd.DataFrame(
        {
            "period": np.repeat(range(periods), count),
            "generator": [unit.name for unit in day.case.generators] * periods,
            "on": schedule.on.ravel().astype(int),
            "dispatch": day.dispatch.ravel(),
            "lmp": day.lmp[:, day.case.generator_bus].ravel(),
        }
    )
