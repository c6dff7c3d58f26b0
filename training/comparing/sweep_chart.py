"""The runs of a sweep side by side."""

from collections.abc import Mapping, Sequence
from textwrap import fill

import numpy as np
import pandas as pd

from ...base.formatting import format_cell
from ...reports.charts import Chart, drawing, thousands

_MOST_RUNS = 24
_ROUNDING = 1e-6


def sweep_charts(results: pd.DataFrame, grid: Sequence[str], labels: Mapping[str, str]) -> list[Chart]:
    """One chart, with a panel for each labelled measure that is not zero; none if there are too many runs."""
    runs = results.groupby("run", sort=False)
    shown = [key for key in labels if key in results and results[key].abs().max() > _ROUNDING]
    if not (shown and 1 < len(runs) <= _MOST_RUNS):
        return []
    names = [", ".join(format_cell(run.iloc[0].get(key)) for key in grid) for _, run in runs]
    rows, caption = -(-len(shown) // 3), f"The last tenth of training, by {' and '.join(grid)}."
    size = (9.5, rows * (0.9 + 0.22 * len(names)))
    with drawing(f"{caption} Bars are means, and dots are seeds.", rows, 3, size, squeeze=False) as chart:
        for place, (axes, key) in enumerate(zip(chart.axes.flat, shown, strict=False)):
            axes.barh(np.arange(len(names)), runs[key].mean(), 0.7, alpha=0.6)
            axes.plot(results[key], runs.ngroup(), ".", color="black", markersize=3)
            axes.set_yticks(range(len(names)), [f"{name:.40}" if place % 3 == 0 else "" for name in names])
            axes.set_title(fill(labels[key], 30), fontsize=9)
            axes.invert_yaxis()
            axes.locator_params(axis="x", nbins=2)
            thousands(axes.xaxis)
        for axes in chart.axes.flat[len(shown) :]:
            axes.remove()
    return [chart]
