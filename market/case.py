"""A case: the grid, its generators and its load-serving entities (LSEs).

Power is in MW, prices in $/MWh and costs in $/h. A field that may vary by period takes one number or a
sequence with one number per period.
"""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field, InstanceOf

from ..base.arrays import Floats, Ints
from ..base.errors import warn
from ..base.validation import Count, Finite, InputError, NonNegative, Positive, Share, checked_as, record
from .year import HOURS as HOURS
from .year import MINUTES, Date, Year, day_number, in_periods

Bus = int | str
Limit = Annotated[float, Field(gt=0)]
# An LSE's lowest and highest day-ahead bid as shares of its load, and its number of discrete actions.
BidGrid = tuple[Share, Annotated[float, Field(ge=1, le=10)], Annotated[int, Field(ge=2, le=10_000)]]

_BY_PERIOD = BeforeValidator(lambda value: (value,) if np.isscalar(value) else value)
Series = Annotated[tuple[Finite, ...], Field(min_length=1), _BY_PERIOD]
NonNegativeSeries = Annotated[tuple[NonNegative, ...], Field(min_length=1), _BY_PERIOD]
ShareSeries = Annotated[tuple[Share, ...], Field(min_length=1), _BY_PERIOD]


@record
class Generator:
    """A unit whose output `p` costs `constant + linear*p + quadratic*p**2`.

    Each of `steps` is a pair (MW, price): from that output on, the price takes the place of `linear` in
    the marginal cost. `availability` is the share of `capacity` on hand, by period. Units that name the
    same `firm` have one owner, who is no agent by default if they are all `fringe`. A unit answers to its
    `alias` as well as its name. `capacity_cost` is what a new copy costs, in $/MW a year. The fields from
    `startup_cost` on matter to unit commitment alone: ramps are in MW per period and minimum times in
    periods. Before the first period the unit has been on for `initial_periods` (off, if negative), last at
    `initial_output`; with 0 periods it begins in whichever state suits.
    """

    name: str
    bus: Bus
    capacity: Finite
    minimum: Finite = 0.0
    linear: Finite
    quadratic: NonNegative = 0.0
    constant: Finite = 0.0
    steps: tuple[tuple[Finite, Finite], ...] = ()
    availability: ShareSeries = (1.0,)
    firm: str | None = None
    fringe: bool = False
    fuel: str | None = None
    alias: str | None = None
    capacity_cost: Positive | None = None
    startup_cost: NonNegative = 0.0
    shutdown_cost: NonNegative = 0.0
    ramp_up: Limit = math.inf
    ramp_down: Limit = math.inf
    min_up: Count = 1
    min_down: Count = 1
    initial_periods: Annotated[int, Field(ge=-(10**9), le=10**9)] = 0
    initial_output: Finite = 0.0

    def __post_init__(self) -> None:
        _check_range(self.minimum, self.capacity)
        if self.initial_output and self.initial_periods <= 0:
            raise InputError("initial_output needs a unit that is on: give initial_periods above 0")
        for (start, price), (next_start, next_price) in itertools.pairwise(
            [(-math.inf, self.linear), *self.steps]
        ):
            if next_start <= start or next_price < price:
                raise InputError(
                    f"steps must rise in MW and must not fall in price, but ({next_start:g}, {next_price:g}) "
                    f"follows a price of {price:g}"
                )


@record
class Lse:
    """A buyer of a fixed `load`, and of up to `limit` more that is worth `linear*q - quadratic*q**2`.

    Those numbers may vary by period. A negative load is a fixed injection. `bid_grid` is its default in
    `two_settlement_v0`.
    """

    name: str
    bus: Bus
    load: Series = (0.0,)
    linear: Series = (0.0,)
    quadratic: NonNegativeSeries = (0.0,)
    limit: NonNegativeSeries = (0.0,)
    bid_grid: BidGrid | None = None


@record
class Line:
    """An AC line or transformer: `reactance` per unit (times any tap ratio), `shift` in degrees.

    `angle_min` and `angle_max` bound the voltage angle at `from_bus` less that at `to_bus`, in degrees.
    """

    from_bus: Bus
    to_bus: Bus
    reactance: Finite
    limit: Limit = math.inf
    shift: Finite = 0.0
    angle_min: Annotated[float, Field(lt=math.inf)] = -math.inf
    angle_max: Annotated[float, Field(gt=-math.inf)] = math.inf

    def __post_init__(self) -> None:
        if self.reactance == 0:
            raise InputError("reactance must not be 0")
        if self.from_bus == self.to_bus:
            raise InputError(f"both ends are at bus {self.from_bus}")


