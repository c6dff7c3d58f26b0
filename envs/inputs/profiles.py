"""Hourly load and availability as days: those that a case brings, and those of a user's files."""

import datetime
import os
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...base.arrays import Floats, Ints
from ...base.errors import located
from ...base.text import FilePath
from ...base.validation import File, InputError, check_known, checked_as, record
from ...market import Case
from ...market.case import HOURS
from ...market.cases.changes import switched_in
from ...market.year import as_date, in_periods
from ...tables.options import CHOICES, Conditions, LoadShapeOptions, Name, Names, Use
from .table_files import check_nothing_chosen, loads_of_frame, read_option

_USES: dict[str, Use] = {"load_shape": "load", "prices": "price"}


@record
class ProfileOptions(LoadShapeOptions):
    """A user's hourly series. They take the place of those that the case brings.

    Args:
        load_shape: A file, a dated pandas series or an hourly array of whole days, scaled to the case's peak
            load.
        loads: A file of MW, with a column named after each LSE that it replaces.
        availability: A file of shares of capacity, with a column named after each generator that it limits. A
            unit that is out of service is switched in.
        loads_columns: The columns of values in `loads`.
        loads_by: The column that names its series, if it is a long table.
        loads_where: The rows of it to keep, as "COLUMN=VALUE".
        loads_sheet: Its sheet or sheets.
        availability_columns: The columns of values in `availability`.
        availability_by: The column that names its series, if it is a long table.
        availability_where: The rows of it to keep, as "COLUMN=VALUE".
        availability_sheet: Its sheet or sheets.
    """

    load_shape: Annotated[FilePath | ArrayLike, checked_as(Any)] | None = None
    loads: File | None = None
    availability: File | None = None
    loads_columns: Names = None
    loads_by: Name | None = None
    loads_where: Conditions = None
    loads_sheet: Names = None
    availability_columns: Names = None
    availability_by: Name | None = None
    availability_where: Conditions = None
    availability_sheet: Names = None


class Members(NamedTuple):
    """Series of some of a case's LSEs or generators."""

    positions: Ints
    forecast: Floats  # (days or 1, periods, members)
    actual: Floats


class Profiles(NamedTuple):
    """None where nothing was given."""

    case: Case  # with the units switched in that `availability` names
    start: datetime.date | None
    shape: Floats | None  # (days or 1, periods), with a peak of 1
    loads: Members | None  # MW
    availability: Members | None  # shares of capacity


class _Table(NamedTuple):
    place: str
    names: list[str]
    values: Floats  # (days, periods, columns)
    first_day: datetime.date | None = None
    minutes: float = 60  # of the intervals that were averaged to periods


def read_profiles(case: Case, options: ProfileOptions) -> Profiles:
    shape, loads, shares = (
        read_days(name, options, case.periods_a_day) for name in ("load_shape", "loads", "availability")
    )
    tables, year = [table for table in (shape, loads, shares) if table], case.year
    if year and (year.availability or not shape):
        tables.append(_Table(f"case {case.name!r}", [], np.empty((year.days, 0)), as_date(year.start)))
    spanning = [table for table in tables if len(table.values) > 1]
    _check_aligned(spanning)
    if shares and not ((shares.values >= 0) & (shares.values <= 1)).all():
        day, hour, unit = np.argwhere((shares.values < 0) | (shares.values > 1))[0]
        raise InputError(
            f"{shares.place}: {shares.names[unit]!r} is {shares.values[day, hour, unit]:g} in hour "
            f"{hour * case.period_minutes // 60} of day {day + 1}; "
            "availability is a share of capacity, from 0 to 1"
        )
    if shares:
        named = set(map(_plain, shares.names))
        case = switched_in(case, [unit.name for unit in case.out_of_service if named & _spellings(unit)])
    return Profiles(
        case,
        start=next((table.first_day for table in spanning or tables if table.first_day), None),
        shape=_peaking_at_one(shape) if shape else None,
        loads=_members(
            "LSE",
            case.lses,
            case.periods_a_day,
            loads,
            *((year.load, year.actual_load) if year and not shape else ({}, {})),
        ),
        availability=_members(
            "generator",
            case.generators,
            case.periods_a_day,
            shares,
            *((year.availability, year.actual_availability) if year else ({}, {})),
        ),
    )


def _members(
    kind: str,
    members: Sequence[Any],
    periods: int,
    table: _Table | None,
    forecast: Mapping[str, Floats],
    actual: Mapping[str, Floats],
) -> Members | None:
    """The case's series, with a table's columns in their place."""
    series = {
        position: (in_periods(forecast[name], periods), in_periods(actual.get(name, forecast[name]), periods))
        for position, name in enumerate(member.name for member in members)
        if name in forecast
    }
    if table:
        columns = zip(_positions(table, kind, members), np.moveaxis(table.values, -1, 0), strict=True)
        series |= {position: (values, values) for position, values in columns}
    if not series:
        return None
    expected, real = zip(*series.values(), strict=True)
    stacked = np.stack(np.broadcast_arrays(*expected), axis=-1)
    return Members(
        np.array(list(series)), stacked, np.stack(np.broadcast_arrays(*real), axis=-1) if actual else stacked
    )


