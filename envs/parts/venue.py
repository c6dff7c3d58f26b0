"""Where batteries trade, hour by hour: on a grid whose prices they move, or at a series of prices."""

from typing import NamedTuple, Protocol

from ...base.arrays import Floats
from ...market import Case
from ...market.storage.stores import StoreOrders
from ..core.chance import Chance
from ..core.game import Actions, Info
from .batteries import PriceScale
from .calendar import Calendar, Day
from .hourly_units import LastHour

EPISODE_DAYS = 7


class Hour(NamedTuple):
    """The coming hour of each run."""

    day: Day
    number: int  # within the day, from 0
    last: LastHour | None  # none before an episode's first


class Submitted(NamedTuple):
    """By run."""

    stores: StoreOrders
    offers: Actions  # of the strategic firms
    asks: Floats  # each seat's price for reserve


class Cleared(NamedTuple):
    """By (runs, seats): the batteries, and then the strategic firms."""

    price: Floats
    output: Floats  # MW
    earnings: Floats
    last: LastHour
    info: Info


class Venue(Protocol):
    case: Case  # with the batteries that play
    calendar: Calendar
    scale: PriceScale

    def forecast(self, day: Day) -> Floats:
        """The (runs, hours, seats) prices that are expected."""

    def clear(self, hour: Hour, submitted: Submitted, chance: Chance) -> Cleared: ...
