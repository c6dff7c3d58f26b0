"""Cross-correlations, and the ellipse diagrams that show them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import EllipseCollection
from matplotlib.colors import Normalize

from ...market.arrays import Floats
from .charts import DIVERGING


def cross_correlation(first: Floats, second: Floats) -> Floats:
    """Pearson's r between the columns of (..., samples, m) and (..., samples, n); NaN for a constant one."""

    def standardised(values: Floats) -> Floats:
        centred = values - values.mean(axis=-2, keepdims=True)
        length = np.linalg.norm(centred, axis=-2, keepdims=True)
        varies = length > 1e-12 * np.linalg.norm(values, axis=-2, keepdims=True)
        return np.divide(centred, length, out=np.full_like(centred, np.nan), where=varies)

    return np.clip(standardised(first).swapaxes(-1, -2) @ standardised(second), -1, 1)


def draw_ellipses(axes: Any, correlation: Floats, rows: Sequence[str], columns: Sequence[str]) -> Any:
    """One ellipse per entry, shaped like its scatter plot. Returns what a colour bar needs."""
    row, column = np.nonzero(np.isfinite(correlation))
    r = correlation[row, column]
    ellipses = EllipseCollection(
        0.8 * np.sqrt(1 + r),
        0.8 * np.sqrt(1 - r) + 0.04,
        45.0,
        units="x",
        offsets=np.column_stack([column, row]),
        offset_transform=axes.transData,
        array=r,
        cmap=DIVERGING,
        norm=Normalize(-1, 1),
        edgecolors="0.3",
        linewidths=0.4,
    )
    axes.add_collection(ellipses)
    axes.set(xlim=(-0.6, len(columns) - 0.4), ylim=(len(rows) - 0.4, -0.6), aspect="equal")
    axes.set_xticks(range(len(columns)), columns, rotation=0 if max(map(len, columns)) < 4 else 90)
    axes.set_yticks(range(len(rows)), rows)
    return ellipses
