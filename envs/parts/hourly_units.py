"""Generators within one hour: what commitment and ramps leave of their offers, and what they cost."""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Flags, Floats, Ints
from ...base.jit import compiled
from ...market import Case
from ...market.case import column
from ...market.commitment.fleet import SLACK, Fleet
from ...market.kernel.model import LINEAR, LOWER, QUADRATIC, UPPER
from ...market.orders import rated_offers, variable_cost
from .straight_offers import true_curves


class LastHour(NamedTuple):
    """By (runs, generators)."""

    on: Flags
    dispatch: Floats


class Units:
    """A quick unit may run while it is off: from zero, at its average cost with a share of its start-up."""

    def __init__(self, case: Case, commits: bool, quick_start: int) -> None:
        truth = rated_offers(case)
        self.fleet, self.true = Fleet(case, truth), true_curves(truth)
        fleet, capacity = self.fleet, truth.capacity
        ramp = np.minimum(fleet.ramp_up, fleet.ramp_down)
        self.quick = commits & (fleet.min_up <= quick_start) & (ramp >= capacity) & (truth.minimum >= 0)
        full_hour = (truth.constant + variable_cost(truth, capacity))[0] + fleet.startup / fleet.min_up
        self.quick_price = np.divide(full_hour, capacity, out=np.zeros(fleet.size), where=capacity > 0)
        no_load = fleet.no_load[0] - (0.0 if commits else truth.constant[0])
        self._costs = np.array([no_load, fleet.startup, fleet.shutdown, self.quick_price])
        self._ramps = np.array([fleet.ramp_up, fleet.ramp_down])
        self._ramp, self._minimum, self._capacity = ramp, truth.minimum, column(case.generators, "capacity")

    def ramps_can_bind(self, derated: Flags) -> bool:
        """Whether one hour's dispatch can limit the next. A start is from zero, whatever was dispatched."""
        least = np.where(derated, np.minimum(self._minimum, 0), self._minimum)
        return bool((self._ramp < self._capacity - least - SLACK).any())

    def limit(
        self,
        offers: Floats,
        unit: Ints,
        quick_price: Floats,
        on: Flags,
        available: Floats,
        last: LastHour | None,
    ) -> Floats:
        """(runs, 4, curves) offers as they stand in this hour. One run's offers may stand for all."""
        before = np.zeros((0, 0)) if last is None else last.dispatch
        return _limit(offers, unit, quick_price, self.quick, on, available, before, self._ramps)

    def costs(self, quantity: Floats, unit: Ints, on: Flags, last: LastHour | None) -> tuple[Floats, Floats]:
        """Each generator's dispatch and its true cost, from (runs, curves) cleared quantities."""
        true, was_on = self.true, on if last is None else last.on
        return _costs(quantity, unit, on, was_on, true.curves, true.unit, true.start, self._costs)


@compiled
def _limit(
    offers: Floats,
    unit: Ints,
    quick_price: Floats,
    quick: Flags,
    on: Flags,
    available: Floats,
    before: Floats,
    ramps: Floats,
) -> Floats:
    (runs, units), curves = on.shape, len(unit)
    result, start = np.empty((runs, 4, curves)), np.empty(curves)
    offered, low, high = np.empty(units), np.empty(units), np.empty(units)
    for run in range(runs):
        offer, limited = offers[min(run, len(offers) - 1)], result[run]
        if run < len(offers):
            offered[:] = 0.0
            for j in range(curves):
                start[j] = offered[unit[j]]
                offered[unit[j]] += offer[UPPER, j]
        for k in range(units):
            high[k] = min(offered[k], max(available[run, k], 0.0)) if on[run, k] else 0.0
            low[k] = min(offer[LOWER, k], high[k]) if on[run, k] else 0.0
            if len(before):  # a unit can always reach its minimum, and follows its availability down
                high[k] = min(high[k], max(before[run, k] + ramps[0, k], low[k]))
                low[k] = min(max(low[k], before[run, k] - ramps[1, k]), high[k])
        for j in range(curves):
            k, width = unit[j], offer[UPPER, j]
            least = 0.0 if j >= units else -np.inf  # further curves count from their own start
            limited[LINEAR, j], limited[QUADRATIC, j] = offer[LINEAR, j], offer[QUADRATIC, j]
            limited[LOWER, j] = min(max(low[k] - start[j], least), width)
            limited[UPPER, j] = min(max(high[k] - start[j], least), width)
        for k in range(units):
            if quick[k] and not on[run, k]:
                limited[LINEAR, k], limited[QUADRATIC, k] = (
                    quick_price[min(run, len(quick_price) - 1), k],
                    0.0,
                )
                limited[UPPER, k] = min(offered[k], available[run, k])
    return result


@compiled
def _costs(
    quantity: Floats,
    unit: Ints,
    on: Flags,
    was_on: Flags,
    true: Floats,
    true_unit: Ints,
    true_start: Floats,
    costs: Floats,
) -> tuple[Floats, Floats]:
    runs, units = on.shape
    dispatch, cost = np.zeros((runs, units)), np.zeros((runs, units))
    for run in range(runs):
        for j in range(len(unit)):
            dispatch[run, unit[j]] += quantity[run, j]
        for j in range(len(true_unit)):
            k = true_unit[j]
            part = min(max(dispatch[run, k] - true_start[j], 0.0 if j >= units else -np.inf), true[UPPER, j])
            cost[run, k] += (true[LINEAR, j] + true[QUADRATIC, j] * part) * part
        for k in range(units):
            if on[run, k]:
                cost[run, k] += costs[0, k] + costs[1, k] * (not was_on[run, k])
            else:
                cost[run, k] = costs[3, k] * dispatch[run, k] + costs[2, k] * was_on[run, k]
    return dispatch, cost
