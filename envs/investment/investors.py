"""What the investment games share: the kinds of their options."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from ...base.arrays import Floats
from ...base.validation import InputError, Several
from ...market import Case

_Cost = Annotated[float, Field(gt=0, le=1e9)]
CapacityCost = _Cost | Several[_Cost] | None  # $/MW a year, for all generators or for each
Growth = Annotated[float, Field(ge=-0.2, le=0.2)]  # share of load, a year
Megawatts = Annotated[float, Field(gt=0, le=1e7)]


def cost_by_unit(case: Case, cost: float | Sequence[float]) -> Floats:
    count = len(case.generators)
    if np.size(cost) not in (1, count):
        raise InputError(
            f"capacity_cost has {np.size(cost)} numbers, but case {case.name!r} has {count} generators"
        )
    return np.full(count, cost, np.float64)
