"""A first look at series that were read from a user's table."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from ..base.writing import fresh_folder, write_csv
from .charts import Chart, drawing, thousands
from .page import Block, Table, write_page

_FIRST_ROWS, _MOST_SHOWN, _MOST_SKETCHED, _MOST_LISTED = 5, 6, 20, 500
_SKETCH_WIDTH, _MOST_POINTS = 32, 2000
_BARS, _PLAIN_BARS = "▁▂▃▄▅▆▇█", "_.-~=+*#"


def summary_table(series: pd.DataFrame, units: Sequence[str]) -> pd.DataFrame:
    figures = {"min": series.min(), "mean": series.mean(), "max": series.max()}
    return pd.DataFrame(
        {"series": series.columns, "unit": units, **{k: v.to_numpy() for k, v in figures.items()}}
    )


def first_rows(series: pd.DataFrame) -> pd.DataFrame:
    return _with_times(series.iloc[:_FIRST_ROWS, :_MOST_SHOWN])


def sketches(series: pd.DataFrame, plain: bool) -> list[str]:
    """A one-line plot of each of the first series; `plain` keeps to ASCII."""
    bars = _PLAIN_BARS if plain else _BARS
    means = series.iloc[:, :_MOST_SKETCHED].groupby(_stretches(len(series), _SKETCH_WIDTH)).mean()
    levels = ((means - means.min()) / (means.max() - means.min()) * (len(bars) - 1)).fillna(0).round()
    return ["".join(bars[int(level)] for level in column) for _, column in levels.items()]


def write_inspection_report(
    out: Path, name: str, series: pd.DataFrame, facts: Mapping[str, str], summary: pd.DataFrame
) -> Path:
    """Write the series as a plain table and a report to the new folder `out`; return the report's path."""
    folder = fresh_folder(out, "inspect")
    write_csv(folder / "table.csv", _with_times(series))
    blocks: list[Block] = [
        Table(f"{len(series):,} rows.", pd.DataFrame(facts.items(), columns=["", "as read"])),
        _chart(series.iloc[:, :_MOST_SHOWN], summary.unit.tolist()),
        Table("The first rows of table.csv.", first_rows(series)),
        Table(f"{min(len(summary), _MOST_LISTED)} of {len(summary):,} series.", summary.head(_MOST_LISTED)),
    ]
    write_page(folder / "report.html", f"How {name} is read", blocks)
    return folder / "report.html"


def _with_times(series: pd.DataFrame) -> pd.DataFrame:
    table, index = series.reset_index(drop=True), series.index
    if isinstance(index, pd.DatetimeIndex):
        name, times = "start", index.astype(str)
    elif isinstance(index, pd.TimedeltaIndex):
        name, times = "hour", index.total_seconds() / 3600
    else:
        return table
    while name in table:
        name += "*"
    return pd.concat([pd.Series(times, name=name), table], axis=1)


def _stretches(rows: int, most: int) -> np.ndarray:
    return np.arange(rows) * min(most, rows) // rows


def _chart(series: pd.DataFrame, units: Sequence[str]) -> Chart:
    dated = isinstance(series.index, pd.DatetimeIndex)
    stretch = _stretches(len(series), _MOST_POINTS)
    x = (series.index.tz_localize(None) if dated else np.arange(1, len(series) + 1))[
        np.diff(stretch, prepend=-1) > 0
    ]
    count, groups = series.shape[1], series.groupby(stretch)
    low, high = groups.min(), groups.max()
    caption = f"The first {count} series" + (", on the local clock." if dated else ", by row.")
    with drawing(caption, count, 1, (9.5, 0.6 + 1.5 * count), squeeze=False, sharex=True) as chart:
        for axes, name, unit in zip(chart.axes[:, 0], series.columns, units, strict=False):
            # Each stretch is drawn from its least to its most, so that no spike is lost.
            axes.plot(np.repeat(x, 2), np.column_stack([low[name], high[name]]).ravel(), linewidth=1)
            axes.set(title=f"{name:.60}", ylabel=unit)
            thousands(axes.yaxis)
        if dated:
            locator = AutoDateLocator(minticks=3, maxticks=9)
            axes.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
    return chart
