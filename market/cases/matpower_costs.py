"""One row of MATPOWER's `gencost` as the cost fields of a `Generator`."""

from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...base.validation import InputError

_PIECEWISE, _POLYNOMIAL = 1, 2
# Points printed to a few decimals make a straight curve dip by up to about this share of its slope.
_ROUNDING = 1e-4


def cost_fields(row: Floats) -> dict[str, Any]:
    if len(row) < 5:
        raise InputError(f"it has {len(row)} columns, but needs at least 5")
    model, startup, shutdown, count = row[:4].tolist()
    if model not in (_PIECEWISE, _POLYNOMIAL):
        raise InputError(f"the model should be 1 (piecewise linear) or 2 (polynomial), got {model:g}")
    needed = 2 * count if model == _PIECEWISE else count
    if not count.is_integer() or not 0 <= needed <= len(row) - 4:
        raise InputError(f"NCOST is {count:g}, but {len(row) - 4} numbers follow it")
    numbers = row[4 : 4 + int(needed)]
    if not np.isfinite(numbers).all():
        raise InputError("every cost should be a finite number")
    curve = piecewise_fields(numbers[::2], numbers[1::2]) if model == _PIECEWISE else _polynomial(numbers)
    return {"startup_cost": startup, "shutdown_cost": shutdown, **curve}


def _polynomial(highest_first: Floats) -> dict[str, Any]:
    constant, linear, quadratic = np.pad(highest_first[::-1], (0, 3))[:3]
    if highest_first[:-3].any():
        raise InputError("a polynomial above the second degree cannot be cleared; make it piecewise linear")
    return {"constant": constant, "linear": linear, "quadratic": quadratic}


def piecewise_fields(output: Floats, cost: Floats) -> dict[str, Any]:
    """The first and last segments run on beyond their points, as they do in MATPOWER."""
    if len(output) < 2 or (np.diff(output) <= 0).any():
        raise InputError("a piecewise-linear cost needs two or more points that rise in MW")
    slopes = np.diff(cost) / np.diff(output)
    prices = np.maximum.accumulate(slopes)
    if (dips := np.flatnonzero(prices - slopes > _ROUNDING * np.abs(prices))).size:
        raise InputError(f"the cost is not convex: its slope falls at {output[dips[0]]:g} MW")
    steps = tuple(zip(output[1:-1].tolist(), prices[1:].tolist(), strict=True))
    return {"constant": cost[0] - prices[0] * output[0], "linear": prices[0], "steps": steps}
