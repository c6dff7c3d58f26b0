"""A grid that clears one period at a time, with batteries among its generators."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from ...base.arrays import Flags, Floats, Ints
from ...base.validation import record
from ...market import Bids, Case, clear
from ...market.accounts import MONEY, PHYSICAL, REDISPATCH, RESERVE, Posting, info_of
from ...market.auction import Solver, joined, stack_curves
from ...market.case import mean_day
from ...market.commitment.fleet import committed
from ...market.designs import PRICING_RULES, Submitted
from ...market.designs.nodal import FullVenue, posting_by
from ...market.designs.options import PricingOptions
from ...market.market_power import ownership
from ...market.orders import demand_curves, true_bids
from ...market.participants import Participants
from ...market.storage.stores import StoreOrders
from ..bidders.batteries import BatteryOptions, PriceScale, with_storages
from ..bidders.firms import NO_FIRMS, Firms, Strategic, sum_by_seat
from ..bidders.holdings import Holdings
from ..bidders.layout import Parts
from ..bidders.offers import OfferOptions
from ..bidders.reserve_asks import Requirement, ReserveAskOptions
from ..core.chance import Chance
from ..core.terms import Actions
from ..inputs.calendar import Calendar, CalendarOptions, Day
from .commitments import Commitments, has_commitment_costs
from .marketplace import Period, Traded
from .units import LastPeriod, Units

TOTALS = (*PHYSICAL, *MONEY, "storage_revenue", *RESERVE)  # in `info`


@record
class GridOptions(ReserveAskOptions, PricingOptions, OfferOptions, CalendarOptions, BatteryOptions):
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


class RealTimeGrid:
    """A `Marketplace` whose prices come from clearing the case's generators, batteries and load."""

    def __init__(self, case: Case, options: GridOptions) -> None:
        calendar = self.calendar = Calendar(case, options)
        case, loads = calendar.case, calendar.mean_load[0]
        typical = clear(replace(mean_day(case), may_stop=True), bids=Bids(fixed=loads)).lmp
        largest = case.lses[loads.sum(axis=0).argmax()].bus if case.lses else case.buses[0]
        commits = has_commitment_costs(case) if options.commitment is None else options.commitment
        case = self.case = with_storages(
            committed(case) if commits else case, options, largest, calendar.peak
        )
        self.firms = Firms(
            case, options, options.strategic or NO_FIRMS, calendar.ever_available(), compact=True
        )
        self.units = Units(self.firms, commits, options.quick_start)
        self._bids = demand_curves(true_bids(case))
        self.commitments = Commitments(self.units.fleet, calendar, self._bids) if commits else None

        participants = self._participants = Participants(
            case, self.firms.supply_unit, self._bids.shape[3], options.bids
        )
        self.pricing = PRICING_RULES[options.pricing](FullVenue.of(participants, options))
        self.totals = TOTALS + REDISPATCH * (options.pricing != "nodal")
        self._holdings = Holdings(participants, self.firms)
        self._reserve = (
            Requirement(participants, self._holdings, options) if options.reserve_requirement else None
        )
        self.size, store_bus = self._holdings.size, participants.bus[participants.stores]
        self.scale = PriceScale.of(typical[:, store_bus], case.price_floor, case.value_of_lost_load)
        self._owner, self._owner_of_seat = _owners(participants, self._holdings)
        self._forecasts = np.zeros((len(calendar.days), self._holdings.count, calendar.periods))
        self._has_forecast = np.zeros(len(calendar.days), bool)

    def clear(self, period: Period, stores: StoreOrders, parts: Parts, chance: Chance) -> Traded:
        load, available = self.calendar.in_period(period.day, period.number, chance)
        on = self._on(period.day.position, period.number)

        def offers_from(actions: Actions) -> tuple[Floats, Floats]:
            curves, markup = self.firms.offer(actions)
            return self.units.limit(curves, markup, on, available, period.last)[:, None], markup

        supply, markup = offers_from(parts.orders[-1])
        second = supply if parts.second_order is None else offers_from(parts.second_order)[0]
        orders = self._orders(
            supply,
            second,
            StoreOrders(*(each[:, None] for each in stores)),
            self._bids[:, period.number % self._bids.shape[1], None],
            load[:, None],
            parts.ask,
        )
        posting = posting_by(self.pricing, orders, self.units.running(on, period.last))
        return self._traded(posting, on, markup)

    def forecast(self, day: Day) -> Floats:
        """The day's forecast, cleared on truthful offers without batteries or ramps."""
        if self.calendar.options.load_noise:
            return self._clear_forecast(day)
        if len(new := np.unique(day.position[~self._has_forecast[day.position]])):
            self._forecasts[new] = self._clear_forecast(Day(new, np.ones(len(new))))
            self._has_forecast[new] = True
        return self._forecasts[day.position]

    def _orders(
        self,
        supply: Floats,
        second: Floats,
        stores: StoreOrders,
        bids: Floats,
        load: Floats,
        ask: Floats | None,
    ) -> Submitted:
        """Every participant's curves. `ask` is by seat; the other arrays lead with runs and periods."""
        least, most = stores.least, stores.most
        sales = stack_curves(stores.discharge_price, 0.0, np.maximum(least, 0), np.maximum(most, 0))
        demand = joined(
            stack_curves(stores.charge_price, 0.0, np.minimum(least, 0), np.minimum(most, 0)), bids
        )
        if self._participants.store_bids == "prices":
            first = joined(supply, sales)
            supply, second = first, first if second is supply else joined(second, sales)
        else:
            demand = joined(sales, demand)
        reserves = self._reserve.offers(ask, stores.reserve) if self._reserve else None
        return Submitted(supply, demand, load, None, second, reserves)

    def _traded(self, posting: Posting, on: Flags, markup: Floats) -> Traded:
        holdings, accounts, position = self._holdings, posting.accounts, posting.position
        participants, earnings = self._participants, accounts["earnings"]
        info = info_of(posting.totals, self.totals)
        info["markup"] = np.hstack([np.zeros((len(on), len(self.case.storages))), markup])
        info["owner_earnings"] = sum_by_seat(earnings, self._owner, holdings.count)[:, self._owner_of_seat]
        if posting.held:
            info["reserve"] = holdings.total(accounts["reserve"])
            # As released, this market shows pay for reserve beside these two revenues, and not within them.
            for key, who in (
                ("generator_revenue", participants.units),
                ("storage_revenue", participants.stores),
            ):
                info[key] = info[key] - accounts["reserve_revenue"][:, who].sum(axis=1)
        return Traded(
            holdings.seen(posting.outcome.lmp, position)[0][..., 0],
            holdings.total(position[:, 0]),
            holdings.total(earnings),
            LastPeriod(on, position[:, 0, participants.units].copy()),
            info,
        )

    def _on(self, position: Ints, periods: int | slice) -> Flags:
        if self.commitments:
            return self.commitments.on(position, periods)
        day = np.ones((self.calendar.periods, self.units.fleet.size), bool)
        return day[None, periods].repeat(len(position), axis=0)

    def _clear_forecast(self, day: Day) -> Floats:
        on, available = self._on(day.position, slice(None)), self.calendar.available(day)
        units = on.shape[2]
        available = np.broadcast_to(np.inf if available is None else available, on.shape).reshape(-1, units)
        supply = self.units.limit(
            self.firms.truthful_offers, None, on.reshape(-1, units), available.copy(), None
        )
        supply = supply.reshape(*on.shape[:2], 4, -1)
        idle = StoreOrders(*np.zeros((len(StoreOrders._fields), 1, 1, len(self.case.storages))))
        posting = posting_by(
            self.pricing, self._orders(supply, supply, idle, self._bids, self.calendar.forecast(day), None)
        )
        return self._holdings.seen(posting.outcome.lmp, posting.position)[0]


def _owners(participants: Participants, holdings: Holdings) -> tuple[Ints, Ints]:
    """The owner of each participant (-1 without a seat) and of each seat. An owner is its first seat."""
    case, (firms, firm_of_unit) = participants.case, ownership(participants.case)
    names: list[str | int | None] = [None] * len(case.lses) + [firms[firm] for firm in firm_of_unit]
    names += [store.firm or k for k, store in enumerate(case.storages)]
    of_seats = [names[int(np.argmax(holdings.seat == seat))] for seat in range(holdings.count)]
    number = {name: of_seats.index(name) for name in of_seats}
    return np.array([number.get(name, -1) for name in names]), np.array([number[name] for name in of_seats])
