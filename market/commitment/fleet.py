"""What ties a unit's periods together: switching costs, minimum times and ramps; and the reserve margin."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...base.arrays import Flags, Floats, Ints
from ...base.jit import compiled, entry, inlined, pasted
from ..case import Case, column
from ..kernel.model import LINEAR, LOWER, QUADRATIC, UPPER
from ..orders import Offers, dispatch_of, variable_cost

SLACK = 1e-6  # MW by which a ramp or the reserve may be missed
_LONG = 10**9  # periods for which a unit with no history counts as having been on, or off


class UnitStatus(NamedTuple):
    """Where each generator stands between two days.

    `periods` counts how long it has been on (positive) or off (negative). 0 means no history: the unit
    begins in whichever state suits, at no cost and at any output. `output` is its last MW.
    """

    periods: Ints
    output: Floats


class Orders(NamedTuple):
    """The arguments of `Auction.clear`. Supply curve `j` belongs to generator `j % generators`.

    `load` has every period; any other run or period axis may have a length of one.
    """

    supply: Floats
    demand: Floats
    load: Floats

    def of_runs(self, runs: slice) -> "Orders":
        return Orders(*(each[runs] if len(each) > 1 else each for each in self))


class Duties(NamedTuple):
    """What a schedule must keep to. Flags are by (runs, periods, generators)."""

    must: Flags
    may: Flags
    capacity: Floats  # (runs, periods): MW that must be on
    fullest: Flags  # each unit on as soon and as long as it can be: a schedule that keeps every rule

    def of_runs(self, runs: slice) -> "Duties":
        return Duties._make(each[runs] for each in self)


class Ramps(NamedTuple):
    """MW by (runs, periods, generators) that output may rise or fall, and the extra in a start or a stop."""

    up: Floats
    down: Floats
    start: Floats
    stop: Floats
    low_before: Floats  # the minimum output a period earlier
    low: Floats
    high: Floats
    first: Floats  # (runs, 1, generators): the output from which the first period ramps


class Fleet:
    """A case's generators, with the no-load costs and minimum outputs of these complete offers."""

    def __init__(self, case: Case, offers: Offers) -> None:
        units = case.generators
        self.case, self.size = case, len(units)
        # Searches add up the periods' costs in $/h, so a switch counts as its cost spread over one period.
        self.startup = column(units, "startup_cost") / case.period_hours
        self.shutdown = column(units, "shutdown_cost") / case.period_hours
        self.ramp_up, self.ramp_down = column(units, "ramp_up"), column(units, "ramp_down")
        self.min_up, self.min_down = (column(units, each).astype(np.int64) for each in ("min_up", "min_down"))
        # Supply curves leave out any step that lies below the minimum output.
        least = offers.minimum
        hidden = variable_cost(offers, least) - (offers.linear + offers.quadratic * least) * least
        self.no_load: Floats = np.ascontiguousarray(offers.constant + hidden)  # (periods or 1, generators)
        # Nothing is gained by stopping a unit that can idle for nothing.
        has_minimum = np.where(offers.capacity > 0, least, column(units, "minimum")) > 0
        self.always_on = ((self.no_load <= 0) & ~has_minimum).all(axis=0) & (self.startup == 0)
        self.ramped = np.isfinite(self.ramp_up) | np.isfinite(self.ramp_down)
        self.has_ramps = bool(self.ramped.any())
        self.has_minimum_times = bool((np.maximum(self.min_up, self.min_down) > 1).any())
        self.remembers = self.has_ramps or self.has_minimum_times or (self.startup + self.shutdown).any()
        self._initial = UnitStatus(
            column(units, "initial_periods").astype(np.int64)[None], column(units, "initial_output")[None]
        )

    def no_history(self, runs: int) -> UnitStatus:
        return UnitStatus(np.zeros((runs, self.size), np.int64), np.zeros((runs, self.size)))

    def initial(self, runs: int) -> UnitStatus:
        """The state in which the case says that its units begin."""
        return UnitStatus._make(each.repeat(runs, axis=0) for each in self._initial)

    def duties(self, orders: Orders, before: UnitStatus) -> Duties:
        """An outage shuts a unit down, unless it is `always_on`.

        A reserve above 0 is a margin over fixed load, as far as the fullest schedule can meet it.
        """
        rules = self.min_up, self.min_down, self.always_on, self.case.reserve
        return Duties(*_duties(orders.supply, orders.load, before.periods, *rules))

    def follow(self, on: Flags, before: UnitStatus) -> tuple[Ints, Floats, Flags]:
        """A schedule's `periods` at its end, its switching costs in $/h, and if it keeps minimum times."""
        shape = len(on), self.size
        found = np.empty(shape, np.int64), np.zeros(shape), np.empty(len(on), np.bool_)
        _follow(on, before.periods, self.min_up, self.min_down, self.startup, self.shutdown, *found)
        return found

    def output(self, orders: Orders, quantity: Floats) -> Floats:
        """Sum by generator what leads with the supply curves along its last axis."""
        return dispatch_of(quantity, self.size, orders.supply.shape[3])

    def ramps(self, orders: Orders, before: UnitStatus) -> Ramps:
        """A unit can always start to its minimum, stop from it, and keep within a range that moves."""
        shape = (len(before.periods), orders.load.shape[1], self.size)
        low, high = (
            np.broadcast_to(self.output(orders, orders.supply[:, :, end]), shape) for end in (LOWER, UPPER)
        )
        low_before, high_before = lagged(low, low[:, :1]), lagged(high, high[:, :1])
        # After an outage, the minimum comes back by a start.
        up = self.ramp_up + np.maximum(low - low_before, 0) * ((low_before != 0) | (high_before != 0))
        down = self.ramp_down + np.maximum(high_before - high, 0)
        up[:, 0][before.periods == 0] = down[:, 0][before.periods == 0] = np.inf
        first = np.clip(before.output, low[:, 0], high[:, 0]) * (before.periods > 0)
        start, stop = np.maximum(low - up, 0), np.maximum(low_before - down, 0)
        return Ramps(up, down, start, stop, low_before, low, high, first[:, None])

    def ramp_range(self, orders: Orders, on: Flags, before: UnitStatus) -> tuple[Floats, Floats, Floats]:
        """The least and greatest change in output under a schedule, and `Ramps.first`."""
        ramps, was_on = self.ramps(orders, before), lagged(on, before.periods[:, None] > 0)
        fall, rise = ramps.down + ramps.stop * (was_on & ~on), ramps.up + ramps.start * (on & ~was_on)
        return -fall, rise, ramps.first

    def keeps_ramps(self, orders: Orders, on: Flags, before: UnitStatus, quantity: Floats) -> Flags:
        least, most, first = self.ramp_range(orders, on, before)
        change = np.diff(self.output(orders, quantity), axis=1, prepend=first)
        return np.asarray(((change >= least - SLACK) & (change <= most + SLACK)).all(axis=(1, 2)))


