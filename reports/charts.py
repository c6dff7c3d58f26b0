"""Figures in one style."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from cycler import cycler
from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from ..base.arrays import Floats, Ints
from ..base.colours import COLOURS

SEQUENTIAL, DIVERGING = "cividis", "RdBu_r"
BAND = "Lines are means over seeds; bands hold the middle 80% of seeds."

_MOST_POINTS = 125
_STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 11,
    "font.size": 10,
    "image.cmap": SEQUENTIAL,
    "legend.frameon": False,
    "text.parse_math": False,  # dollar signs and users' names are plain text
}


@dataclass
class Chart:
    caption: str
    figure: Any = None
    axes: Any = None
    png: bytes = b""


@contextmanager
def drawing(
    caption: str, rows: int = 1, columns: int = 1, size: tuple[float, float] | None = None, **subplots: Any
) -> Iterator[Chart]:
    """Yield a chart whose `figure` and `axes` are to be drawn on; afterwards it holds only the picture."""
    with rc_context(_STYLE):
        figure = Figure(figsize=size or (9.5, 3.4 * rows), layout="constrained")
        chart = Chart(caption, figure, figure.subplots(rows, columns, **subplots))
        yield chart
        picture = io.BytesIO()
        figure.savefig(picture, format="png", dpi=130, metadata={"Software": None})
    chart.figure, chart.axes, chart.png = None, None, picture.getvalue()


def plot_band(axes: Any, x: Any, by_run: Floats, label: str | None = None, **style: Any) -> None:
    """Plot the mean of (len(x), runs) values, with a band over the middle 80% of runs.

    A long series is averaged over equal stretches first.
    """
    x, by_run = thinned(np.asarray(x)), thinned(by_run)
    (line,) = axes.plot(x, by_run.mean(axis=1), label=label, marker="o" if len(x) == 1 else None, **style)
    axes.fill_between(
        x, *np.quantile(by_run, [0.1, 0.9], axis=1), color=line.get_color(), alpha=0.18, linewidth=0
    )
    thousands(axes.yaxis)


def thinned(series: Floats | Ints) -> Floats:
    """Means over equal stretches of the first axis, few enough to draw."""
    starts = np.arange(0, len(series), -(-len(series) // _MOST_POINTS))
    return (np.add.reduceat(series, starts).T / np.diff(starts, append=len(series))).T


def thousands(axis: Any) -> None:
    """Label an axis with plain numbers, as in 1,250,000, with no offset or exponent."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{round(value, 10) + 0.0:,.10g}"))


def unit_of(label: str) -> str:
    """As in "($/day)", from the end of a reward's label."""
    return label[label.rindex("(") :] if "(" in label else "(units of the reward)"
