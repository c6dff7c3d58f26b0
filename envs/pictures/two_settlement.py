"""A day of both markets as text and as a picture: (periods, buses) LMPs and (periods, generators) flags."""

from typing import TYPE_CHECKING

import numpy as np

from ...base.arrays import Flags, Floats
from ...market import Case
from . import BLUE, MOST_NAMED, VERMILION

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STATES = {
    "Off": "#EEEEEE",
    "Day-ahead only": BLUE,
    "Real time only": VERMILION,
    "On in both": "#555555",
}


def describe_markets(case: Case, ahead_lmp: Floats, real_lmp: Floats, ahead_on: Flags, real_on: Flags) -> str:
    lines = [f"{'hour':>4}{'day-ahead LMP':>15}{'units':>7}{'real-time LMP':>15}{'units':>7}  (mean $/MWh)"]
    lines += [
        f"{hour:4}{ahead_lmp[hour].mean():15.2f}{ahead_on[hour].sum():7}"
        f"{real_lmp[hour].mean():15.2f}{real_on[hour].sum():7}"
        for hour in range(len(real_lmp))
    ]
    idle = [unit.name for unit, on in zip(case.generators, real_on.T, strict=True) if not on.any()]
    return "\n".join([*lines, f"off all day: {', '.join(idle) or 'none'}"])


def draw_markets(
    figure: "Figure", case: Case, ahead_lmp: Floats, real_lmp: Floats, ahead_on: Flags, real_on: Flags
) -> None:
    """Both markets' prices, beside the units that each one runs."""
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch

    prices, units = figure.subplots(1, 2)
    hours, named = np.arange(len(real_lmp)), len(case.generators) <= MOST_NAMED
    prices.plot(hours, ahead_lmp.mean(axis=1), "o-", color=_STATES["Day-ahead only"], label="Day-ahead")
    prices.plot(hours, real_lmp.mean(axis=1), "x--", color=_STATES["Real time only"], label="Real time")
    prices.set(xlabel="Hour", ylabel="Mean LMP ($/MWh)", xticks=hours[::4])
    below = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.15), "ncols": 2, "frameon": False}
    prices.legend(**below)
    colours = ListedColormap(list(_STATES.values()))
    units.imshow((ahead_on + 2 * real_on).T, colours, aspect="auto", interpolation="nearest", vmin=0, vmax=3)
    units.set(xlabel="Hour", ylabel="" if named else "Generator, in the case's order", xticks=hours[::4])
    if named:
        units.set_yticks(
            range(len(case.generators)), [unit.name for unit in case.generators], parse_math=False
        )
    units.legend(handles=[Patch(color=colour, label=label) for label, colour in _STATES.items()], **below)
