"""Users' hourly load and availability, read into days."""

import os
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.errors import located
from ...base.validation import InputError, check_known, record
from ...market import Case
from ...market.case import HOURS
from ...tables.options import TableOptions, for_reader


@record
class ProfileOptions(TableOptions):
    load_shape: Any = None  # a file, or hourly numbers for whole days
    loads: Path | None = None
    availability: Path | None = None


class Profiles(NamedTuple):
    """Arrays lead with (days, 24); None where nothing was given."""

    shape: Floats | None  # with a peak of 1
    lses: Ints
    loads: Floats | None  # MW for those LSEs
    generators: Ints
    availability: Floats | None  # shares for those generators


class _Table(NamedTuple):
    place: str
    names: list[str]
    values: Floats  # (days, 24, columns)
    first_day: str | None = None


def read_profiles(case: Case, options: ProfileOptions) -> Profiles:
    shape, loads, shares = (_read(name, options) for name in ("load_shape", "loads", "availability"))
    _check_aligned([table for table in (shape, loads, shares) if table and len(table.values) > 1])
    if shares and not ((shares.values >= 0) & (shares.values <= 1)).all():
        day, hour, unit = np.argwhere((shares.values < 0) | (shares.values > 1))[0]
        raise InputError(
            f"{shares.place}: {shares.names[unit]!r} is {shares.values[day, hour, unit]:g} in hour "
            f"{hour} of day {day + 1}; availability is a share of capacity, from 0 to 1"
        )
    return Profiles(
        shape=_peaking_at_one(shape) if shape else None,
        lses=_positions(loads, "LSE", [lse.name for lse in case.lses]),
        loads=loads.values if loads else None,
        generators=_positions(shares, "generator", [unit.name for unit in case.generators]),
        availability=shares.values if shares else None,
    )


def _read(option: str, options: ProfileOptions) -> _Table | None:
    source = getattr(options, option)
    if source is None:
        return None
    is_file = isinstance(source, str | os.PathLike)
    if not is_file and not hasattr(source, "iloc"):
        return _Table(option, [option], _whole_days(option, source, columns=1))
    import pandas as pd  # slow to import

    from ...tables.series import hourly_days, read_numbers

    frame = read_numbers(source, **for_reader(options)) if is_file else pd.DataFrame(source)
    place, names = os.fspath(source) if is_file else option, list(frame.columns)
    if (
        isinstance(frame.index, pd.TimedeltaIndex)
        and (np.diff(frame.index.total_seconds()) % 86_400 != 3600).any()
    ):
        raise InputError(f"{place}: without dates, the rows must be hourly and in order; add a date column")
    if not isinstance(frame.index, pd.DatetimeIndex):
        return _Table(place, names, _whole_days(place, frame, len(names)))
    with located(place):
        dates, values = hourly_days(frame)
    return _Table(place, names, values, f"{dates[0]:%Y-%m-%d}")


def _whole_days(place: str, values: Any, columns: int) -> Floats:
    try:
        numbers = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError):
        raise InputError(f"{place} must be a file or an array of numbers") from None
    if not np.isfinite(numbers).all():
        raise InputError(f"{place} has a number that is not finite")
    hours = numbers.size // columns
    if hours == 0 or hours % HOURS or (columns == 1 and numbers.shape[1:] not in ((), (1,), (HOURS,))):
        raise InputError(
            f"{place} has shape {numbers.shape}; without dates it needs {HOURS} hours for each day"
        )
    return numbers.reshape(-1, HOURS, columns)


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


def _positions(table: _Table | None, kind: str, names: list[str]) -> Ints:
    if table is None:
        return np.zeros(0, dtype=np.int64)
    position = {_plain(name): index for index, name in enumerate(names)}
    with located(table.place):
        if len({_plain(name) for name in table.names}) < len(table.names):
            raise InputError(f"two columns name the same {kind}, since case and spaces do not count")
        check_known(kind, [name for name in table.names if _plain(name) not in position], names)
    return np.array([position[_plain(name)] for name in table.names], dtype=np.int64)


def _plain(name: str) -> str:
    return "".join(name.casefold().split())