def committed(case: Case) -> Case:
    """The case as commitment sees it: a unit that is on keeps its minimum and pays its no-load cost."""
    return replace(case, may_stop=False) if case.may_stop else case


def lagged(values: NDArray[Any], first: NDArray[Any]) -> NDArray[Any]:
    """(runs, periods, ...) values, one period late."""
    return np.concatenate([first, values[:, :-1]], axis=1)


@pasted
def at(array: Floats, run: int, period: int) -> Floats:
    """One run and period of an array whose first two axes may have a length of one."""
    return array[min(run, array.shape[0] - 1), min(period, array.shape[1] - 1)]


@inlined
def curve_cost(curves: Floats, j: int, quantity: float) -> float:
    return (curves[LINEAR, j] + curves[QUADRATIC, j] * quantity) * quantity


@inlined
def switch_off(curves: Floats, on: Flags, result: Floats) -> None:
    """Copy (4, curves) supply to `result`, with no range left to the units that are off."""
    for j in range(curves.shape[1]):
        running = on[j % len(on)]
        result[LINEAR, j], result[QUADRATIC, j] = curves[LINEAR, j], curves[QUADRATIC, j]
        result[LOWER, j] = curves[LOWER, j] if running else 0.0
        result[UPPER, j] = curves[UPPER, j] if running else 0.0


@inlined
def capacity_on(curves: Floats, on: Flags) -> float:
    total = 0.0
    for j in range(curves.shape[1]):
        total += max(curves[UPPER, j], 0.0) if on[j % len(on)] else 0.0
    return total