@record
class DcLine:
    """A controllable link: it takes `p` at one end and delivers `p - fixed_loss - loss_rate*p`."""

    from_bus: Bus
    to_bus: Bus
    capacity: Finite
    minimum: Finite = 0.0
    fixed_loss: Finite = 0.0
    loss_rate: Annotated[float, Field(ge=0, lt=1)] = 0.0

    def __post_init__(self) -> None:
        _check_range(self.minimum, self.capacity)
        if self.creates_energy:
            cause = (
                "fixed_loss is negative"
                if self.fixed_loss < 0
                else "losses turn into gains when it runs backwards; "
                "give each direction a DC line of its own, with a minimum of 0"
            )
            warn(f"the DC line from bus {self.from_bus} to bus {self.to_bus} can create energy: its {cause}")

    @property
    def creates_energy(self) -> bool:
        """Whether a part of its loss can be negative."""
        return self.fixed_loss < 0 or self.loss_rate * self.minimum < 0


@record
class Storage:
    """A battery that holds up to `energy` MWh, and gains or loses up to `power` MWh in an hour.

    `efficiency` is that of a round trip, and each direction keeps its square root. `cycle_cost` is in $ for
    each MWh delivered. It begins with the share `initial` of its energy. `firm` names its owner.
    """

    name: str
    bus: Bus
    power: Annotated[float, Field(gt=0, le=1e7)]
    energy: Annotated[float, Field(gt=0, le=1e9)]
    efficiency: Annotated[float, Field(ge=0.01, le=1)]
    cycle_cost: Annotated[float, Field(ge=0, le=1e6)] = 0.0
    initial: Share = 0.0
    firm: str | None = None


@record
class Case:
    """Everything that a market needs to clear. Change one with `dataclasses.replace`.

    Args:
        reserve: The margin over load that unit commitment must keep, as a share of load.
        may_stop: Where nothing is committed, let units run below their minimum, at the convex envelope of
            their cost and of standing still.
        out_of_service: Generators that take no part unless they are switched in.
        bus_names: A name for each bus. `buses` stay the ids.
        zones: The zone of each bus.
        peak_only: Whether `two_settlement_v0` plays a case of one period as it stands.
        angle_limits: Whether the lines' `angle_min` and `angle_max` hold.
        year: Hourly series, which environments play through. `on` gives one of their days.
        storages: Batteries. They take part in `real_time_v0` alone.
        period_minutes: The length of a period. Quantities stay MW and costs $/h, so money follows the length.
            Ramps and minimum times are per period.
    """

    name: str
    buses: Annotated[tuple[Bus, ...], Field(min_length=1)]
    generators: Annotated[tuple[Generator, ...], Field(min_length=1)]
    lses: tuple[Lse, ...] = ()
    lines: tuple[Line, ...] = ()
    dc_lines: tuple[DcLine, ...] = ()
    base_mva: Positive = 100.0
    value_of_lost_load: Finite = 10_000.0
    price_floor: Finite = -10_000.0
    reserve: NonNegative = 0.0
    may_stop: bool = False
    out_of_service: tuple[Generator, ...] = ()
    bus_names: tuple[str, ...] = ()
    zones: tuple[Bus, ...] = ()
    peak_only: bool | None = None
    angle_limits: bool = True
    year: Annotated[Year, checked_as(InstanceOf[Year])] | None = None
    storages: tuple[Storage, ...] = ()
    period_minutes: Count = 60

    def __post_init__(self) -> None:
        if MINUTES % self.period_minutes:
            raise InputError(f"period_minutes must divide a day of {MINUTES:,}, got {self.period_minutes}")
        if self.price_floor >= self.value_of_lost_load:
            raise InputError("price_floor must be below value_of_lost_load")
        _check_unique("bus", self.buses)
        _check_unique("generator", (unit.name for unit in self._all_units))
        _check_unique("LSE", (lse.name for lse in self.lses))
        _check_unique("storage", (store.name for store in self.storages))
        for place, bus in self._connections():
            if bus not in self._position:
                raise InputError(f"{place} is at bus {bus!r}, which is not among the buses")
        for place, series in self._series():
            if len(series) not in (1, self.periods):
                raise InputError(f"{place} has {len(series)} periods, but others have {self.periods}")
        for field in ("bus_names", "zones"):
            if (count := len(getattr(self, field))) not in (0, len(self.buses)):
                left = f"; bus {self.buses[count]!r} is the first without one" if self.buses[count:] else ""
                raise InputError(f"{field} has {count} entries, but there are {len(self.buses)} buses{left}")
        if self.year:
            self._check_year(self.year)

    def __repr__(self) -> str:
        return (
            f"<Case {self.name!r}: {len(self.buses)} buses, {len(self.lines)} lines, "
            f"{len(self.generators)} generators, {len(self.lses)} LSEs, {self.periods} periods>"
        )

    @cached_property
    def periods(self) -> int:
        return max(len(series) for _, series in self._series())

    @property
    def period_hours(self) -> float:
        return self.period_minutes / 60

    @property
    def periods_a_day(self) -> int:
        """In a day of 24 hours. A case's own `periods` may be fewer or more."""
        return MINUTES // self.period_minutes

    def on(self, date: Date, *, actual: bool = False) -> "Case":
        """The periods of one date of the case's `year`: as forecast, or as they came about."""
        if self.year is None:
            raise InputError(f"case {self.name!r} brings no dated series, so it has no date {date!r:.60}")
        day = day_number(date, self.year.start, self.year.days)
        return one_day(self, lambda series: series[day], actual)

    def imbalance_cost(self, shed: Floats, spill: Floats) -> Floats:
        """What shedding and spilling these MWh cost society, in $."""
        return self.value_of_lost_load * shed - self.price_floor * spill

    def positions(self, buses: Iterable[Bus]) -> Ints:
        """Where each of `buses` stands along the bus axis of a result."""
        try:
            return np.array([self._position[bus] for bus in buses], dtype=np.int64)
        except KeyError as error:
            raise InputError(f"case {self.name!r} has no bus {error.args[0]!r}") from None

    @cached_property
    def generator_bus(self) -> Ints:
        """The position of each generator's bus."""
        return self.positions(unit.bus for unit in self.generators)

    @cached_property
    def lse_bus(self) -> Ints:
        """The position of each LSE's bus."""
        return self.positions(lse.bus for lse in self.lses)

    @cached_property
    def _position(self) -> dict[Bus, int]:
        return {bus: position for position, bus in enumerate(self.buses)}

    @property
    def _all_units(self) -> tuple[Generator, ...]:
        return self.generators + self.out_of_service

    def _check_year(self, year: Year) -> None:
        if self.periods not in (1, self.periods_a_day):
            raise InputError(f"a case with a year has 1 or {self.periods_a_day} periods, not {self.periods}")
        for kind, series, members in (
            ("LSE", year.load, self.lses),
            ("generator", year.availability, self._all_units),
        ):
            if strays := series.keys() - {member.name for member in members}:
                raise InputError(
                    f"the year has a series for {kind} {min(strays)!r}, which is not in the case; "
                    "drop it with year.without(name)"
                )

    def _connections(self) -> Iterable[tuple[str, Bus]]:
        yield from ((f"generator {unit.name!r}", unit.bus) for unit in self._all_units)
        yield from ((f"LSE {lse.name!r}", lse.bus) for lse in self.lses)
        yield from ((f"storage {store.name!r}", store.bus) for store in self.storages)
        kinds: dict[str, tuple[Line | DcLine, ...]] = {"line": self.lines, "DC line": self.dc_lines}
        for kind, lines in kinds.items():
            for number, line in enumerate(lines, start=1):
                yield from ((f"one end of {kind} {number}", bus) for bus in (line.from_bus, line.to_bus))

    def _series(self) -> Iterable[tuple[str, tuple[float, ...]]]:
        yield from ((f"availability of {unit.name!r}", unit.availability) for unit in self.generators)
        for lse, field in itertools.product(self.lses, ("load", "linear", "quadratic", "limit")):
            yield f"{field} of LSE {lse.name!r}", getattr(lse, field)


