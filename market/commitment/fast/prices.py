"""What prices say about a schedule: cuts on each period's cost, and a lower bound on the day's.

At any prices, a period costs at least a constant plus what each unit that is on would lose by choosing its
own output. That is a cut. The LMPs of a cleared schedule give one that is exact for it.
"""

import numpy as np

from ....base.arrays import Floats, Ints
from ....base.jit import compiled, inlined
from ...kernel.model import LINEAR, LOWER, QUADRATIC, UPPER
from ..fleet import at
from .unit_plan import OFF, Units, own_cost, plan_unit

_ASCENT_STEPS, _PATIENCE = 60, 4


@inlined
def _best_output(curves: Floats, j: int, price: float) -> tuple[float, float]:
    """What a curve would choose to inject, and what it would lose."""
    margin, square = price - curves[LINEAR, j], curves[QUADRATIC, j]
    output = margin / (2 * square) if square > 0 else np.inf if margin > 0 else -np.inf
    output = min(max(output, curves[LOWER, j]), curves[UPPER, j])
    return output, (square * output - margin) * output


@compiled
def losses(curves: Floats, bus: Ints, owner: Ints, owners: int, lmp: Floats) -> tuple[Floats, Floats]:
    """By (owners, periods): what each would lose at these prices, and the MW that it would inject."""
    lost, injected = np.zeros((owners, len(lmp))), np.zeros((owners, len(lmp)))
    for t in range(len(lmp)):
        now = at(curves, 0, t)
        for j in range(len(bus)):
            if now[LOWER, j] != 0.0 or now[UPPER, j] != 0.0:
                output, loss = _best_output(now, j, lmp[t, bus[j]])
                lost[owner[j], t] += loss
                injected[owner[j], t] += output
    return lost, injected


@compiled
def ascend(
    units: Units,
    market: tuple[Floats, Ints, Ints, Floats],
    base: tuple[Floats, Floats],
    needs: tuple[Floats, Floats, float],
    price_range: tuple[float, float],
    target: float,
) -> tuple[float, Ints]:
    """Raise the Lagrangian bound by subgradient steps on each period's price level and reserve price.

    `market` is the curves, their buses, their owners (the last of whom is never switched) and the no-load
    costs. `base` is a cut's LMPs and constant. `needs` is the load, the capacity that switched units must
    keep on, and the most MW that DC lines could lose. Returns the best bound and the units' plans at it.
    """
    (curves, bus, owner, no_load), (lmp, constant), (load, reserve, leak) = market, base, needs
    count, periods = units.size, units.periods
    shift, premium, prices = np.zeros(periods), np.zeros(periods), lmp.copy()
    short, lacking = np.empty(periods), np.empty(periods)
    plans, best_plans = np.zeros((count, periods), np.int64), np.zeros((count, periods), np.int64)
    best, pace, waited = -np.inf, 1.0, 0
    for _ in range(_ASCENT_STEPS):
        lost, injected = losses(curves, bus, owner, count + 1, prices)
        bound, size = 0.0, 1e-9
        for t in range(periods):
            bound += constant[t] + shift[t] * load[t] - abs(shift[t]) * leak + premium[t] * reserve[t]
            bound += lost[count, t] + no_load[count, t]
            short[t], lacking[t] = load[t] - injected[count, t], reserve[t]
        for unit in range(count):
            for t in range(periods):
                units.running[t] = (
                    lost[unit, t] + no_load[unit, t] - premium[t] * units.capacity[unit * periods + t]
                )
                units.capped[t] = 0.0
            plan_unit(units, unit)
            for t in range(periods):
                plans[unit, t] = units.plan[t]
                if units.plan[t] != OFF:
                    bound += units.running[t]
                    short[t] -= injected[unit, t]
                    lacking[t] -= units.capacity[unit * periods + t]
            bound += own_cost(units, unit, units.plan)
        waited += 1
        if bound > best:
            best, waited, best_plans = bound, 0, plans.copy()
        elif waited >= _PATIENCE:
            pace, waited = pace / 2, 0
        for t in range(periods):
            lacking[t] = lacking[t] if premium[t] > 0 or lacking[t] > 0 else 0.0
            size += short[t] ** 2 + lacking[t] ** 2
        step = pace * max(target - bound, 0.0) / size
        for t in range(periods):
            # Past the prices of shedding and spill, the cut would not hold.
            least, most = -np.inf, np.inf
            for price in lmp[t]:
                least, most = max(least, price_range[0] - price), min(most, price_range[1] - price)
            shift[t] = min(max(shift[t] + step * short[t], min(least, 0.0)), max(most, 0.0))
            premium[t] = max(premium[t] + step * lacking[t], 0.0)
            for k in range(lmp.shape[1]):
                prices[t, k] = lmp[t, k] + shift[t]
    return best, best_plans
