"""A cleared day as text and as a picture of prices and congested lines."""

import datetime
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path

from ...base.arrays import Floats, Ints
from ...base.validation import listed
from ...market import Case
from ...market.line_limits import at_limit
from . import MOST_NAMED, VERMILION, period_name
from .output import draw_stack, firms_of, fuels_of, is_large

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LANDMARKS, _DEAREST = 40, 5
_BACKING = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1}


class ClearedDay(NamedTuple):
    """One run's day. Arrays lead with its periods."""

    date: datetime.date | None
    lmp: Floats
    flow: Floats
    dispatch: Floats


def line_name(case: Case, index: int) -> str:
    ends = case.lines[index].from_bus, case.lines[index].to_bus
    names = [case.bus_names[position] for position in case.positions(ends)] if case.bus_names else []
    return "{}-{}".format(*ends) + (" ({} to {})".format(*names) if any(names) else "")


def describe_day(case: Case, day: ClearedDay) -> str:
    lmp, hours = day.lmp, case.period_hours * at_limit(case, day.flow).sum(axis=0)
    peak, lines = lmp.mean(axis=1).argmax(), [f"{day.date:%A %d %B %Y}"] if day.date else []
    shown = np.sort(np.argsort(-lmp[peak], kind="stable")[: _DEAREST if is_large(case) else MOST_NAMED])
    lines.append(
        f"{'bus':>8}{'mean LMP':>12}{f'{period_name(case.period_minutes).lower()} {peak}':>12}  ($/MWh)"
    )
    lines += [f"{case.buses[bus]!s:>8}{lmp[:, bus].mean():12.2f}{lmp[peak, bus]:12.2f}" for bus in shown]
    if len(shown) < len(case.buses):
        lines.append(
            f"and {len(case.buses) - len(shown)} cheaper buses; the mean over all is {lmp.mean():.2f}"
        )
    full = [f"{line_name(case, k)} ({hours[k]:g} h)" for k in np.argsort(-hours, kind="stable") if hours[k]]
    lines.append(f"congested lines: {listed(full, MOST_NAMED) or 'none'}")
    for kind, groups in (("fuel", fuels_of(case)), ("firm", firms_of(case))) if is_large(case) else ():
        if groups:
            energy = zip(
                groups.names, groups.total(case.period_hours * day.dispatch.sum(axis=0)), strict=True
            )
            lines.append(f"MWh by {kind}: " + "; ".join(f"{name} {each:,.0f}" for name, each in energy))
    return "\n".join(lines)


def draw_day(case: Case, day: ClearedDay, figure: "Figure") -> None:
    """The grid in its dearest hour, each bus's price through the day and, for a large case, output."""
    if not is_large(case):
        _draw_prices(case, day, *figure.subplots(1, 2))
        return
    stacks = [(kind, each) for kind, each in (("fuel", fuels_of(case)), ("firm", firms_of(case))) if each]
    figure.set_figheight(1.5 * figure.get_figheight())
    rows: Any = figure.subfigures(2, 1, height_ratios=[3, 2])
    above, below = rows
    _draw_prices(case, day, *above.subplots(1, 2))
    for axes, (kind, groups) in zip(below.subplots(1, len(stacks), squeeze=False)[0], stacks, strict=True):
        draw_stack(axes, np.arange(len(day.lmp)), groups, groups.total(day.dispatch))
        axes.set(xlabel=period_name(case.period_minutes), ylabel=f"MW by {kind}")


def _draw_prices(case: Case, day: ClearedDay, grid: Any, hours: Any) -> None:
    from matplotlib.collections import LineCollection

    lmp, flow = day.lmp, day.flow
    peak, small = lmp.mean(axis=1).argmax(), len(case.buses) <= MOST_NAMED
    ends = np.array([case.positions((line.from_bus, line.to_bus)) for line in case.lines], np.int64).reshape(
        -1, 2
    )
    place, full = _layout(len(case.buses), ends), at_limit(case, flow[peak])
    grid.add_collection(LineCollection(list(place[ends[~full]]), colors="0.7", linewidths=1, zorder=1))
    grid.add_collection(
        LineCollection(
            list(place[ends[full]]), colors=VERMILION, linewidths=4, zorder=2, label="Line at its limit"
        )
    )
    scale = {"cmap": "cividis", "vmin": lmp.min(), "vmax": max(lmp.max(), lmp.min() + 1)}
    grid.scatter(*place.T, c=lmp[peak], s=420 if small else 16, zorder=3, **scale)
    for bus, point, price in zip(case.buses, place, lmp[peak], strict=True) if small else ():
        grid.annotate(
            f"bus {bus}: {price:.2f}", point, (0, 14), textcoords="offset points", ha="center", bbox=_BACKING
        )
    when = f"{period_name(case.period_minutes)} {peak}"
    grid.set_title(f"{day.date}, {when.lower()}" if day.date else when)
    grid.margins(0.2 if small else 0.05)
    grid.set_axis_off()
    grid.legend(loc="upper center", bbox_to_anchor=(0.5, 0), frameon=False)
    image = hours.imshow(lmp.T, aspect="auto", interpolation="nearest", **scale)
    hours.set(xlabel=period_name(case.period_minutes), ylabel="Bus" if small else "Bus, in the case's order")
    if small:
        hours.set_yticks(range(len(case.buses)), [str(bus) for bus in case.buses])
    hours.figure.colorbar(image, label="LMP ($/MWh)")


def _layout(buses: int, ends: Ints) -> Floats:
    """Points whose distances follow the number of lines between buses (scaling from landmark buses)."""
    graph = coo_array((np.ones(len(ends)), tuple(ends.T.astype(np.int32))), shape=(buses, buses)).tocsr()
    landmarks = np.unique(np.linspace(0, buses - 1, _LANDMARKS).astype(int))
    hops = shortest_path(graph, directed=False, unweighted=True, indices=landmarks).T
    squared = np.where(np.isfinite(hops), hops, hops[np.isfinite(hops)].max() + 1) ** 2
    centred = squared - squared.mean(axis=0) - squared.mean(axis=1, keepdims=True) + squared.mean()
    axes = np.linalg.svd(centred, full_matrices=False)[0][:, :2]
    return np.pad(axes, ((0, 0), (0, 2 - axes.shape[1])))
