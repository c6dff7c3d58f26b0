"""Commitment of a small fleet without a MILP.

Every set of units that meets the reserve, and is not too small to be worth a try, is cleared in every
period. The cheapest path through the sets, with start-up and shut-down costs between them, follows by
dynamic programming. It ignores ramps, and the minimum times of switches within the day; so if it happens to
keep them, it is the exact optimum.
"""

import numpy as np

from ...base.arrays import Flags, Floats, Ints
from ...base.jit import compiled, inlined
from ..auction import Auction
from ..kernel.model import LINEAR, LOWER, UPPER
from .fleet import SLACK, Duties, Fleet, Orders, UnitStatus, at, capacity_on, dispatch_cost, switch_off

MOST_UNITS = 10  # that can be switched
_MOST_NUMBERS = 5_000_000  # bounds the memory of one batch of clearings


class Enumeration:
    def __init__(self, fleet: Fleet, auction: Auction) -> None:
        self._fleet, self._auction = fleet, auction
        self._units = np.flatnonzero(~fleet.always_on)  # bit k of a set stands for the k-th of these
        case = fleet.case
        self._numbers = 2 ** len(self._units) * (5 * fleet.size + 8 * len(case.buses) + len(case.lines))
        # Without a reserve, a set may fall short of the load. If nothing else can pay for that, its cost
        # is at least that of the load that it sheds.
        self._shortfall_costs = case.price_floor <= 0 < case.value_of_lost_load and not any(
            link.creates_energy for link in case.dc_lines
        )

    def cheapest(self, orders: Orders, duties: Duties, before: UnitStatus) -> Flags:
        runs, periods = duties.capacity.shape
        size = max(_MOST_NUMBERS // (self._numbers * periods), 1)
        if runs <= size:
            return self._cheapest(orders, duties, before.periods)
        parts = [slice(start, start + size) for start in range(0, runs, size)]
        return np.concatenate(
            [
                self._cheapest(orders.of_runs(part), duties.of_runs(part), before.periods[part])
                for part in parts
            ]
        )

    def _cheapest(self, orders: Orders, duties: Duties, held: Ints) -> Flags:
        fleet, capacity = self._fleet, duties.capacity
        if not fleet.case.reserve and self._shortfall_costs:
            capacity = self._least_worth_trying(orders, duties.may)
        places, cost = self._costs(orders, duties.must, duties.may, capacity)
        return _best_path(
            places, cost, duties.may, held, self._units, fleet.no_load, fleet.startup, fleet.shutdown
        )

    def _costs(self, orders: Orders, must: Flags, may: Flags, capacity: Floats) -> tuple[Ints, Floats]:
        """The (run, period, set) of each set that is allowed, and the cost of its dispatch."""
        prices = self._fleet.case.value_of_lost_load, self._fleet.case.price_floor
        places, supply, demand, load = _candidates(*orders, must, may, capacity, self._units)
        quantity, _, _, shed, spill, _ = self._auction.clear(supply, demand, load)
        return places, dispatch_cost(supply, demand, quantity, shed, spill, *prices)

    def _least_worth_trying(self, orders: Orders, may: Flags) -> Floats:
        """MW by run and period below which shedding costs more than switching every unit on for a period."""
        fleet, shape = self._fleet, may.shape[:2]
        all_on = self._costs(orders, may, may, np.zeros(shape))[1].reshape(shape)
        fixed = np.abs(fleet.no_load).sum(axis=1) + (fleet.startup + fleet.shutdown).sum()
        # The most that offers below zero and bids can take off a set's cost.
        gains = sum(
            (-curves[:, :, LINEAR, None] * curves[:, :, [LOWER, UPPER]]).max(axis=2).clip(0).sum(axis=-1)
            for curves in orders[:2]
        )
        return orders.load.sum(axis=2) - (all_on + fixed + gains) / fleet.case.value_of_lost_load


@inlined
def _fill(members: int, units: Ints, may: Flags, on: Flags) -> None:
    for unit in range(len(on)):
        on[unit] = may[unit]
    for bit in range(len(units)):
        on[units[bit]] = (members >> bit) & 1


@compiled
def _candidates(
    supply: Floats, demand: Floats, load: Floats, must: Flags, may: Flags, capacity: Floats, units: Ints
) -> tuple[Ints, Floats, Floats, Floats]:
    """The (run, period, set) of each set that is allowed, and its orders as a day of one period."""
    runs, periods, size = may.shape
    places, count = np.empty((runs * periods << len(units), 3), np.int64), 0
    on = np.empty(size, np.bool_)
    for run in range(runs):
        for period in range(periods):
            for members in range(1 << len(units)):
                _fill(members, units, may[run, period], on)
                allowed = capacity_on(at(supply, run, period), on) >= capacity[run, period] - SLACK
                for unit in units:
                    allowed &= may[run, period, unit] if on[unit] else not must[run, period, unit]
                if allowed:
                    places[count, 0], places[count, 1], places[count, 2] = run, period, members
                    count += 1
    offers, bids = np.empty((count, 1, 4, supply.shape[3])), np.empty((count, 1, 4, demand.shape[3]))
    loads = np.empty((count, 1, load.shape[2]))
    for k in range(count):
        run, period = places[k, 0], places[k, 1]
        _fill(places[k, 2], units, may[run, period], on)
        switch_off(at(supply, run, period), on, offers[k, 0])
        for part in range(4):
            for j in range(demand.shape[3]):
                bids[k, 0, part, j] = at(demand, run, period)[part, j]
        for j in range(load.shape[2]):
            loads[k, 0, j] = at(load, run, period)[j]
    return places[:count], offers, bids, loads


@inlined
def _switch(total: Floats, origin: Ints, bit: int, startup: float, shutdown: float) -> None:
    """Let one unit start or stop on the way to each set, where that is cheaper."""
    for with_it in range(len(total)):
        without = with_it & ~(1 << bit)
        if total[without] + startup < total[with_it]:
            total[with_it], origin[with_it] = total[without] + startup, origin[without]
        elif total[with_it] + shutdown < total[without]:
            total[without], origin[without] = total[with_it] + shutdown, origin[with_it]


@compiled
def _best_path(
    places: Ints,
    cost: Floats,
    may: Flags,
    held: Ints,
    units: Ints,
    no_load: Floats,
    startup: Floats,
    shutdown: Floats,
) -> Flags:
    runs, periods, size = may.shape
    sets, k = 1 << len(units), 0
    on, origin = np.empty((runs, periods, size), np.bool_), np.empty((periods, sets), np.int64)
    total = np.empty(sets)
    for run in range(runs):
        for members in range(sets):
            total[members] = 0.0
            for bit, unit in enumerate(units):
                if held[run, unit] < 0 if (members >> bit) & 1 else held[run, unit] > 0:
                    total[members] = np.inf
        for period in range(periods):
            for members in range(sets):
                origin[period, members] = members
            for bit, unit in enumerate(units):
                _switch(total, origin[period], bit, startup[unit], shutdown[unit])
            for members in range(sets):
                if k < len(cost) and (places[k, 0], places[k, 1], places[k, 2]) == (run, period, members):
                    total[members] += cost[k]
                    for bit, unit in enumerate(units):
                        total[members] += ((members >> bit) & 1) * no_load[
                            min(period, len(no_load) - 1), unit
                        ]
                    k += 1
                else:
                    total[members] = np.inf
        best = 0
        for members in range(sets):
            best = members if total[members] < total[best] else best
        for period in range(periods - 1, -1, -1):
            _fill(best, units, may[run, period], on[run, period])
            best = origin[period, best]
    return on
