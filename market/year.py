"""The hourly series that a case brings with it, and the dates of their days."""

import datetime
import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..base.validation import InputError

HOURS, MINUTES = 24, 24 * 60  # of a day

Date = str | datetime.date | np.datetime64

_SERIES = ("load", "availability", "actual_load", "actual_availability")


@dataclass(frozen=True, eq=False, kw_only=True)
class Year:
    """Whole days from `start`, however many. Each series is hourly, and is kept as a (days, 24) array.

    Args:
        start: The date of the first day.
        load: The forecast in MW, by the name of an LSE.
        availability: The forecast as a share of capacity, by the name of a generator.
        actual_load: What came about, for any of those LSEs.
        actual_availability: The same for generators.
    """

    start: Date
    load: Mapping[str, Any] = field(default_factory=dict)
    availability: Mapping[str, Any] = field(default_factory=dict)
    actual_load: Mapping[str, Any] = field(default_factory=dict)
    actual_availability: Mapping[str, Any] = field(default_factory=dict)
    source: str | None = field(default=None, init=False)  # the case that it was read from, if unchanged

    def __post_init__(self) -> None:
        vars(self)["start"] = as_date(self.start)
        for kind in _SERIES:
            vars(self)[kind] = {name: _days(kind, name, each) for name, each in getattr(self, kind).items()}
        lengths = {len(values): f"{kind} of {name!r}" for kind, name, values in self._series()}
        if len(lengths) != 1:
            found = " and ".join(f"{place} has {days}" for days, place in lengths.items())
            raise InputError(f"a year needs series of one length in days, but {found or 'it has none'}")
        for kind in _SERIES[:2]:
            if extra := getattr(self, f"actual_{kind}").keys() - getattr(self, kind).keys():
                raise InputError(f"{min(extra)!r} has an actual {kind}, but no forecast of it")

    def __repr__(self) -> str:
        return f"<Year of {self.days} days from {self.start}>"

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Year) and self.digest == other.digest)

    def __hash__(self) -> int:
        return hash(self.digest)

    @property
    def days(self) -> int:
        return len(self._series()[0][2])

    @cached_property
    def digest(self) -> str:
        """Equal for equal contents."""
        digest = hashlib.sha256(str(self.start).encode())
        for kind, name, values in self._series():
            digest.update(f"{kind} {name}".encode() + values.tobytes())
        return digest.hexdigest()

    def without(self, *names: str) -> "Year":
        """The same year for a case that has lost these LSEs or generators."""
        kept: dict[str, Any] = {
            kind: {name: each for name, each in getattr(self, kind).items() if name not in names}
            for kind in _SERIES
        }
        return replace(self, **kept)

    def as_json(self) -> dict[str, Any]:
        """What a run folder stores: where to read it again, or else all of it."""
        if self.source:
            return {"source": self.source}
        return {"start": str(self.start)} | {kind: getattr(self, kind) for kind in _SERIES}

    def _series(self) -> list[tuple[str, str, Floats]]:
        return [(kind, name, each) for kind in _SERIES for name, each in getattr(self, kind).items()]


def in_periods(days: Floats, periods: int, axis: int = -1) -> Floats:
    """The same days with this many periods along `axis`. Values are held to split and averaged to merge."""
    if (given := days.shape[axis]) == periods:
        return days
    finest = np.moveaxis(days, axis, -1).repeat(math.lcm(given, periods) // given, axis=-1)
    return np.ascontiguousarray(
        np.moveaxis(finest.reshape(*finest.shape[:-1], periods, -1).mean(-1), -1, axis)
    )


def as_date(date: Date) -> datetime.date:
    try:
        return datetime.datetime.fromisoformat(str(date).strip()).date()
    except ValueError:
        raise InputError(f"the date {date!r:.60} is not a day written as 2020-07-15") from None


def day_number(date: Date, start: Date, days: int) -> int:
    """Which of `days` days from `start` a date is, counted from 0."""
    first = as_date(start)
    number = (as_date(date) - first).days
    if not 0 <= number < days:
        last = first + datetime.timedelta(days - 1)
        raise InputError(f"the date {as_date(date)} is outside the data, which run from {first} to {last}")
    return number


def _days(kind: str, name: str, series: Any) -> Floats:
    place = f"{kind} of {name!r}"
    try:
        values = np.array(series, np.float64, order="C")
    except (TypeError, ValueError):
        raise InputError(f"{place} must be an array of numbers") from None
    if not values.size or values.size % HOURS or values.shape[1:] not in ((), (HOURS,)):
        raise InputError(f"{place} has shape {values.shape}, but needs {HOURS} hours for each day")
    values, is_share = values.reshape(-1, HOURS), kind.endswith("availability")
    if not (valid := (values >= 0) & (values <= 1) if is_share else np.isfinite(values)).all():
        day, hour = np.argwhere(~valid)[0]
        wanted = "a share from 0 to 1" if is_share else "finite"
        raise InputError(f"{place} is {values[day, hour]:g} in hour {hour} of day {day + 1}, not {wanted}")
    values.flags.writeable = False
    return values