def one_day(case: Case, pick: Callable[[Floats], Floats], actual: bool = False) -> Case:
    """The case without its year, on the day that `pick` makes of each (days, 24) series."""
    if case.year is None:
        return case

    def dated(member: Any, field: str) -> Any:
        series = getattr(case.year, field).get(member.name)
        if actual:
            series = getattr(case.year, f"actual_{field}").get(member.name, series)
        return (
            member
            if series is None
            else replace(member, **{field: in_periods(pick(series), case.periods_a_day).tolist()})
        )

    return replace(
        case,
        generators=tuple(dated(unit, "availability") for unit in case.generators),
        lses=tuple(dated(lse, "load") for lse in case.lses),
        year=None,
    )


def mean_day(case: Case) -> Case:
    return one_day(case, lambda series: series.mean(axis=0))


def column(records: Iterable[Any], field: str) -> Floats:
    """One number from each record, as an array."""
    return np.array([getattr(each, field) for each in records], dtype=np.float64)


def by_period(records: Iterable[Any], field: str) -> Floats:
    """One series from each record, as a (periods or 1, records) array."""
    series = [getattr(each, field) for each in records]
    table = np.empty((max(map(len, series), default=1), len(series)))
    for position, values in enumerate(series):
        table[:, position] = values
    return table


def _check_range(minimum: float, capacity: float) -> None:
    if minimum > capacity:
        raise InputError(f"minimum {minimum:g} is above capacity {capacity:g}")


def _check_unique(kind: str, names: Iterable[Bus]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"{kind} {name!r} appears {count} times")
