"""A grid that clears one hour at a time, with batteries among its generators."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from ...base.arrays import Flags, Floats, Ints, sum_into
from ...base.validation import record
from ...market import Bids, Case, clear
from ...market.auction import Auction, Outcome, Solver, joined, stack_curves
from ...market.case import mean_day
from ...market.commitment.fleet import committed
from ...market.kernel.model import LINEAR, QUADRATIC
from ...market.ledger import Ledger
from ...market.market_power import ownership
from ...market.orders import demand_curves, true_bids
from ...market.storage.stores import StoreOrders, Stores
from ..core.chance import Chance
from ..core.game import Actions, Info
from .batteries import BatteryOptions, PriceScale, with_storages
from .calendar import Calendar, CalendarOptions, Day
from .commitments import Commitments, has_commitment_costs
from .firms import Firms, Strategic
from .hourly_units import LastHour, Units
from .offers import OfferOptions, OfferRule
from .straight_offers import marked_up
from .venue import Cleared, Hour


@record
class GridOptions(OfferOptions, CalendarOptions, BatteryOptions):
    """How the grid is run.

    Args:
        strategic: The firms that are agents too, by index or name, or "active" for all that can produce. By
            default none.
        commitment: Whether each day is committed on its forecast. By default it is if any unit has a
            start-up, shut-down or no-load cost.
        quick_start: A unit that is off may still run if it can reach its capacity in an hour, and its minimum
            up time is at most this many hours.
        solver: "kernel", or "highs" to clear with HiGHS.
    """

    strategic: Strategic = None
    commitment: bool | None = None
    quick_start: Annotated[int, Field(ge=0)] = 3
    solver: Solver = "kernel"


class HourlyGrid:
    """A `Venue`. Its auction has the generators' curves, the batteries' sales, bids, and their purchases."""

    def __init__(self, case: Case, options: GridOptions) -> None:
        calendar = self.calendar = Calendar(case, options)
        case, loads = calendar.case, calendar.mean_load[0]
        typical = clear(replace(mean_day(case), may_stop=True), bids=Bids(fixed=loads)).lmp
        largest = case.lses[loads.sum(axis=0).argmax()].bus if case.lses else case.buses[0]
        commits = has_commitment_costs(case) if options.commitment is None else options.commitment
        case = self.case = with_storages(
            committed(case) if commits else case, options, largest, calendar.peak
        )
        self._stores, self._store_bus = Stores.of(case.storages), case.positions(x.bus for x in case.storages)
        self.scale = PriceScale.of(typical[:, self._store_bus], case.price_floor, case.value_of_lost_load)
        self.units, self._bids = Units(case, commits, options.quick_start), demand_curves(true_bids(case))
        self.commitments = Commitments(self.units.fleet, calendar, self._bids) if commits else None
        self._set_up_offers(options)

        supply_bus = np.concatenate([case.generator_bus[self._unit], self._store_bus])
        demand_bus = np.concatenate([case.lse_bus[: self._bids.shape[3]], self._store_bus])
        self._auction = Auction(case, supply_bus, demand_bus, case.lse_bus, options.solver)
        self._ledger = Ledger(case, supply_bus, demand_bus)
        seats, days = len(self._seat_owner), len(calendar.days)
        self._forecasts, self._foretold = np.zeros((days, calendar.periods, seats)), np.zeros(days, bool)

    def _set_up_offers(self, options: GridOptions) -> None:
        case, count = self.case, len(self.case.generators)
        self.firms = None
        if options.strategic:
            self.firms = Firms(case, options, options.strategic, self.calendar.ever_available(), compact=True)
            truthful = np.stack([self.firms.rule.truthful(1)] * len(self.firms.names), axis=1)
            self._truthful, self._unit = self.firms.offer(truthful)[0][:, 0], self.firms.supply_unit
            size = np.maximum(
                np.maximum(self.firms.rule.truth.capacity, -self.firms.rule.truth.minimum), 1e-9
            )
            self.firm_size = self.firms.total(size)
            self._weight = size / self.firm_size[self.firms.seat]
        else:
            rule = OfferRule(case, options, np.zeros(count, bool))
            curves = rule.curves(rule.offers(np.zeros((1, count, rule.grid.shape[1]))))[:, 0]
            kept = np.flatnonzero((np.arange(curves.shape[2]) < count) | curves[0, 2:].any(axis=0))
            self._truthful, self._unit, self.firm_size = curves.take(kept, axis=2), kept % count, np.zeros(0)
        self._cap = min(each for each in (options.price_cap, options.offer_cap, np.inf) if each is not None)
        labels, self._unit_owner = ownership(case)
        owners = [*labels, *(store.firm or k for k, store in enumerate(case.storages))]
        seats = [*owners[len(labels) :], *(self.firms.labels if self.firms else ())]
        self._seat_owner, self._owners = np.array([owners.index(each) for each in seats]), len(owners)

    def forecast(self, day: Day) -> Floats:
        """The day's forecast, cleared on truthful offers without batteries or ramps."""
        if self.calendar.options.load_noise:
            return self._foretell(day)
        if len(new := np.unique(day.position[~self._foretold[day.position]])):
            self._forecasts[new] = self._foretell(Day(new, np.ones(len(new))))
            self._foretold[new] = True
        return self._forecasts[day.position]

    def clear(self, hour: Hour, orders: StoreOrders, offers: Actions, chance: Chance) -> Cleared:
        load, available = self.calendar.in_hour(hour.day, hour.number, chance)
        on, firms, stores = self._on(hour.day.position, hour.number), self.firms, len(self._store_bus)
        curves, quick_price, markup = self._truthful, self.units.quick_price[None], np.zeros((len(on), 0))
        if firms:
            curves, markup = firms.offer(offers)
            own_markup = np.where(firms.seat >= 0, markup[:, firms.seat], 0.0)
            curves, quick_price = curves[:, 0], marked_up(quick_price, own_markup)
        supply = self.units.limit(
            curves, self._unit, np.minimum(quick_price, self._cap), on, available, hour.last
        )
        bids = self._bids[:, hour.number % self._bids.shape[1], None]
        outcome = self._clear(
            supply[:, None], bids, load[:, None], StoreOrders(*(x[:, None] for x in orders))
        )

        lmp, quantity = outcome.lmp[:, 0], outcome.quantity[:, 0]
        sold, bought, charged = np.cumsum([len(self._unit), stores, bids.shape[3]]).tolist()
        sales, purchases = quantity[:, sold:bought], quantity[:, charged : charged + stores]
        price, output = lmp[:, self._store_bus], sales + purchases
        earnings = self._stores.earnings(output, price)
        dispatch, cost = self.units.costs(quantity, self._unit, on, hour.last)
        info = self._totals(outcome, load, price * sales, price * purchases)
        demand = -quantity[:, bought:charged]
        value = ((bids[:, 0, LINEAR] - bids[:, 0, QUADRATIC] * demand) * demand).sum(axis=1)
        lost = self.case.imbalance_cost(info["shed"], info["spill"])
        info["welfare"] = value - cost.sum(axis=1) - lost + (earnings - price * output).sum(axis=1)
        info["markup"] = np.hstack([np.zeros_like(price), markup])
        by_owner = sum_into(self._seat_owner[:stores], earnings, self._owners)
        if self._seat_owner.min() <= self._unit_owner.max():
            by_unit = lmp[:, self.case.generator_bus] * dispatch - cost
            by_owner += sum_into(self._unit_owner, by_unit, self._owners)
            if firms:
                earnings = np.hstack([earnings, firms.total(by_unit)])
                output = np.hstack([output, firms.total(dispatch)])
        info["owner_earnings"] = by_owner[:, self._seat_owner]
        return Cleared(self._at_seats(lmp), output, earnings, LastHour(on, dispatch), info)

    def ramps_can_bind(self) -> bool:
        return self.units.ramps_can_bind(self.calendar.ever_derated())

    def _on(self, position: Ints, hours: int | slice) -> Flags:
        if self.commitments:
            return self.commitments.on(position, hours)
        return np.ones((len(position), self.calendar.periods, self.units.fleet.size), bool)[:, hours].copy()

    def _clear(self, supply: Floats, bids: Floats, load: Floats, orders: StoreOrders) -> Outcome:
        least, most = orders.least, orders.most
        sales = stack_curves(orders.discharge_price, 0.0, np.maximum(least, 0), np.maximum(most, 0))
        purchases = stack_curves(orders.charge_price, 0.0, np.minimum(least, 0), np.minimum(most, 0))
        return self._auction.clear(joined(supply, sales), joined(bids, purchases), load)

    def _totals(self, outcome: Outcome, load: Floats, received: Floats, paid: Floats) -> Info:
        """The ledger counts a battery as a generator when it sells, and as load when it buys."""
        money, received, paid = self._ledger.money(outcome, load[:, None]), received.sum(1), paid.sum(1)
        return {
            "mean_lmp": outcome.lmp[:, 0].mean(axis=1),
            "shed": outcome.shed[:, 0].sum(axis=1),
            "spill": outcome.spill[:, 0].sum(axis=1),
            "fallbacks": outcome.fallbacks.astype(np.float64),
            **money._asdict(),
            "load_payment": money.load_payment + paid,
            "generator_revenue": money.generator_revenue - received,
            "storage_revenue": received + paid,
        }

    def _at_seats(self, lmp: Floats) -> Floats:
        """At each battery's bus; and at each firm's units, weighted by their capacity."""
        own = lmp[..., self._store_bus]
        if not self.firms:
            return own
        return np.concatenate(
            [own, self.firms.total(self._weight * lmp[..., self.case.generator_bus])], axis=-1
        )

    def _foretell(self, day: Day) -> Floats:
        on, available = self._on(day.position, slice(None)), self.calendar.available(day)
        available = np.broadcast_to(np.inf if available is None else available, on.shape)
        rows = (np.ascontiguousarray(each).reshape(-1, on.shape[2]) for each in (on, available))
        quick_price = np.minimum(self.units.quick_price[None], self._cap)
        supply = self.units.limit(self._truthful, self._unit, quick_price, *rows, None)  # type: ignore[call-arg]
        idle = StoreOrders(*np.zeros((len(StoreOrders._fields), len(self._store_bus))))
        outcome = self._clear(
            supply.reshape(*on.shape[:2], 4, -1), self._bids, self.calendar.forecast(day), idle
        )
        return self._at_seats(outcome.lmp)
