"""Find the columns of a table that tell the time."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace

import pandas as pd

from ..base.validation import check_known
from . import clock, dates
from .clock import DAY, ENDING, HOUR, PERIODS_PER_DAY, STARTING, UTC, Clock
from .decimals import whole_numbers
from .grid import MAX_ROWS
from .labels import words
from .table import Table, cell_error

_QUALIFIER = r"(?:(?:delivery|settlement|trading|trade|operating|opr|local|utc) ?)?"
_NAMED_PARTS = {
    "year": "year|yr",
    "month": "month",
    "day": "day",
    "hour": "(?:hour|hr) ?(?:ending|end|beginning|starting|start|of day|number)?(?: [a-z]{2,3}t| utc)?|he|hb",
    "period": "period",
    "interval": "interval",
    "minute": "minute",
}
_TIME_WORD = re.compile(rf"\b(?:{_QUALIFIER}date|datum|datetime|time|timestamp)\b")
_SERIAL_NAME = re.compile(r"(?:(?:interval|period|hour) )?(?:start|end|beginning|ending)|day|from|to")
_FLAG = re.compile(
    r"(?:is )?(?:dst|daylight \w+(?: time)?|repeat(?:ed)? hour|time ?zone|tz) ?(?:flag|indicator)?"
)
# When a row was written says nothing of the time that it is about.
BOOKKEEPING = re.compile(
    r"publish|creat|generated|export|printed|updat|modif|changed|issued|retriev|download"
)
_SAMPLE = 25


class TimeColumns:
    """Dates and times are known by what they hold; a year, month, day, hour or period by its name."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._dates: list[pd.Series] = []
        self._times: list[pd.Series] = []
        self._flags: list[pd.Series] = []
        self._parts: dict[str, pd.Series] = {}
        for name, column in table.columns.items():
            self._sort(words(name), column)

    def _sort(self, title: str, column: pd.Series) -> None:
        timely = _TIME_WORD.search(title)
        parts = [
            part for part, names in _NAMED_PARTS.items() if re.fullmatch(f"{_QUALIFIER}(?:{names})", title)
        ]
        if _mostly(column, dates.looks_like_date) or (
            re.search("date|day|time", title) and _mostly(column, dates.is_compact_date)
        ):
            self._dates.append(column)
        elif _mostly(column, dates.looks_like_time):
            self._times.append(column)
        elif _FLAG.fullmatch(title) and column.nunique() <= 3:
            self._flags.append(column)
        elif (timely or _SERIAL_NAME.fullmatch(title)) and _mostly(column, _matches(clock.SERIAL_DATE)):
            self._dates.append(clock.from_serial(column, dated=True))
        elif parts and (parts != ["interval"] or _mostly(column, _matches(r"\d{1,3}"))):
            self._parts.setdefault(parts[0], column)
        elif title == "time" and _mostly(column, lambda cell: cell.isdecimal() and len(cell) < 5):
            self._parts.setdefault("hour", column)
        elif re.fullmatch("(?:start |end )?time", title) and _mostly(column, _matches(clock.SERIAL_TIME)):
            self._times.append(clock.from_serial(column, dated=False))
        elif re.fullmatch("date|date ?time|time|time ?stamp", title):
            # Its cells are not dates that we can read, and reading it will say so.
            self._dates.append(column)

    @property
    def names(self) -> set[str]:
        return set(_names([*self._dates, *self._times, *self._flags, *self._parts.values()]))

    @property
    def dated(self) -> bool:
        return bool(self._dates) or {"year", "month", "day"} <= self._parts.keys()

    @property
    def timed(self) -> bool:
        """Whether the rows have times of day."""
        return bool(self._times or self._counts) or any(map(_has_times, self._dates))

    @property
    def _counts(self) -> str | None:
        """The part that numbers the hours or periods of a day. An interval may also be a length."""
        if "interval" in self._parts and self._parts["interval"].nunique() > 12:
            return next(part for part in ("hour", "period", "interval") if part in self._parts)
        return next((part for part in ("hour", "period") if part in self._parts), None)

    def utc_and_local(self) -> "tuple[TimeColumns, TimeColumns] | None":
        """The two clocks of a table that shows each time both in UTC and on the local clock."""
        stamps = [*self._dates, *self._times, *self._parts.values()]
        in_utc = set(_names(filter(_is_utc, stamps)))
        others = {name for name in self.names - in_utc if not BOOKKEEPING.search(words(name))}
        if not in_utc or not others:
            return None
        utc, local = self._among(in_utc), self._among(others)
        if not local.dated or not local.timed or not utc.timed:
            return None
        # If one date serves both clocks, the local one is read alone.
        return (utc, local) if utc.dated else (local, local)

    def says_ending(self) -> bool | None:
        """What the name of the column of times says, or None if it does not tell ends from starts."""
        name = words(self._time_column().name)
        return False if STARTING.search(name) else True if ENDING.search(name) else None

    @property
    def counted(self) -> bool:
        """Whether the time of day is a numbered hour or period."""
        return any(column is self._time_column() for column in self._parts.values())

    def read(self, date_order: str | None, hour_ending: bool | None) -> Clock:
        check_known("date order", [date_order] if date_order else [], dates.DATE_ORDERS)
        if not self._dates:
            used = [self._parts[part] for part in ("year", "month", "day")]
            return self._with_hours(self._day_from_parts(), used, hour_ending)
        column = _prefer_start(self._dates)
        date, time = clock.split_stamps(column)
        day = clock.read_days(column, date, date_order)
        # A spreadsheet puts midnight on a bare date, and then the hour is in another column.
        if (self._times or self._counts) and time.nunique() == 1:
            return self._with_hours(day, [column], hour_ending)
        read = clock.clock_from_times(day, column, time.where(time != "", "0:00"), hour_ending)
        return self._finished(read, [column])

    def undated_seconds(self) -> pd.Series | None:
        """The time that each row of a table without dates shows, or None if it shows none."""
        if self._times:
            column = _prefer_start(self._times)
            return clock.times_of_day(column, clock.split_stamps(column)[1]).seconds
        if not (part := self._counts):
            return None
        count = pd.to_numeric(clock.split_counts(self._parts[part])[0], errors="coerce").astype("float64")
        count = count.where(count.abs() <= MAX_ROWS)
        return count * (DAY // count.max() if part != "hour" and count.max() in PERIODS_PER_DAY else HOUR)

    def _among(self, names: set[str]) -> "TimeColumns":
        columns = {name: column for name, column in self._table.columns.items() if name in names}
        return TimeColumns(replace(self._table, columns=columns))

    def _time_column(self) -> pd.Series:
        if any(map(_has_times, self._dates)) or not (self._times or self._counts):
            return _prefer_start(self._dates)
        return _prefer_start(self._times) if self._times else self._parts[self._counts or ""]

    def _with_hours(self, day: pd.Series, used: list[pd.Series], ending: bool | None) -> Clock:
        if self._times:
            column = _prefer_start(self._times)
            read = clock.clock_from_times(day, column, clock.split_stamps(column)[1], ending)
            return self._finished(read, [*used, column])
        if not (part := self._counts):
            return self._finished(Clock(day, pd.Series(0, index=day.index), None, bool(ending)), used)
        within = {"minute": self._parts["minute"]} if "minute" in self._parts else {}
        for inner in self._parts.keys() & {"interval", "period"} if part == "hour" and not within else ():
            values = set(self._parts[inner].unique())
            if len(values) in (2, 4, 6, 12) and values == {str(each + 1) for each in range(len(values))}:
                within["part"] = self._parts[inner]
        read = clock.clock_from_counts(day, self._parts[part], part == "hour", within, ending)
        return self._finished(read, [*used, self._parts[part], *within.values()])

    def _finished(self, read: Clock, used: list[pd.Series]) -> Clock:
        mark = read.mark
        for flag in self._flags:
            mark = flag if mark is None else mark + flag
        return replace(read, mark=mark, columns=_names([*used, *self._flags]))

    def _day_from_parts(self) -> pd.Series:
        ranges = {"year": (1900, 2200), "month": (1, 12), "day": (1, 31)}
        parts = pd.DataFrame({part: whole_numbers(self._parts[part], *span) for part, span in ranges.items()})
        day = pd.to_datetime(parts, errors="coerce")
        if day.isna().any():
            raise cell_error(self._parts["day"], day.isna(), "is not a day of that month")
        return day


def _names(columns: Iterable[pd.Series]) -> tuple[str, ...]:
    return tuple(str(column.name) for column in columns)


def _matches(pattern: str) -> Callable[[str], bool]:
    return lambda cell: bool(re.fullmatch(pattern, cell))


def _mostly(column: pd.Series, test: Callable[[str], bool]) -> bool:
    sample = column.iloc[:_SAMPLE].tolist()
    return 2 * sum(map(test, sample)) > len(sample)


def _is_utc(column: pd.Series) -> bool:
    return bool(UTC.search(words(column.name))) or bool(
        column.iloc[:: len(column) // _SAMPLE + 1]
        .str.contains(r":\d\d(?:\.0+)? ?(?:Z|UTC|[-+]00:?00)$")
        .all()
    )


def _has_times(column: pd.Series) -> bool:
    """A long table may show one time in all of its first rows, so the sample is of different cells."""
    return len({dates.split_stamp(cell)[1] for cell in column.unique()[:_SAMPLE].tolist()}) > 1


def _prefer_start(columns: list[pd.Series]) -> pd.Series:
    """Of several columns, the first that has times of day and marks starts rather than ends."""
    return min(
        columns,
        key=lambda column: (
            bool(BOOKKEEPING.search(words(column.name))),
            not any(dates.split_stamp(cell)[1] for cell in column.iloc[:_SAMPLE]),
            bool(ENDING.search(words(column.name))),
        ),
    )
