"""Commit a case's units for a day, dispatch them again in real time, and make them whole."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...base.arrays import Flags, Floats
from ...base.validation import InputError
from ..auction import Outcome, Solver
from ..case import Case
from ..clearing import Clearing, clearing_of, leading_shape
from ..orders import Bids, Offers, complete, demand_curves, supply_curves, variable_cost
from ..participants import Participants
from ..settlement import Settlement, settle
from .fleet import Fleet, Orders, UnitStatus, committed
from .scheduler import GAP, TIME_LIMIT, Method, Scheduler, SearchOptions


@dataclass(frozen=True, eq=False)
class Schedule:
    """Which units run, and the market cleared with that fixed."""

    on: Flags  # (periods, generators)
    clearing: Clearing  # its `cost` has the no-load costs of the units that are on
    commitment_cost: Floats  # $ for the day by generator: no-load, start-up and shut-down
    cost: float  # $ that commitment minimises: all offered costs, shedding and spill, less the value of bids
    gap: float  # no schedule for the bids that it was made on is cheaper by more than this share
    before: UnitStatus = field(repr=False)
    after: UnitStatus = field(repr=False)  # the next day's `before`


def commit(
    case: Case,
    offers: Offers | None = None,
    bids: Bids | None = None,
    *,
    before: UnitStatus | None = None,
    method: Method = "exact",
    gap: float = GAP,
    time_limit: float = TIME_LIMIT,
    solver: Solver = "kernel",
) -> Schedule:
    """The cheapest schedule to within `gap`; after `time_limit` seconds, the best so far and a warning.

    `method="fast"` searches without a MILP, takes neither of those two, and reports the gap that it proves.
    Orders are as for `clear`, without a run axis. Without `before`, units begin as the case says.
    """
    if not isinstance(case, Case):
        raise InputError(f"commit needs a Case, not {type(case).__name__}; get one from load_case")
    day = _Day(
        committed(case),
        offers,
        bids,
        before,
        SearchOptions(method=method, gap=gap, time_limit=time_limit, solver=solver),
    )
    plan = day.scheduler.commit(day.orders, day.before)
    return day.schedule(plan.on, plan.outcome, float(plan.gap[0]))


def redispatch(schedule: Schedule, bids: Bids | None = None, *, solver: Solver = "kernel") -> Schedule:
    """The real-time market: the same units and offers against other demand, by default the case's own."""
    ahead, options = schedule.clearing, SearchOptions(solver=solver)
    day = _Day(ahead.case, ahead.offers, bids, schedule.before, options, len(schedule.on))
    on = schedule.on[None]
    return day.schedule(on, day.scheduler.dispatch(day.orders, on, day.before), schedule.gap)


def uplift(schedule: Schedule, settlement: Settlement | None = None) -> Floats:
    """$ by generator: what its revenue over the day leaves of its offered and commitment costs.

    `schedule` is what really ran. `settlement` defaults to that of its own clearing.
    """
    day = schedule.clearing
    revenue = (settle(day) if settlement is None else settlement).revenue
    if revenue.shape != schedule.on.shape:
        raise InputError(
            f"the settlement has shape {revenue.shape}, but the schedule has {schedule.on.shape}"
        )
    energy_cost = day.case.period_hours * variable_cost(day.offers, day.dispatch) * schedule.on
    return make_whole(schedule.commitment_cost + energy_cost.sum(axis=0), revenue.sum(axis=0))


def make_whole(cost: Floats, revenue: Floats) -> Floats:
    """The uplift on a day's cost and revenue. Compiled code calls this on numbers."""
    return np.maximum(cost - revenue, 0.0)


class _Day:
    """Checked orders as a batch of one run."""

    def __init__(
        self,
        case: Case,
        offers: Offers | None,
        bids: Bids | None,
        before: UnitStatus | None,
        options: SearchOptions,
        periods: int | None = None,
    ) -> None:
        self.offers, self.bids = complete(case, offers, bids)
        shape = leading_shape(self.offers, self.bids)
        if len(shape) > 1:
            raise InputError(f"commitment takes the orders of one day, but these have {shape[0]} runs")
        if periods and shape[0] not in (1, periods):
            raise InputError(f"the bids have {shape[0]} periods, but the schedule has {periods}")
        supply, demand = supply_curves(self.offers), demand_curves(self.bids)
        load = np.broadcast_to(self.bids.fixed, (1, periods or shape[0], len(case.lses))).copy()
        self.orders, fleet = Orders(supply, demand, load), Fleet(case, self.offers)
        self.before = fleet.initial(1) if before is None else _checked(before, fleet.size)
        self.scheduler = Scheduler(fleet, Participants.with_curves(case, supply, demand), options)

    def schedule(self, on: Flags, outcome: Outcome, gap: float) -> Schedule:
        fleet, hours = self.scheduler.fleet, self.scheduler.fleet.case.period_hours
        clearing = clearing_of(fleet.case, self.offers, self.bids, Outcome(*(each[0] for each in outcome)))
        periods, switching, _ = fleet.follow(on, self.before)
        no_load = self.offers.constant * on[0]
        hourly = (no_load + variable_cost(self.offers, clearing.dispatch) * on[0]).sum(axis=1)
        return Schedule(
            on=on[0],
            clearing=replace(clearing, cost=hourly),
            commitment_cost=hours * (no_load.sum(axis=0) + switching[0]),
            cost=hours * float(self.scheduler.cost(self.orders, on, self.before, outcome)[0]),
            gap=gap,
            before=UnitStatus(self.before.periods[0], self.before.output[0]),
            after=UnitStatus(periods[0], clearing.dispatch[-1]),
        )


def _checked(before: UnitStatus, size: int) -> UnitStatus:
    if not isinstance(before, UnitStatus):
        raise InputError(f"before must be UnitStatus(periods, output), not {type(before).__name__}")
    try:
        periods, output = (np.broadcast_to(np.asarray(each, np.float64), (1, size)).copy() for each in before)
    except (TypeError, ValueError):
        raise InputError(f"before needs one number for each of the {size} generators in each field") from None
    if not (np.isfinite(output).all() and (np.abs(periods) < 2**53).all() and (periods % 1 == 0).all()):
        raise InputError("before: periods must be whole numbers, and output must be finite")
    return UnitStatus(periods.astype(np.int64), output)
