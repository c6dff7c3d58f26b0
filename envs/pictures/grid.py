"""A cleared day as text and as a picture of prices and congested lines."""

from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path

from ...base.arrays import Flags, Floats, Ints
from ...market import Case
from ...market.case import column
from . import MOST_NAMED, VERMILION

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LANDMARKS = 40
_BACKING = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1}


def _congested(case: Case, flow: Floats) -> Flags:
    return np.abs(flow) >= column(case.lines, "limit") - 1e-6


def describe_day(case: Case, lmp: Floats, flow: Floats) -> str:
    """Text for (periods, buses) prices and (periods, lines) flows."""
    peak, hours = lmp.mean(axis=1).argmax(), _congested(case, flow).sum(axis=0)
    shown = np.sort(np.argsort(-lmp[peak], kind="stable")[:MOST_NAMED])
    lines = [f"{'bus':>8}{'mean LMP':>12}{f'hour {peak}':>12}  ($/MWh)"]
    lines += [f"{case.buses[bus]!s:>8}{lmp[:, bus].mean():12.2f}{lmp[peak, bus]:12.2f}" for bus in shown]
    if len(shown) < len(case.buses):
        lines.append(f"and {len(case.buses) - len(shown)} cheaper buses")
    full = [f"{case.lines[k].from_bus}-{case.lines[k].to_bus} ({hours[k]} h)" for k in np.flatnonzero(hours)]
    return "\n".join([*lines, f"congested lines: {', '.join(full) or 'none'}"])


def draw_day(case: Case, lmp: Floats, flow: Floats, figure: "Figure") -> None:
    """The grid in the day's dearest hour, beside each bus's price through the day."""
    from matplotlib.collections import LineCollection

    grid, day = figure.subplots(1, 2)
    peak, small = lmp.mean(axis=1).argmax(), len(case.buses) <= MOST_NAMED
    ends = np.array([case.positions((line.from_bus, line.to_bus)) for line in case.lines], np.int64).reshape(
        -1, 2
    )
    place, full = _layout(len(case.buses), ends), _congested(case, flow[peak])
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
    grid.set_title(f"Hour {peak}")
    grid.margins(0.2 if small else 0.05)
    grid.set_axis_off()
    grid.legend(loc="upper center", bbox_to_anchor=(0.5, 0), frameon=False)
    image = day.imshow(lmp.T, aspect="auto", interpolation="nearest", **scale)
    day.set(xlabel="Hour", ylabel="Bus" if small else "Bus, in the case's order")
    if small:
        day.set_yticks(range(len(case.buses)), [str(bus) for bus in case.buses])
    figure.colorbar(image, label="LMP ($/MWh)")


def _layout(buses: int, ends: Ints) -> Floats:
    """Points whose distances follow the number of lines between buses (scaling from landmark buses)."""
    graph = coo_array((np.ones(len(ends)), tuple(ends.T.astype(np.int32))), shape=(buses, buses)).tocsr()
    landmarks = np.unique(np.linspace(0, buses - 1, _LANDMARKS).astype(int))
    hops = shortest_path(graph, directed=False, unweighted=True, indices=landmarks).T
    squared = np.where(np.isfinite(hops), hops, hops[np.isfinite(hops)].max() + 1) ** 2
    centred = squared - squared.mean(axis=0) - squared.mean(axis=1, keepdims=True) + squared.mean()
    axes = np.linalg.svd(centred, full_matrices=False)[0][:, :2]
    return np.pad(axes, ((0, 0), (0, 2 - axes.shape[1])))