@compiled
def committed_supply(supply: Floats, on: Flags) -> Floats:
    runs, periods, _ = on.shape
    result = np.empty((runs, periods, 4, supply.shape[3]))
    for run in range(runs):
        for period in range(periods):
            switch_off(at(supply, run, period), on[run, period], result[run, period])
    return result


@compiled
def dispatch_cost(
    supply: Floats, demand: Floats, quantity: Floats, shed: Floats, spill: Floats, lost: float, floor: float
) -> Floats:
    """What clearing minimises, by run: offered cost less the value of bids, with shedding and spill."""
    runs, periods, buses = shed.shape
    cost, supplies = np.zeros(runs), supply.shape[3]
    for run in range(runs):
        for period in range(periods):
            offers, bids = at(supply, run, period), at(demand, run, period)
            for j in range(supplies):
                cost[run] += curve_cost(offers, j, quantity[run, period, j])
            for j in range(demand.shape[3]):
                cost[run] += curve_cost(bids, j, quantity[run, period, supplies + j])
            for bus in range(buses):
                cost[run] += lost * shed[run, period, bus] - floor * spill[run, period, bus]
    return cost


@inlined
def _is_out(curves: Floats, unit: int, units: int) -> bool:
    """Whether a unit has no range at all, to produce or to consume."""
    out = True
    for j in range(unit, curves.shape[1], units):
        out &= curves[LOWER, j] == 0 and curves[UPPER, j] == 0
    return out


@inlined
def _fill_fullest(may: Flags, so_far: int, min_up: int, min_down: int, on: Flags) -> None:
    """Run one unit whenever it may, but never start it for less than its minimum time."""
    if so_far == 0:
        so_far = _LONG if may[0] else -_LONG
    for period in range(len(may)):
        running = may[period] and (so_far > 0 or -so_far >= min_down)
        if running and so_far < 0:
            for later in range(period, min(period + min_up, len(may))):
                running &= may[later]
        on[period] = running
        so_far = max(so_far, 0) + 1 if running else min(so_far, 0) - 1


@compiled
def _duties(
    supply: Floats, load: Floats, held: Ints, min_up: Ints, min_down: Ints, always_on: Flags, reserve: float
) -> tuple[Flags, Flags, Floats, Flags]:
    (runs, units), periods = held.shape, load.shape[1]
    must, may = np.empty((runs, periods, units), np.bool_), np.empty((runs, periods, units), np.bool_)
    capacity, fullest = np.zeros((runs, periods)), np.empty((runs, periods, units), np.bool_)
    for run in range(runs):
        for unit in range(units):
            so_far = held[run, unit]
            been_out = False
            for period in range(periods):
                out = not always_on[unit] and _is_out(at(supply, run, period), unit, units)
                been_out |= out
                # Without a history, no time before the day counts towards the rest that an outage calls for.
                resting = (so_far < 0 or (so_far == 0 and been_out)) and period - so_far < min_down[unit]
                bound = so_far > 0 and period + so_far < min_up[unit] and not been_out
                may[run, period, unit] = not (out or resting)
                must[run, period, unit] = bound or (always_on[unit] and may[run, period, unit])
            _fill_fullest(may[run, :, unit], so_far, min_up[unit], min_down[unit], fullest[run, :, unit])
        for period in range(periods if reserve > 0 else 0):
            wanted = (1 + reserve) * at(load, run, period).sum()
            capacity[run, period] = min(wanted, capacity_on(at(supply, run, period), fullest[run, period]))
    return must, may, capacity, fullest


@entry
def _follow(
    on: Flags,
    held: Ints,
    min_up: Ints,
    min_down: Ints,
    startup: Floats,
    shutdown: Floats,
    after: Ints,
    cost: Floats,
    kept: Flags,
) -> None:
    runs, periods, units = on.shape
    for run in range(runs):
        kept[run] = True
        for unit in range(units):
            so_far = held[run, unit]
            if so_far == 0:
                so_far = _LONG if on[run, 0, unit] else -_LONG
            for period in range(periods):
                running = on[run, period, unit]
                if running != (so_far > 0):
                    kept[run] &= abs(so_far) >= (min_down[unit] if running else min_up[unit])
                    cost[run, unit] += startup[unit] if running else shutdown[unit]
                    so_far = 0
                so_far += 1 if running else -1
            after[run, unit] = so_far
