"""Cross-correlations, and the ellipse diagrams that show them."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import EllipseCollection
from matplotlib.colors import Normalize

from ..base.arrays import Floats
from ..base.validation import InputError
from ..base.writing import fresh_folder, write_csv
from .charts import DIVERGING, drawing
from .page import Table, write_page

MOST_PAIRS = 2_000_000
_MOST_DRAWN, _MOST_LISTED = 40, 2000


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


def pair_table(series: pd.DataFrame, by_day: bool = False) -> pd.DataFrame:
    """The correlation of each pair of columns over all rows, and if asked within each day."""
    if series.shape[1] < 2 or len(series) < 3:
        raise InputError(
            f"correlation needs 2 columns and 3 rows of prices, got {series.shape[1]} and {len(series)}"
        )
    spans = {"all": series}
    if by_day:
        if not isinstance(series.index, pd.DatetimeIndex):
            raise InputError("--by-day needs a column of dates")
        spans |= {str(day): rows for day, rows in series.groupby(series.index.date)}
    if (count := len(spans) * series.shape[1] * (series.shape[1] - 1) // 2) > MOST_PAIRS:
        raise InputError(
            f"that makes {count:,} pairs, and the limit is {MOST_PAIRS:,}; choose with --column or --where"
        )
    first, second = np.triu_indices(series.shape[1], 1)
    values = [cross_correlation(rows.to_numpy(), rows.to_numpy())[first, second] for rows in spans.values()]
    return pd.DataFrame(
        {
            "span": np.repeat(list(spans), len(first)),
            "first": np.tile(series.columns[first], len(spans)),
            "second": np.tile(series.columns[second], len(spans)),
            "correlation": np.concatenate(values),
        }
    )


def write_correlation_report(
    out: Path, name: str, series: pd.DataFrame, pairs: pd.DataFrame, source: str
) -> Path:
    """Write the table and a report to the new folder `out`, and return the report's path.

    `source` says how the prices were read.
    """
    folder, drawn = fresh_folder(out, "correlate"), series.iloc[:, :_MOST_DRAWN]
    write_csv(folder / "correlations.csv", pairs)
    labels, side = [str(label)[:30] for label in drawn.columns], 4 + 0.14 * drawn.shape[1]
    with drawing(f"Correlations of the first {len(labels)} columns.", size=(side + 1.2, side)) as chart:
        ellipses = draw_ellipses(
            chart.axes, cross_correlation(drawn.to_numpy(), drawn.to_numpy()), labels, labels
        )
        chart.figure.colorbar(ellipses, label="Correlation")
    listed = pairs.head(_MOST_LISTED)
    table = Table(f"{len(listed):,} of the {len(pairs):,} rows of correlations.csv.", listed)
    write_page(folder / "report.html", f"Price correlations in {name}", [source, chart, table])
    return folder / "report.html"
