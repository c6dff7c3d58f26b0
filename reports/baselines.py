"""Tables and a report on the baselines of a user's meters."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from ..base.writing import fresh_folder, replacing, write_csv
from ..market.demand_response.meter import Baselines
from .charts import COLOURS, Chart, drawing, thousands
from .page import Block, Table, write_page

_MOST_DRAWN, _MOST_LISTED = 6, 500
_DAYS_AROUND = pd.Timedelta(days=2)


def event_table(meters: Mapping[str, Baselines]) -> pd.DataFrame:
    return _stacked({name: meter.events for name, meter in meters.items()})


def accuracy_table(meters: Mapping[str, Baselines]) -> pd.DataFrame:
    return pd.DataFrame([{"meter": name, **meter.accuracy._asdict()} for name, meter in meters.items()])


def captions(unit: str) -> tuple[str, str]:
    """For the tables of events and of accuracy."""
    return (
        f"Event days, in {unit}h. Credited energy leaves out intervals with load above the baseline.",
        f"Baseline less load in the test hours of days without an event, in {unit} and as shares of load.",
    )


def write_baseline_report(
    out: Path | None, title: str, meters: Mapping[str, Baselines], unit: str, sources: Sequence[str]
) -> Path:
    """Write the tables, a plot and a report to a new folder, and return the report's path.

    `sources` say how the files were read.
    """
    folder, events, accuracy = fresh_folder(out, "baseline"), event_table(meters), accuracy_table(meters)
    intervals = {name: meter.intervals.rename_axis("start").reset_index() for name, meter in meters.items()}
    for name, table in (("baselines", _stacked(intervals)), ("events", events), ("accuracy", accuracy)):
        write_csv(folder / f"{name}.csv", table)
    chart, (on_events, on_accuracy) = _chart(dict(list(meters.items())[:_MOST_DRAWN]), unit), captions(unit)
    with replacing(folder / "baselines.png") as partial:
        partial.write_bytes(chart.png)
    blocks: list[Block] = [*sources, chart, Table(on_accuracy, accuracy)]
    if len(events):
        rest = f" The first {_MOST_LISTED} rows of events.csv." if len(events) > _MOST_LISTED else ""
        blocks.append(Table(on_events + rest, events.head(_MOST_LISTED)))
    write_page(folder / "report.html", title, blocks)
    return folder / "report.html"


def _stacked(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, names=["meter"]).reset_index(level=0).reset_index(drop=True)


def _chart(meters: Mapping[str, Baselines], unit: str) -> Chart:
    caption = (
        f"The first {len(meters)} meter(s). Left: the days around the last event, or the last days. "
        "Right: each day's mean error in its test hours."
    )
    size = (10.5, 0.6 + 2.6 * len(meters))
    with drawing(caption, len(meters), 2, size, squeeze=False, width_ratios=[3, 2]) as chart:
        for (recent, errors), (name, meter) in zip(chart.axes, meters.items(), strict=True):
            rows = meter.intervals.tz_localize(None)
            days = pd.DatetimeIndex(rows.index).normalize()
            centre = days[rows.event][-1] if rows.event.any() else days[-1] - _DAYS_AROUND
            near = rows[abs(days - centre) <= _DAYS_AROUND]
            recent.step(near.index, near.load, where="post", label="Load")
            recent.step(near.index, near.baseline, where="post", linestyle="--", label="Baseline")
            if near.event.any():
                shade = {"color": "0.88", "step": "post", "transform": recent.get_xaxis_transform()}
                recent.fill_between(near.index, 0, near.event * 1.0, linewidth=0, label="Event", **shade)
            error = (rows.baseline - rows.load)[rows.tested].groupby(days[rows.tested]).mean()
            errors.plot(error.index, error, ".", color=COLOURS[2], markersize=4)
            errors.axhline(0, color="black", linewidth=0.8)
            recent.set(title=f"Meter {name:.40}", ylabel=f"Power ({unit})")
            errors.set(title="Days without an event", ylabel=f"Baseline less load ({unit})")
            for axes in (recent, errors):
                locator = AutoDateLocator(minticks=3, maxticks=7)
                axes.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
                thousands(axes.yaxis)
        chart.figure.legend(
            *chart.axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3
        )
    return chart
