"""Generators within one period: what commitment and ramps leave of their offers."""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Flags, Floats, Ints
from ...base.jit import compiled
from ...market.accounts import Running
from ...market.commitment.fleet import SLACK, Fleet
from ...market.kernel.model import LINEAR, LOWER, QUADRATIC, UPPER
from ...market.orders import variable_cost
from ..bidders.firms import Firms
from ..bidders.straight_offers import marked_up


class LastPeriod(NamedTuple):
    """By (runs, generators)."""

    on: Flags
    dispatch: Floats


class Units:
    """A quick unit may run while it is off: from zero, at its average cost with a share of its start-up."""

    def __init__(self, firms: Firms, commits: bool, quick_start: int) -> None:
        case, truth, options = firms.case, firms.rule.truth, firms.rule.options
        fleet = self.fleet = Fleet(case, truth)
        self._firms, self._commits, capacity, hours = firms, commits, truth.capacity, case.period_hours
        self._ramps = np.array([fleet.ramp_up, fleet.ramp_down])
        self.quick = (
            commits
            & (hours * fleet.min_up <= quick_start)
            & (self._ramps.min(axis=0) / hours >= capacity)
            & (truth.minimum >= 0)
        )
        at_full_output = (truth.constant + variable_cost(truth, capacity))[0] + fleet.startup / fleet.min_up
        self.quick_price = np.divide(at_full_output, capacity, out=np.zeros(fleet.size), where=capacity > 0)
        self._cap = min(each for each in (options.price_cap, options.offer_cap, np.inf) if each is not None)
        self._minimum, self._capacity = truth.minimum, capacity

    def ramps_can_bind(self, derated: Flags) -> bool:
        """Whether one period's dispatch can limit the next. A start is from zero, whatever was dispatched."""
        least = np.where(derated, np.minimum(self._minimum, 0), self._minimum)
        return bool((self._ramps.min(axis=0) < self._capacity - least - SLACK).any())

    def limit(
        self, offers: Floats, markup: Floats | None, on: Flags, available: Floats, last: LastPeriod | None
    ) -> Floats:
        """(runs, 4, curves) offers as they stand in this period, from the firms' own and their mark-ups.

        A firm's mark-up holds for its quick starts too. One run's offers may stand for all.
        """
        firms, price = self._firms, self.quick_price[None]
        if markup is not None and firms.names:
            own = markup.clip(0, firms.rule.options.max_markup)  # a negative cost can take it past that
            price = marked_up(price, np.where(firms.seat >= 0, own[:, firms.seat], 0.0))
        before, price = np.zeros((0, 0)) if last is None else last.dispatch, np.minimum(price, self._cap)
        return _limit(offers[:, 0], firms.supply_unit, price, self.quick, on, available, before, self._ramps)

    def running(self, on: Flags, last: LastPeriod | None) -> Running | None:
        """For the accounts. Nothing starts or stops in an episode's first period."""
        before = np.zeros(on.shape, np.int64) if last is None else np.where(last.on, 1, -1)
        return Running(on[:, None], before, self.quick_price) if self._commits else None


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
