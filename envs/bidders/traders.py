"""Virtual bids. A trader is an LSE without load: what it buys a day ahead, it sells back in real time."""

from dataclasses import replace
from typing import Annotated

from pydantic import Field

from ...base.arrays import Floats
from ...base.errors import located
from ...base.validation import InputError, Several, record
from ...market import Case, Lse
from ...market.case import Bus, by_period, mean_day
from ..core.terms import Actions
from .lses import ShareGrids

TraderGrid = tuple[
    Annotated[float, Field(ge=-10, le=0)],
    Annotated[float, Field(ge=0, le=10)],
    Annotated[int, Field(ge=2, le=10_000)],
]

_DEFAULT_GRID = (-0.5, 0.5, 21)


@record
class TraderOptions:
    """Who trades without load or plant.

    Args:
        traders: The number of virtual traders, all of whom are agents.
        trader_buses: The bus of each. By default all trade where the LSE with the most load is.
        trader_grid: The lowest and highest position, as shares of the forecast of total load, and the number
            of actions. A position below 0 sells. By default (-0.5, 0.5, 21).
    """

    traders: Annotated[int, Field(ge=0, le=1000)] = 0
    trader_buses: Several[Bus] | None = None
    trader_grid: TraderGrid | None = None


def check_traders(options: TraderOptions) -> None:
    if options.trader_buses is not None and (count := len(options.trader_buses)) != options.traders:
        raise InputError(f"trader_buses has {count} entries, but traders is {options.traders}")
    if options.trader_grid is not None and not options.traders:
        raise InputError("trader_grid needs traders, but traders is 0")


def trader_names(count: int) -> list[str]:
    return [f"trader_{index}" for index in range(count)]


def with_traders(case: Case, options: TraderOptions) -> Case:
    """The case with one more LSE for each trader, after its own."""
    if not options.traders:
        return case
    if not case.lses:
        raise InputError(f"traders size their bids by load, but case {case.name!r} has no LSE")
    largest = case.lses[by_period(mean_day(case).lses, "load").sum(axis=0).argmax()]
    buses = options.trader_buses or (largest.bus,) * options.traders
    with located("trader_buses"):
        case.positions(buses)
    traders = (Lse(name=f"Trader {number}", bus=bus) for number, bus in enumerate(buses, start=1))
    return replace(case, lses=(*case.lses, *traders))


class Traders(ShareGrids):
    """They are the case's last LSEs. An action is a share of the forecast of total load."""

    def __init__(self, options: TraderOptions, continuous: bool) -> None:
        super().__init__([options.trader_grid or _DEFAULT_GRID] * options.traders, 0.0, continuous)
        self.count = options.traders

    def positions(self, actions: Actions, forecast: Floats) -> Floats:
        """The (runs, periods, traders) MW bought a day ahead."""
        return forecast.sum(axis=2, keepdims=True) * self.share(actions)[:, None]
