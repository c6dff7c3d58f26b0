"""One day's search: improve a schedule against the cuts, clear it, and let its LMPs add a cut."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ....base.arrays import Flags, Floats, Ints
from ....base.pointers import Pinned
from ...auction import Auction, Outcome, cut_to, joined
from ...case import column
from ...kernel.model import LINEAR, QUADRATIC, UPPER
from ..fleet import SLACK, Duties, Fleet, Orders, UnitStatus, committed_supply, dispatch_cost
from ..ramp_caps import edge_cap, ramp_caps, ramping_down
from .local_search import Model, improve
from .prices import ascend, losses
from .unit_plan import CAPPED, FORBIDDEN, OFF, ON, Units

_LEVELS = 14  # cuts at one price for all buses
_ROUNDS, _TRIALS = 10, 10
_MOST_REPAIRS = 4
_RESERVE_PENALTY = 1e7  # $/MW


class Found(NamedTuple):
    on: Flags  # (1, periods, generators)
    outcome: Outcome
    cost: float
    bound: float  # no schedule costs less


class Cut(NamedTuple):
    lmp: Floats
    constant: Floats  # by period


def search_day(
    fleet: Fleet,
    auction: Auction,
    curve_bus: Ints,
    day: tuple[Orders, UnitStatus, Duties],
    dispatch: Callable[[Flags], tuple[Outcome, float]],
) -> Found:
    """A good schedule for one run. `dispatch` gives a schedule's outcome within its ramps, and its cost."""
    search, duties = _Search(fleet, auction, curve_bus, *day), day[2]
    ceiling = search.clear(duties.fullest)[0]
    bound, plans = search.ascend(search.level(0.0), ceiling)
    on, estimate, cut = search.descend(plans, _ROUNDS)
    if cut:
        bound = max(bound, search.ascend(cut, estimate)[0])
    best = Found(on, *dispatch(on), bound)
    # The cuts know only the ramps of a start and a stop. Where others bind and shed load, keep more on.
    found = best
    for _ in range(_MOST_REPAIRS):
        shed = found.outcome.shed[0].sum(axis=1)
        if found.cost <= estimate + 1e-3 * abs(estimate) or shed.max() <= SLACK:
            break
        search.require(found.on, np.maximum(shed, np.append(shed[1:], 0)))
        on, estimate, _ = search.descend(search.model.kept.copy(), _ROUNDS // 3)
        found = Found(on, *dispatch(on), bound)
        best = min(best, found, key=lambda each: each.cost)
    if best.cost > ceiling:
        best = min(best, Found(duties.fullest, *dispatch(duties.fullest), bound), key=lambda each: each.cost)
    return best


class _Search:
    """Tables lead with the units that can be switched. One more owner stands for all the other curves."""

    def __init__(
        self, fleet: Fleet, auction: Auction, bus: Ints, orders: Orders, before: UnitStatus, duties: Duties
    ) -> None:
        self._fleet, self._auction, self._bus = fleet, auction, bus
        self._orders, self._before, self._duties = orders, before, duties
        case, periods, switched = fleet.case, orders.load.shape[1], np.flatnonzero(~fleet.always_on)
        self._switched, count = switched, len(switched)
        rank = np.full(fleet.size, count)
        rank[switched] = range(count)
        self._owner = np.pad(
            np.resize(rank, orders.supply.shape[3]), (0, orders.demand.shape[3]), constant_values=count
        )
        self._steady = duties.may & fleet.always_on
        self._supply = committed_supply(orders.supply, self._steady | ~fleet.always_on)
        self._ramps = fleet.ramps(orders, before)
        high, cap = self._ramps.high[0], edge_cap(self._ramps)
        self._curves = {
            ON: joined(self._supply, orders.demand),
            CAPPED: joined(cut_to(self._supply, cap), orders.demand),
        }
        no_load = np.broadcast_to(fleet.no_load, high.shape)
        self._no_load = np.vstack([no_load.T[switched], (no_load * self._steady[0]).sum(axis=1)])
        capacity = fleet.output(orders, np.maximum(self._supply[0, :, UPPER], 0))
        self._load = orders.load[0].sum(axis=1) + column(case.dc_lines, "fixed_loss").sum()
        self._steady_capacity = capacity[:, fleet.always_on].sum(axis=1)
        self._reserve = duties.capacity[0] - self._steady_capacity
        self._needed = self._reserve if case.reserve else self._load - self._steady_capacity
        self._leak = sum(link.loss_rate * max(link.capacity, -link.minimum) for link in case.dc_lines)

        must = duties.must | (ramping_down(self._ramps) & duties.fullest)
        units = Units(
            count,
            periods,
            startup=fleet.startup[switched],
            shutdown=fleet.shutdown[switched],
            min_up=fleet.min_up[switched],
            min_down=fleet.min_down[switched],
            held=before.periods[0, switched],
            duty=FORBIDDEN * np.ascontiguousarray((1.0 * ~duties.may - must)[0].T[switched]),
            capacity=np.ascontiguousarray(capacity.T[switched]),
            is_capped=(cap[0] < high - SLACK).any(axis=0)[switched].astype(np.uint8),
            running=np.zeros(periods),
            capped=np.zeros(periods),
            plan=np.zeros(periods, np.int64),
            ready=np.zeros(periods),
            ended=np.zeros(periods),
            began=np.zeros(periods, np.int64),
            rested=np.zeros(periods, np.int64),
        )
        levels = self._price_levels()
        room = len(levels) + _ROUNDS
        self.model = Model(
            units,
            room,
            first_penalty=max(float(np.median(np.abs(levels))) / 10, 1e-3),
            last_penalty=_RESERVE_PENALTY if case.reserve else float(case.value_of_lost_load),
            value=np.zeros((count, 3, room, periods)),
            own=np.zeros((count, room, periods)),
            total=np.zeros((room, periods)),
            missing=np.zeros(periods),
            plans=np.zeros((count, periods), np.int64),
            kept=np.zeros((count, periods), np.int64),
            order=np.arange(count),
            highest=np.zeros((3, periods)),
            random=np.ones(1, np.int64),
        )
        self._pinned: tuple[Any, Any] = Pinned(self.model), Pinned(units)
        self._constants, self._cuts = np.zeros((room, periods)), 0
        for price in levels:
            self._add(self.level(price))

    def level(self, price: float) -> Cut:
        """The cut of one price everywhere, which ignores the lines."""
        lmp = np.full((len(self._load), len(self._fleet.case.buses)), price)
        return Cut(lmp, price * self._load - abs(price) * self._leak)

    def clear(self, on: Flags) -> tuple[float, Cut | None, Floats]:
        """A schedule's cost if no ramp binds but those that `ramp_caps` knows, its cut, and the MW shed."""
        fleet, orders, case = self._fleet, self._orders, self._fleet.case
        supply = committed_supply(orders.supply, on)
        if fleet.has_ramps:
            supply = cut_to(supply, ramp_caps(self._ramps, on, self._before))
        quantity, lmp, _, shed, spill, _ = self._auction.clear(supply, orders.demand, orders.load)
        curves = joined(supply, orders.demand)
        by_period = (each.swapaxes(0, 1) for each in (curves, curves[..., :0], quantity, shed, spill))
        terms: list[Any] = [*map(np.ascontiguousarray, by_period), case.value_of_lost_load, case.price_floor]
        cost = dispatch_cost(*terms)
        constant = cost - losses(curves, self._bus, 0 * self._owner, 1, lmp[0])[0][0]
        total = cost.sum() + (on * fleet.no_load).sum() + fleet.follow(on, self._before)[1].sum()
        # Below the floor, a cut would depend on how much each schedule may spill.
        cut = Cut(lmp[0], constant) if lmp.min() >= case.price_floor - 1e-6 else None
        return float(total), cut, shed[0].sum(axis=1)

    def ascend(self, base: Cut, target: float) -> tuple[float, Ints]:
        case = self._fleet.case
        market = self._curves[ON], self._bus, self._owner, self._no_load
        needs, prices = (
            (self._load, self._reserve, float(self._leak)),
            (case.price_floor, case.value_of_lost_load),
        )
        return ascend(self._pinned[1], market, (base.lmp, base.constant), needs, prices, target)

    def descend(self, plans: Ints, rounds: int) -> tuple[Flags, float, Cut | None]:
        """The best schedule that was cleared, with what `clear` says of it."""
        model = self.model
        best: tuple[Flags, float, Cut | None] = self._duties.fullest, np.inf, None
        model.kept[:], tried = plans, set()
        for turn in range(rounds):
            model.own[:], model.plans[:] = 0.0, OFF
            model.total[:], model.missing[:] = self._constants, self._needed
            improve(self._pinned[0], min(self._cuts, model.room), _TRIALS if turn > 1 else 0)
            on = self._steady.copy()
            on[0][:, self._switched] = model.kept.T != OFF
            cost, cut, shed = self.clear(on)
            if self._fleet.has_ramps and on.tobytes() in tried:
                self.require(on, shed)  # its own cut did not deter it, so a later hour of a ramp is the cause
            tried.add(on.tobytes())
            if cut:
                self._add(cut)
            if cost < best[1] and self._keeps_duties(on):
                best = on, cost, cut
        return best

    def require(self, on: Flags, extra: Floats) -> None:
        """Ask for this many MW more than a schedule has on, in the periods where that is above zero."""
        capacity = self.model.units.capacity.T
        now, most = (
            (capacity * each[0][:, self._switched]).sum(axis=1) for each in (on, self._duties.fullest)
        )
        self._needed = np.where(extra > SLACK, np.minimum(now + 2 * extra, most), self._needed)

    def _keeps_duties(self, on: Flags) -> bool:
        units, own = self.model.units, on[0].T[self._switched]
        enough = (units.capacity * own).sum(axis=0) >= self._reserve - SLACK
        return bool(enough.all() and (np.where(own, units.duty, -units.duty) <= 0).all())

    def _add(self, cut: Cut) -> None:
        model, count = self.model, len(self._switched)
        slot = self._cuts if self._cuts < model.room else model.room - 1 - self._cuts % _ROUNDS
        for mode in (CAPPED, ON):
            lost = losses(self._curves[mode], self._bus, self._owner, count + 1, cut.lmp)[0] + self._no_load
            model.value[:, mode, slot] = lost[:count]
        self._constants[slot] = cut.constant + lost[count]
        self._cuts += 1

    def _price_levels(self) -> Floats:
        """Prices spread over the capacity on offer, from the cheapest MW to the dearest."""
        case, curves = self._fleet.case, self._supply[0].mean(axis=0)
        price = curves[LINEAR] + curves[QUADRATIC] * curves[UPPER]
        weight = np.maximum(curves[UPPER], 0) * (self._owner[: len(price)] < len(self._switched)) + 1e-9
        levels = np.quantile(
            price, np.linspace(0.03, 0.97, _LEVELS - 2), weights=weight, method="inverted_cdf"
        )
        ends = price.min(), (price + curves[QUADRATIC] * curves[UPPER]).max()
        return np.unique(np.clip([*levels, *ends], case.price_floor, case.value_of_lost_load))
