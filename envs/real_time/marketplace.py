"""Where batteries trade, period by period: on a grid whose prices they move, or at a series of prices."""

from typing import NamedTuple, Protocol

from ...base.arrays import Floats
from ...market import Case
from ...market.storage.stores import StoreOrders
from ..bidders.batteries import PriceScale
from ..bidders.layout import Parts
from ..core.chance import Chance
from ..core.terms import Info
from ..inputs.calendar import Calendar, Day
from .units import LastPeriod

EPISODE_DAYS = 7


class Period(NamedTuple):
    """The coming period of each run."""

    day: Day
    number: int  # within the day, from 0
    last: LastPeriod | None  # none before an episode's first


class Traded(NamedTuple):
    """By (runs, seats): the batteries, and then the strategic firms."""

    price: Floats
    output: Floats  # MW
    earnings: Floats
    last: LastPeriod
    info: Info


class Marketplace(Protocol):
    case: Case  # with the batteries that play
    calendar: Calendar
    scale: PriceScale
    size: Floats  # MW of each seat

    def forecast(self, day: Day) -> Floats:
        """The (runs, seats, periods) prices that are expected."""

    def clear(self, period: Period, stores: StoreOrders, parts: Parts, chance: Chance) -> Traded:
        """From the batteries' orders, and the `parts` of the actions that hold the offers and the asks."""
