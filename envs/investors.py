"""What the investment games share: the kinds of their options, and a picture of the fleet."""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from ..market import Case, InputError
from ..market.arrays import Floats
from .pictures import BLUE, MOST_NAMED, ORANGE

_Cost = Annotated[float, Field(gt=0, le=1e9)]
CapacityCost = _Cost | tuple[_Cost, ...] | None  # $/MW a year, for all generators or for each
Growth = Annotated[float, Field(ge=-0.2, le=0.2)]  # share of load, a year
Megawatts = Annotated[float, Field(gt=0, le=1e7)]


def cost_by_unit(case: Case, cost: float | Sequence[float]) -> Floats:
    count = len(case.generators)
    if np.size(cost) not in (1, count):
        raise InputError(
            f"capacity_cost has {np.size(cost)} numbers, but case {case.name!r} has {count} generators"
        )
    return np.full(count, cost, np.float64)


def draw_fleet(axes: Any, labels: Sequence[str], running: Floats, building: Floats) -> None:
    rows = np.arange(len(labels))
    axes.barh(rows, running, color=BLUE, label="Running")
    axes.barh(rows, building, left=running, color=ORANGE, label="Being built")
    if len(labels) <= MOST_NAMED:
        axes.set_yticks(rows, labels, parse_math=False)
    axes.set(xlabel="Capacity (MW)", ylim=(len(labels) - 0.5, -0.5))
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
