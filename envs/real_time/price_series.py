"""A user's prices, which no battery moves."""

from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike

from ...base.arrays import Floats, sum_into
from ...base.errors import warn
from ...base.text import FilePath
from ...base.validation import InputError, checked_as, record
from ...market import Case, Generator
from ...market.case import HOURS
from ...market.orders import LARGEST
from ...market.storage.stores import StoreOrders, Stores
from ...tables.options import Conditions, Name, Names
from ..bidders.batteries import BatteryOptions, PriceScale, with_storages
from ..bidders.layout import Parts
from ..core.chance import Chance
from ..inputs.calendar import Calendar, CalendarOptions, Day
from ..inputs.profiles import read_days
from .marketplace import EPISODE_DAYS, Period, Traded
from .units import LastPeriod

_PEAK = 50.0  # MW, which makes the default battery one of 1 MW


@record
class PriceOptions(CalendarOptions, BatteryOptions):
    """A series of prices in place of a grid.

    Args:
        prices: A file, a dated pandas series or an array of whole days. Batteries then take these
            prices, and no grid is cleared.
        prices_known: Whether those prices are known a day ahead. If not, the forecast of a period is its
            price on the day before.
        prices_columns: The column of `prices` to use. By default, the one that can be the price.
        prices_by: The column that names its series, if it is a long table.
        prices_where: The rows of it to keep, as "COLUMN=VALUE".
        prices_sheet: Its sheet or sheets.
    """

    prices: Annotated[FilePath | ArrayLike, checked_as(Any)] | None = None
    prices_known: bool = False
    prices_columns: Names = None
    prices_by: Name | None = None
    prices_where: Conditions = None
    prices_sheet: Names = None


class PriceSeries:
    """A `Marketplace`. Of `case`, it takes only the batteries and the length of a period."""

    def __init__(self, case: Case, options: PriceOptions) -> None:
        table = read_days("prices", options, case.periods_a_day)
        assert table
        if len(table.names) > 1:
            raise InputError(
                f"{table.place} has {len(table.names):,} series of prices, and batteries take one; "
                f"choose it with prices_columns or prices_where, such as {table.names[0]!r}"
            )
        prices = self._prices = table.values[..., 0]
        if np.abs(prices).max() > LARGEST:
            raise InputError(f"{table.place}: prices must be within ±{LARGEST:g}")
        self.case = with_storages(case, options, case.buses[0], _PEAK)
        self.scale = PriceScale.of(prices, prices.min() - 1, prices.max() + 1)
        first = np.full_like(prices[:1], self.scale.centre)
        self._forecast = prices if options.prices_known else np.concatenate([first, prices[:-1]])
        self._stores = Stores.of(self.case)
        self.size = self._stores.power
        owners = [store.firm or k for k, store in enumerate(self.case.storages)]
        self._owner = np.array([owners.index(each) for each in owners])
        # The calendar has only to count, split and date the days.
        nowhere = Case(
            name=table.place,
            buses=(1,),
            generators=(Generator(name="", bus=1, capacity=0, linear=0),),
            period_minutes=case.period_minutes,
        )
        split = {name: getattr(options, name) for name in ("split", "test_share", "test_from")}
        self.calendar = Calendar(
            nowhere, CalendarOptions(load_shape=np.ones_like(prices), **split), table.first_day
        )
        self.minutes = table.minutes
        if (count := len(self.calendar.days)) < EPISODE_DAYS:
            kind = "" if options.split == "all" else f"{options.split} "
            warn(
                f"{table.place} has only {count} {kind}day{'s' * (count > 1)}, so an episode of more than "
                f"{count * HOURS} hours repeats its prices; the usual one lasts {EPISODE_DAYS * HOURS}. Give "
                f"a longer series, or set max_cycles={count * case.periods_a_day}"
            )

    def forecast(self, day: Day) -> Floats:
        return self._forecast[self.calendar.days[day.position], None].repeat(len(self._owner), axis=1)

    def clear(self, period: Period, stores: StoreOrders, parts: Parts, chance: Chance) -> Traded:
        lmp = self._prices[self.calendar.days[period.day.position], period.number]
        price = lmp[:, None].repeat(len(self._owner), axis=1)
        wanted = np.where(
            price < stores.charge_price, -np.inf, np.where(price > stores.discharge_price, np.inf, 0)
        )
        output = np.minimum(np.maximum(wanted, stores.least), stores.most)
        earnings, nothing = self._stores.earnings(output, price), np.zeros((chance.runs, 0))
        info = {
            "owner_earnings": sum_into(self._owner, earnings, len(self._owner))[:, self._owner],
            "mean_lmp": lmp,
            "welfare": earnings.sum(axis=1),
            "storage_revenue": self._stores.hours * (price * output).sum(axis=1),
        }
        return Traded(price, output, earnings, LastPeriod(nothing > 0, nothing), info)