def read_days(option: str, options: ProfileOptions, periods: int = HOURS) -> _Table | None:
    """The file, series or array of an option, as whole days of this many periods."""
    source = getattr(options, option)
    is_file = isinstance(source, str | os.PathLike)
    if not is_file:
        check_nothing_chosen(
            options, option, ("by", "where", "sheet") if hasattr(source, "iloc") else CHOICES
        )
    if source is None:
        return None
    if not is_file and not hasattr(source, "iloc"):
        return _Table(option, [option], _whole_days(option, source, 1, periods))
    import pandas as pd  # slow to import

    from ...tables.series import hourly_days

    # The columns of the other files are named after members of the case, whatever those names suggest.
    use = _USES.get(option)
    frame = read_option(options, option, use).frame if is_file else pd.DataFrame(source)
    if use == "load" and not is_file:
        frame = loads_of_frame(frame, options.load_columns)
    place, names = os.fspath(source) if is_file else option, list(frame.columns)
    if isinstance(frame.index, pd.TimedeltaIndex):
        given = {3600: HOURS, 86_400 // periods: periods}  # periods a day, by the seconds between rows
        steps = set((np.diff(frame.index.total_seconds()) % 86_400).tolist()) or {3600}
        if len(steps) > 1 or not steps <= given.keys():
            raise InputError(
                f"{place}: without dates, the rows must be hourly and in order; add a date column"
            )
        return _Table(
            place, names, in_periods(_whole_days(place, frame, len(names), given[steps.pop()]), periods, 1)
        )
    if not isinstance(frame.index, pd.DatetimeIndex):
        return _Table(place, names, _whole_days(place, frame, len(names), periods))
    minutes = abs(frame.index[:2].diff()[-1].total_seconds()) / 60 if len(frame) > 1 else 60
    with located(place):
        # A case of hours takes hourly means. Any other first takes the series at its own interval.
        dates, values = hourly_days(
            frame, parts=1 if periods == HOURS else max(round(60 / (minutes or 60)), 1)
        )
    return _Table(place, names, in_periods(values, periods, 1), dates[0].date(), minutes)


def _whole_days(place: str, values: Any, columns: int, periods: int) -> Floats:
    """Undated values are one for each period, unless they stand in rows of 24 hours."""
    try:
        numbers = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError):
        raise InputError(f"{place} must be a file or an array of numbers") from None
    if not np.isfinite(numbers).all():
        raise InputError(f"{place} has a number that is not finite")
    count = numbers.size // columns
    given = HOURS if columns == 1 and numbers.shape[1:] == (HOURS,) else periods
    if count == 0 or count % given or (columns == 1 and numbers.shape[1:] not in ((), (1,), (given,))):
        wanted = f"{periods} {'hours' if periods == HOURS else 'periods'}"
        raise InputError(f"{place} has shape {numbers.shape}; without dates it needs {wanted} for each day")
    return in_periods(numbers.reshape(-1, given, columns), periods, 1)


def _check_aligned(tables: list[_Table]) -> None:
    starts = {table.first_day for table in tables} - {None}
    if len(starts) > 1 or len({len(table.values) for table in tables}) > 1:
        spans = (f"{each.place} has {len(each.values)} from {each.first_day or 'no date'}" for each in tables)
        raise InputError(f"the series must cover the same days, but {' and '.join(spans)}")


def _peaking_at_one(table: _Table) -> Floats:
    total = table.values.sum(axis=-1)
    if total.min() < 0 or total.max() == 0:
        raise InputError(f"{table.place}: a load shape must not be negative, nor zero throughout")
    return total / total.max()


def _positions(table: _Table, kind: str, members: Sequence[Any]) -> list[int]:
    position = {name: index for index, member in enumerate(members) for name in _spellings(member)}
    with located(table.place):
        strays = [name for name in table.names if _plain(name) not in position]
        check_known(kind, strays, [member.name for member in members])
        positions = [position[_plain(name)] for name in table.names]
        if len(set(positions)) < len(positions):
            raise InputError(f"two columns name the same {kind}, since case and spaces do not count")
    return positions


def _spellings(member: Any) -> set[str]:
    return {_plain(name) for name in (member.name, getattr(member, "alias", None)) if name}


def _plain(name: str) -> str:
    return "".join(name.casefold().split())
