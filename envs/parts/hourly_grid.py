"""A grid that clears one hour at a time, with batteries among its generators."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from ...base.arrays import Flags, Floats, Ints, sum_into
from ...base.validation import record
from ...market import Bids, Case, clear
from ...market.auction import Auction, Held, Outcome, Solver, joined, stack_curves
from ...market.case import mean_day
from ...market.commitment.fleet import committed
from ...market.kernel.model import LINEAR, QUADRATIC
from ...market.ledger import Ledger
from ...market.market_power import ownership
from ...market.orders import demand_curves, true_bids
from ...market.storage.stores import StoreOrders, Stores
from ..core.chance import Chance
from ..core.game import Info
from .batteries import BatteryOptions, PriceScale, with_storages
from .calendar import Calendar, CalendarOptions, Day
from .commitments import Commitments, has_commitment_costs
from .firms import Strategic
from .hourly_offers import HourlyOffers
from .hourly_units import LastHour, Units
from .offers import OfferOptions
from .reserve_asks import Requirement, ReserveAskOptions
from .venue import Cleared, Hour, Submitted


@record
class GridOptions(ReserveAskOptions, OfferOptions, CalendarOptions, BatteryOptions):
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
        case = committed(case) if commits else case
        case = self.case = with_storages(case, options, largest, calendar.peak)
        self._stores, self._store_bus = Stores.of(case.storages), case.positions(x.bus for x in case.storages)
        self.scale = PriceScale.of(typical[:, self._store_bus], case.price_floor, case.value_of_lost_load)
        self.units, self._bids = Units(case, commits, options.quick_start), demand_curves(true_bids(case))
        self.commitments = Commitments(self.units.fleet, calendar, self._bids) if commits else None
        self.offers = HourlyOffers(
            case, options, options.strategic, calendar.ever_available(), self.units.quick_price
        )
        self._requirement = Requirement(case, options) if options.reserve_requirement else None

        # A battery that bids prices shares its power between energy and reserve, as a unit of its own does.
        # One whose output is fixed holds reserve apart from any curve, so its sale counts as a bid.
        sellers = self._sellers = len(case.storages) * (options.bids == "prices")
        unit = np.append(self.offers.unit, len(case.generators) + np.arange(sellers))
        bidders = case.lse_bus[: self._bids.shape[3]]
        supply_bus = np.concatenate([case.generator_bus[self.offers.unit], self._store_bus[:sellers]])
        demand_bus = np.concatenate([self._store_bus[sellers:], self._store_bus, bidders])
        self.auction = Auction(case, supply_bus, demand_bus, case.lse_bus, options.solver, unit)
        self._ledger = Ledger(
            case, supply_bus[: len(self.offers.unit)], np.append([self._store_bus] * 2, bidders)
        )

        labels, self._unit_owner = ownership(case)
        owners = [*labels, *(store.firm or k for k, store in enumerate(case.storages))]
        seats = [*owners[len(labels) :], *(self.offers.firms.labels if self.offers.firms else ())]
        self._seat_owner, self._owners = np.array([owners.index(each) for each in seats]), len(owners)
        self._owns_units = self._seat_owner.min() < len(labels)
        self._forecasts = np.zeros((len(calendar.days), calendar.periods, len(seats)))
        self._foretold = np.zeros(len(calendar.days), bool)

    def forecast(self, day: Day) -> Floats:
        """The day's forecast, cleared on truthful offers without batteries or ramps."""
        if self.calendar.options.load_noise:
            return self._foretell(day)
        if len(new := np.unique(day.position[~self._foretold[day.position]])):
            self._forecasts[new] = self._foretell(Day(new, np.ones(len(new))))
            self._foretold[new] = True
        return self._forecasts[day.position]

    def clear(self, hour: Hour, submitted: Submitted, chance: Chance) -> Cleared:
        offers, count = self.offers, len(self._store_bus)
        load, available = self.calendar.in_hour(hour.day, hour.number, chance)
        on, bids = self._on(hour.day.position, hour.number), self._bids[:, hour.number % self._bids.shape[1]]
        curves, quick_price, markup = offers.of(submitted.offers)
        supply = self.units.limit(curves, offers.unit, quick_price, on, available, hour.last)
        orders = StoreOrders(*(each[:, None] for each in submitted.stores))
        outcome, held = self._clear(supply[:, None], bids[:, None], load[:, None], orders, submitted.asks)

        lmp, quantity = outcome.lmp[:, 0], outcome.quantity[:, 0, len(offers.unit) :]
        price, output = lmp[:, self._store_bus], quantity[:, :count] + quantity[:, count : 2 * count]
        dispatch, cost = self.units.costs(outcome.quantity[:, 0], offers.unit, on, hour.last)
        demand = -quantity[:, 2 * count : 2 * count + bids.shape[2]]
        value = ((bids[:, LINEAR] - bids[:, QUADRATIC] * demand) * demand).sum(axis=1)
        info = self._totals(outcome, load, (price * output).sum(axis=1))
        info["welfare"] += value - cost.sum(axis=1) + self._stores.earnings(output, 0 * price).sum(axis=1)
        info["markup"] = np.hstack([np.zeros_like(price), markup])
        of_stores = self._stores.earnings(output, price)
        of_units = lmp[:, self.case.generator_bus] * dispatch - cost if self._owns_units else dispatch[:, :0]
        if held:
            paid = self._pay_for(held, info)
            of_stores, of_units = of_stores + paid[:, -count:], of_units + paid[:, : of_units.shape[1]]
        by_owner = sum_into(self._seat_owner[:count], of_stores, self._owners)
        if self._owns_units:
            by_owner += sum_into(self._unit_owner, of_units, self._owners)
        info["owner_earnings"] = by_owner[:, self._seat_owner]
        output, earnings = (
            np.hstack([output, offers.total(dispatch)]),
            np.hstack([of_stores, offers.total(of_units)]),
        )
        return Cleared(self._at_seats(lmp), output, earnings, LastHour(on, dispatch), info)

    def _on(self, position: Ints, hours: int | slice) -> Flags:
        if self.commitments:
            return self.commitments.on(position, hours)
        day = np.ones((self.calendar.periods, self.units.fleet.size), bool)
        return day[None, hours].repeat(len(position), axis=0)

    def _clear(
        self, supply: Floats, bids: Floats, load: Floats, orders: StoreOrders, asks: Floats
    ) -> tuple[Outcome, Held | None]:
        """`asks` are by run and seat. All else leads with (runs, hours) axes."""
        least, most, count = orders.least, orders.most, len(self._store_bus)
        sales = stack_curves(orders.discharge_price, 0.0, np.maximum(least, 0), np.maximum(most, 0))
        purchases = stack_curves(orders.charge_price, 0.0, np.minimum(least, 0), np.minimum(most, 0))
        curves = (joined(supply, sales), purchases) if self._sellers else (supply, joined(sales, purchases))
        market = curves[0], joined(curves[1], bids), load
        if not self._requirement:
            return self.auction.clear(*market), None
        asks = np.hstack([self.offers.by_unit(asks[:, count:]), asks[:, :count]])
        return self.auction.clear_with_reserves(
            *market, self._requirement.offers(orders.reserve, asks[:, None])
        )

    def _totals(self, outcome: Outcome, load: Floats, storage_revenue: Floats) -> Info:
        """The ledger counts what batteries inject as less load."""
        money = self._ledger.money(outcome, load[:, None])
        shed, spill = outcome.shed[:, 0].sum(axis=1), outcome.spill[:, 0].sum(axis=1)
        return money._asdict() | {
            "load_payment": money.load_payment + storage_revenue,
            "storage_revenue": storage_revenue,
            "mean_lmp": outcome.lmp[:, 0].mean(axis=1),
            "welfare": -self.case.imbalance_cost(shed, spill),
            "shed": shed,
            "spill": spill,
            "fallbacks": outcome.fallbacks.astype(np.float64),
        }

    def _pay_for(self, held: Held, info: Info) -> Floats:
        """Enter reserve in `info`, and return what each generator and then each battery is paid."""
        assert self._requirement
        (reserve, shortfall, price), units = (each[:, 0] for each in held), self.units.fleet.size
        paid = price[:, None] * reserve
        info["reserve"] = np.hstack([reserve[:, units:], self.offers.total(reserve[:, :units])])
        info["welfare"] -= self._requirement.shortage_price * shortfall
        info |= {"reserve_price": price, "reserve_shortfall": shortfall, "reserve_payment": paid.sum(axis=1)}
        return paid

    def _at_seats(self, lmp: Floats) -> Floats:
        own = lmp[..., self._store_bus]
        if not self.offers.firms:
            return own
        return np.concatenate([own, self.offers.mean(lmp[..., self.case.generator_bus])], axis=-1)

    def _foretell(self, day: Day) -> Floats:
        on, available = self._on(day.position, slice(None)), self.calendar.available(day)
        hours, units = on.shape[:2], on.shape[2]
        available = np.broadcast_to(np.inf if available is None else available, on.shape).reshape(-1, units)
        curves, quick_price = self.offers.truthful()
        supply = self.units.limit(
            curves, self.offers.unit, quick_price, on.reshape(-1, units), available.copy(), None
        )
        idle = StoreOrders(*np.zeros((len(StoreOrders._fields), 1, 1, len(self._store_bus))))
        load, asks = self.calendar.forecast(day), np.zeros((1, len(self._seat_owner)))
        return self._at_seats(self._clear(supply.reshape(*hours, 4, -1), self._bids, load, idle, asks)[0].lmp)
