"""The figures of the LSE withholding study. Mappings are by commitment rule, and bids are (X, Y)."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ..base.arrays import Floats
from ..reports.charts import COLOURS, Chart, drawing, thousands
from .lse_withholding_games import PUBLISHED, RULES, Play, held_back

_X, _Y = "LSE 1's bid X (per unit)", "LSE 2's bid Y (per unit)"
_PLAINLY = {
    "none": "All generators\nalways run",
    "rac": "Started on the\nforecast (RAC)",
    "buc": "Started on\nthe bids (BUC)",
}

Points = Mapping[str, Any]


def withholding(found: Mapping[str, Play], charged: Mapping[str, Mapping[str, Play]]) -> Chart:
    caption = (
        "The share of its load that the larger buyer, LSE 1, keeps out of the day-ahead market. A hatched "
        "bar is the mean of bids that go round in a cycle."
    )
    with drawing(caption, 1, 2, size=(9.5, 3.3), sharey=True) as chart:
        left, right = chart.axes
        _bars(left, list(_PLAINLY), {"Published": PUBLISHED, "Ours": found}, ("0.6", COLOURS[0]))
        _bars(right, ["rac", "buc"], charged, (COLOURS[0], COLOURS[2], COLOURS[1]))
        left.set(title="By the rule for starting generators", ylabel="Load held back", ymargin=0.12)
        left.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        right.set_title("Ours, by who pays for uplift")
    return chart


def _bars(axes: Any, rules: list[str], series: Mapping[str, Points], colours: tuple[str, ...]) -> None:
    width, keys = 0.8 / len(series), []
    for k, ((label, ends), colour) in enumerate(zip(series.items(), colours, strict=True)):
        keys.append(Patch(color=colour, label=label))
        for place, end in enumerate(ends[rule] for rule in rules):
            x, cycles = (end.bids[0], end.ending.is_cycle) if isinstance(end, Play) else (end[0], False)
            look = {"color": colour, "edgecolor": "white", "hatch": "///" * cycles}
            bar = axes.bar(place - 0.4 + (k + 0.5) * width, held_back(x), width, **look)
            axes.bar_label(bar, ["cycles" if cycles else f"{held_back(x):.0%}"], padding=2)
    axes.set_xticks(range(len(rules)), [_PLAINLY[rule] for rule in rules])
    axes.legend(handles=keys, loc="upper right")


def paths(played: Mapping[str, tuple[Floats, Floats]], published: Points) -> Chart:
    caption = "Bids and generators' earnings, move by move. Move 0 is truthful."
    with drawing(caption, 2, 3, size=(9.5, 5.4), sharey="row", sharex="col") as chart:
        for (rule, (bids, earnings)), (top, bottom) in zip(played.items(), chart.axes.T, strict=True):
            for lse, (name, marker) in enumerate(zip("XY", "os", strict=True)):
                top.plot(bids[:, lse], marker=marker, markersize=4, color=COLOURS[lse], label=f"Our {name}")
                top.axhline(
                    published[rule][lse], color=COLOURS[lse], linestyle=":", label=f"Published {name}"
                )
            top.set_title(RULES[rule])
            bottom.plot(earnings, "o-", markersize=4, color=COLOURS[2])
            bottom.set_xlabel("Move")
            bottom.xaxis.set_major_locator(MaxNLocator(integer=True))
        chart.axes[0, 0].set_ylabel("Day-ahead bid (per unit)")
        chart.axes[1, 0].set_ylabel("Generators' net earnings ($)")
        _legend(chart, chart.axes[0, 0])
    return chart


def surfaces(costs: Mapping[str, tuple[Floats, Floats]], ours: Points, published: Points) -> Chart:
    caption = "Each LSE's cost at every pair of bids. The steps are changes in the units that are committed."
    with drawing(caption, 2, 3, size=(9.5, 6), sharex=True, sharey=True) as chart:
        for lse, row in enumerate(chart.axes):
            low, high = np.quantile([cost[..., lse] for _, cost in costs.values()], [0.02, 0.8])
            for axes, (rule, (bids, cost)) in zip(row, costs.items(), strict=True):
                mesh = axes.pcolormesh(bids[..., 0], bids[..., 1], cost[..., lse], vmin=low, vmax=high)
                _mark(axes, ours[rule], published[rule])
                axes.set(title="" if lse else RULES[rule], xlabel=_X if lse else "")
            row[0].set_ylabel(_Y)
            bar = chart.figure.colorbar(mesh, ax=row, label=f"LSE {lse + 1}'s cost ($)", extend="both")
            thousands(bar.ax.yaxis)
        _legend(chart, chart.axes[0, 0])
    return chart


def sensitivity(costs: Any, reserves: Floats, ordered: Any, weakly: Any, cycles: Any) -> Chart:
    kinds = {"Neither": "#EEEEEE", "Only: less withheld under BUC than with none": COLOURS[5]}
    kinds["The published order"] = COLOURS[0]
    caption = "Where the published order holds. With a cycle under any rule, the cycle's mean bid is used."
    with drawing(caption, size=(9.5, 4.2)) as chart:
        axes, colours = chart.axes, ListedColormap(list(kinds.values()))
        axes.pcolormesh(
            np.arange(len(costs)), np.arange(len(reserves)), 1 * weakly + ordered,
            cmap=colours, vmin=0, vmax=2, edgecolors="white",
        )  # fmt: skip
        marks = axes.plot(*np.nonzero(cycles.T), "o", color="black", markerfacecolor="white", label="Cycle")
        axes.set_xticks(range(len(costs)), [f"{cost:g}" for cost in costs])
        axes.set_yticks(range(len(reserves)), [f"{reserve:.0%}" for reserve in reserves])
        axes.set(xlabel="Cost of committing a unit ($; ours is 150)", ylabel="Reserve margin (ours is 10%)")
        patches = [Patch(color=colour, label=label) for label, colour in reversed(kinds.items())]
        chart.figure.legend(handles=patches + marks * bool(cycles.any()), loc="outside upper center", ncols=4)
    return chart


def learners(learned: Mapping[str, Mapping[str, Floats]], ours: Points, published: Points) -> Chart:
    with drawing(
        "The bids that learners end with, a point for each seed.", 1, 3, sharex=True, sharey=True
    ) as chart:
        for axes, (rule, by_learner) in zip(chart.axes, learned.items(), strict=True):
            for (label, bids), marker in zip(by_learner.items(), "o^", strict=True):
                axes.plot(*bids.T, marker, markersize=4, alpha=0.7, label=label)
            _mark(axes, ours[rule], published[rule])
            axes.set(title=RULES[rule], xlabel=_X)
        chart.axes[0].set_ylabel(_Y)
        _legend(chart, chart.axes[0])
    return chart


def _mark(axes: Any, ours: Any, published: Any) -> None:
    look = {"color": "black", "markerfacecolor": "white", "clip_on": False}
    axes.plot(*ours, "*", markersize=13, label="Sequential best responses", **look)
    axes.plot(*published, "D", markersize=7, label="Published", **look)


def _legend(chart: Chart, axes: Any) -> None:
    chart.figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=4)
