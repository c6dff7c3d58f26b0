"""Commit and dispatch batches of days: set up once, then pass arrays that are known to be valid."""

import contextlib
import time
import warnings
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from ...base.arrays import Flags, Floats
from ...base.validation import Positive, record
from ..auction import Outcome, Solver
from ..highs import ClearingError
from ..participants import Participants
from .enumeration import MOST_UNITS, Enumeration
from .fast import search_day
from .fleet import Duties, Fleet, Orders, UnitStatus, committed_supply, dispatch_cost
from .programs import CommitmentProgram, DayProgram
from .ramp_caps import ramp_caps

Method = Literal["exact", "fast"]

GAP, TIME_LIMIT = 1e-3, 60.0
_CLOSE = 1e-5  # $ between a cost and its bound that count as no gap


@record
class SearchOptions:
    """How a day's commitment is searched for.

    Args:
        method: "exact", by MILP, or "fast", by a search that takes neither `gap` nor `time_limit`.
        gap: Stop once no schedule can be cheaper by more than this share.
        time_limit: Seconds after which the best schedule so far is used, with a warning.
        solver: "kernel", or "highs" to clear with HiGHS and always commit by MILP.
    """

    method: Method = "exact"
    gap: Annotated[float, Field(ge=0, lt=1)] = GAP
    time_limit: Positive = TIME_LIMIT
    solver: Solver = "kernel"


class Plan(NamedTuple):
    on: Flags  # (runs, periods, generators)
    outcome: Outcome
    gap: Floats  # by run: the share of its cost by which a better schedule might undercut it


class Scheduler:
    """The clearer that takes a whole day at once, since commitment links its periods."""

    def __init__(self, fleet: Fleet, participants: Participants, options: SearchOptions) -> None:
        self.fleet, self.options = fleet, options
        self.auction = participants.auction(options.solver)
        self._curve_bus = participants.bus[participants.owner]
        self._choices = int((~fleet.always_on).sum())
        small = options.solver == "kernel" and self._choices <= MOST_UNITS
        self._enumeration = Enumeration(fleet, self.auction) if small else None

    @property
    def searches(self) -> bool:
        """Whether days may need a search. Those of a small fleet without ramps or minimum times do not."""
        is_linked = self.fleet.has_ramps or self.fleet.has_minimum_times
        return bool(self._choices) and (self._enumeration is None or is_linked)

    def commit(self, orders: Orders, before: UnitStatus) -> Plan:
        """The cheapest schedule of each run of `before`, and its dispatch."""
        fleet, runs = self.fleet, len(before.periods)
        duties, gap = fleet.duties(orders, before), np.zeros(runs)
        if not self._choices:
            return Plan(duties.may, self.dispatch(orders, duties.may, before), gap)
        on, enumerated = duties.fullest.copy(), False
        if self._enumeration:
            # Where the grid forces a flow, some sets of units cannot be cleared at all. The MILP avoids them.
            with contextlib.suppress(ClearingError):
                on, enumerated = self._enumeration.cheapest(orders, duties, before), True
        outcome = self._clear(orders, on)
        if enumerated and not (fleet.has_ramps or fleet.has_minimum_times):
            return Plan(on, outcome, gap)
        solved = fleet.follow(on, before)[2] & fleet.keeps_ramps(orders, on, before, outcome.quantity)
        for run in np.flatnonzero(~solved).tolist() if enumerated else range(runs):
            part = slice(run, run + 1)
            if self.options.method == "fast":
                plan = self._search_fast(orders.of_runs(part), _of_run(before, part), duties.of_runs(part))
            else:
                plan = self._search(self._day(orders, before, part), duties.of_runs(part))
            _put((on, *outcome, gap), part, (plan.on, *plan.outcome, plan.gap))
        return Plan(on, outcome, gap)

    def dispatch(self, orders: Orders, on: Flags, before: UnitStatus) -> Outcome:
        """Clear with commitment fixed. A day whose ramps bind goes to HiGHS whole, as fallbacks."""
        caps = None
        if self.fleet.has_ramps and self.options.method == "fast":
            caps = ramp_caps(self.fleet.ramps(orders, before), on, before)
        outcome = self._clear(orders, on, caps)
        if self.fleet.has_ramps:
            for run in np.flatnonzero(~self.fleet.keeps_ramps(orders, on, before, outcome.quantity)).tolist():
                part = slice(run, run + 1)
                _put(outcome, part, self._day(orders, before, part).dispatch(on[part]))
        return outcome

    def cost(self, orders: Orders, on: Flags, before: UnitStatus, outcome: Outcome) -> Floats:
        """What commitment minimises, by run: the sum of the periods' costs in $/h."""
        fleet, case = self.fleet, self.fleet.case
        prices = case.value_of_lost_load, case.price_floor
        energy = dispatch_cost(*orders[:2], outcome.quantity, outcome.shed, outcome.spill, *prices)
        return energy + (on * fleet.no_load).sum(axis=(1, 2)) + fleet.follow(on, before)[1].sum(axis=1)

    def _clear(self, orders: Orders, on: Flags, caps: Floats | None = None) -> Outcome:
        return self.auction.clear(committed_supply(orders.supply, on), orders.demand, orders.load, caps)

    def _day(self, orders: Orders, before: UnitStatus, run: slice) -> DayProgram:
        status = _of_run(before, run)
        return DayProgram(self.fleet, self.auction.network, self._curve_bus, orders.of_runs(run), status)

    def _search_fast(self, orders: Orders, before: UnitStatus, duties: Duties) -> Plan:
        def dispatch(on: Flags) -> tuple[Outcome, float]:
            outcome = self.dispatch(orders, on, before)
            return outcome, float(self.cost(orders, on, before, outcome)[0])

        found = search_day(self.fleet, self.auction, self._curve_bus, (orders, before, duties), dispatch)
        return Plan(found.on, found.outcome, np.array([_gap(found.cost, found.bound)]))

    def _search(self, day: DayProgram, duties: Duties) -> Plan:
        """Outer approximation: cost each MILP's schedule exactly, and add tangents until the gap closes."""
        options, deadline = self.options, time.monotonic() + self.options.time_limit
        program, tried = CommitmentProgram(day, duties), set()
        best, least, bound = None, np.inf, -np.inf
        while True:
            attempt = program.solve(0.8 * options.gap, deadline - time.monotonic(), best and best[0])
            on = duties.fullest if attempt.on is None else attempt.on
            outcome = self.dispatch(day.orders, on, day.before)
            cost = float(self.cost(day.orders, on, day.before, outcome)[0])
            if best is None or cost < least:
                best, least = (on, outcome), cost
            bound = max(bound, attempt.bound)
            gap = _gap(least, bound)
            if gap <= options.gap or attempt.timed_out or on.tobytes() in tried:
                break
            tried.add(on.tobytes())
            program.add_tangents(outcome.quantity[0])
        if attempt.timed_out and gap > options.gap:
            warnings.warn(
                f"case {self.fleet.case.name!r}: commitment reached its time_limit of "
                f"{options.time_limit:g} s; using the best schedule found, whose gap is {gap:.2%} "
                f"against a target of {options.gap:.2%}",
                RuntimeWarning,
                stacklevel=2,
            )
        return Plan(*best, np.array([gap]))


def _gap(cost: float, bound: float) -> float:
    return 0.0 if cost - bound <= _CLOSE else min((cost - bound) / max(abs(cost), _CLOSE), 1.0)


def _of_run(before: UnitStatus, run: slice) -> UnitStatus:
    return UnitStatus(before.periods[run], before.output[run])


def _put(targets: tuple[np.ndarray, ...], run: slice, values: tuple[np.ndarray, ...]) -> None:
    for target, value in zip(targets, values, strict=True):
        target[run] = value
