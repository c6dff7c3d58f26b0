"""Find the columns of a table that tell the time, and read what its clock showed in each row."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from ..base.validation import InputError, check_known
from . import dates
from .decimals import whole_numbers
from .table import Table, cell_error, words

HOUR, DAY = 3600, 86_400

_QUALIFIER = r"(?:(?:delivery|settlement|trading|trade|operating|opr|local|utc) ?)?"
_NAMED_PARTS = {
    "year": "year|yr",
    "month": "month",
    "day": "day",
    "hour": "(?:hour|hr) ?(?:ending|end|beginning|starting|start|of day)?(?: [a-z]{2,3}t| utc)?|he|hb",
    "period": "period",
    "minute": "minute",
}
_ENDING = re.compile(r"\b(?:(?:hour|time|interval)?end(?:ing|time)?|he)\b")
_STARTING = re.compile(r"\b(?:(?:hour|time|interval)?(?:start|begin)(?:n?ing|time)?|hb)\b")
_UTC = re.compile(r"\b(?:utc|gmt)\b(?! ?[-+]?\d)")
_TIME_WORD = re.compile(r"\b(?:date|datetime|time|timestamp)\b")
_SERIAL_DATE = re.compile(r"[2-6]\d{4}(?:[.,]\d*)?")  # a spreadsheet's count of days
_PERIODS_PER_DAY = (24, 48, 96, 288)
# Markets write HE02 for an hour, and 02X or 2* for the one that is repeated in autumn.
_HOUR_MARKS = r"^(?i:he) ?|[xX*]$"
_SAMPLE = 25
_SET_ENDING = "set hour_ending (--hour-ending or --no-hour-ending)"


@dataclass(frozen=True)
class Clock:
    """By file row: the day, the seconds after its midnight and the UTC offset in seconds, if there is one."""

    day: pd.Series
    seconds: pd.Series
    offset: pd.Series | None
    ending: bool


class TimeColumns:
    """Dates and times are known by what they hold; a year, month, day, hour or period by its name."""

    def __init__(self, table: Table) -> None:
        self._dates: list[pd.Series] = []
        self._times: list[pd.Series] = []
        self._parts: dict[str, pd.Series] = {}
        for name, column in table.columns.items():
            title = words(name)
            if _mostly(column, dates.looks_like_date) or (
                re.search("date|day|time", title) and _mostly(column, dates.is_compact_date)
            ):
                self._dates.append(column)
            elif _mostly(column, dates.looks_like_time):
                self._times.append(column)
            elif parts := [
                part
                for part, names in _NAMED_PARTS.items()
                if re.fullmatch(f"{_QUALIFIER}(?:{names})", title)
            ]:
                self._parts.setdefault(parts[0], column)
            elif title == "time" and _mostly(column, lambda cell: cell.isdecimal() and len(cell) < 5):
                self._parts.setdefault("hour", column)
            elif re.fullmatch("date|date ?time|time|time ?stamp", title) or (
                _TIME_WORD.search(title) and _mostly(column, lambda cell: bool(_SERIAL_DATE.fullmatch(cell)))
            ):
                # Its cells are not dates that we can read, and reading it will say so.
                self._dates.append(column)

    @property
    def names(self) -> set[str]:
        return {str(column.name) for column in (*self._dates, *self._times, *self._parts.values())}

    @property
    def dated(self) -> bool:
        return bool(self._dates) or {"year", "month", "day"} <= self._parts.keys()

    def read(self, date_order: str | None, hour_ending: bool | None) -> Clock:
        check_known("date order", [date_order] if date_order else [], dates.DATE_ORDERS)
        if not self._dates:
            day = self._day_from_parts()
        else:
            column = _prefer_start(self._dates)
            date, time = _split(column)
            day = _days(column, date, date_order)
            # A spreadsheet puts midnight on a bare date, and then the hour is in another column.
            has_hours = self._times or self._parts.keys() & {"hour", "period"}
            if not has_hours or time.nunique() > 1:
                return _clock_from_times(day, column, time.where(time != "", "0:00"), hour_ending)
        if self._times:
            column = _prefer_start(self._times)
            return _clock_from_times(day, column, _split(column)[1], hour_ending)
        if self._parts.keys() & {"hour", "period"}:
            return self._clock_from_counts(day, hour_ending)
        return Clock(day, pd.Series(0, index=day.index), None, bool(hour_ending))

    def undated_seconds(self) -> pd.Series | None:
        """The time that each row of a table without dates shows, or None if it shows none."""
        if self._times:
            column = _prefer_start(self._times)
            return _times_of_day(column, _split(column)[1]).seconds
        if not (parts := self._parts.keys() & {"hour", "period"}):
            return None
        count = pd.to_numeric(
            self._parts[min(parts)].str.replace(_HOUR_MARKS, "", regex=True), errors="coerce"
        )
        return count * (
            DAY // count.max() if "hour" not in parts and count.max() in _PERIODS_PER_DAY else HOUR
        )

    def _day_from_parts(self) -> pd.Series:
        ranges = {"year": (1900, 2200), "month": (1, 12), "day": (1, 31)}
        parts = pd.DataFrame({part: whole_numbers(self._parts[part], *span) for part, span in ranges.items()})
        day = pd.to_datetime(parts, errors="coerce")
        if day.isna().any():
            raise cell_error(self._parts["day"], day.isna(), "is not a day of that month")
        return day

    def _clock_from_counts(self, day: pd.Series, ending: bool | None) -> Clock:
        hourly = "hour" in self._parts
        column = self._parts["hour" if hourly else "period"]
        count = whole_numbers(column.str.replace(_HOUR_MARKS, "", regex=True), 0, 25 if hourly else 300)
        per_day = next(periods for periods in _PERIODS_PER_DAY if 24 * count.max() <= 25 * periods)
        if per_day > 24 and 24 * (count.max() + 1) < 23 * per_day:
            raise InputError(
                f"column {column.name!r} runs to {count.max()}, but a day has 24, 48, 96 or 288 periods"
            )
        seconds = count * (DAY // per_day)
        if "minute" in self._parts:
            seconds += 60 * whole_numbers(self._parts["minute"], 0, 59)
        ending = _is_ending(column, seconds, ending)
        if ending is None and count.min() > 0:
            raise InputError(
                f"column {column.name!r} has neither hour 0 nor hour 24, so its hours may be starts or ends; "
                f"{_SET_ENDING}"
            )
        return Clock(day, seconds, _offset_in_name(column), bool(ending))


def _mostly(column: pd.Series, test: Callable[[str], bool]) -> bool:
    sample = column.iloc[:_SAMPLE].tolist()
    return 2 * sum(map(test, sample)) > len(sample)


def _prefer_start(columns: list[pd.Series]) -> pd.Series:
    """Of several columns, the first that has times of day and marks starts rather than ends."""
    return min(
        columns,
        key=lambda column: (
            not any(dates.split_stamp(cell)[1] for cell in column.iloc[:_SAMPLE]),
            bool(_ENDING.search(words(column.name))),
        ),
    )


def _split(column: pd.Series) -> tuple[pd.Series, pd.Series]:
    date, time = zip(*map(dates.split_stamp, column.tolist()), strict=True)
    return pd.Series(date, index=column.index), pd.Series(time, index=column.index)


def _days(column: pd.Series, text: pd.Series, date_order: str | None) -> pd.Series:
    codes, spellings = pd.factorize(text)
    readings = []
    for order in [date_order] if date_order else ["dmy", "mdy"]:
        days = pd.to_datetime([dates.parse_date(spelling, order) for spelling in spellings])
        readings.append(pd.Series(days[codes], index=text.index))
    best, *others = sorted(readings, key=lambda days: days.isna().sum())
    if best.isna().any():
        raise cell_error(
            column, best.isna(), "is not a date; write it as 2024-01-31 13:00, or remove a total or note"
        )
    for other in others:
        if other.notna().all() and (other != best).any():
            raise cell_error(
                column,
                other != best,
                "may be day first or month first; set date_order (--date-order) to dmy or mdy",
            )
    return best


def _times_of_day(column: pd.Series, text: pd.Series) -> pd.DataFrame:
    codes, spellings = pd.factorize(text)
    parsed = [dates.parse_time(spelling) or (None, None) for spelling in spellings]
    times = (
        pd.DataFrame(parsed, columns=["seconds", "offset"], dtype="float64").iloc[codes].set_axis(text.index)
    )
    if times.seconds.isna().any():
        raise cell_error(column, times.seconds.isna(), "is not a time of day; write it as 13:00")
    return times


def _clock_from_times(day: pd.Series, column: pd.Series, text: pd.Series, ending: bool | None) -> Clock:
    times = _times_of_day(column, text)
    offset = _offset_in_name(column) if times.offset.isna().all() else times.offset
    if offset is not None and offset.isna().any():
        raise cell_error(column, offset.isna(), "has no UTC offset, but other rows do; add it")
    seconds = times.seconds.astype("int64")
    ending = _is_ending(column, seconds, ending)
    if ending is None and _runs_from_after_midnight_to_midnight(day, seconds):
        raise InputError(
            f"column {column.name!r} begins after midnight and stops at midnight, so its times may be starts "
            f"or ends; {_SET_ENDING}"
        )
    return Clock(day, seconds, offset, bool(ending))


def _runs_from_after_midnight_to_midnight(day: pd.Series, seconds: pd.Series) -> bool:
    """As whole days do when each time marks the end of its interval."""
    first, last = seconds[day == day.min()], seconds[day == day.max()]
    return bool(last.max() == 0 and 0 < first.min() <= HOUR)


def _is_ending(column: pd.Series, seconds: pd.Series, given: bool | None) -> bool | None:
    """Whether times mark the ends of intervals, or None if nothing tells."""
    if given is not None:
        return given
    name = words(column.name)
    if _STARTING.search(name):
        return False
    if _ENDING.search(name):
        return True
    # Hours counted from 0 also reach 24, on a day of 25 hours.
    return bool(seconds.min() > 0) if seconds.max() >= DAY else None


def _offset_in_name(column: pd.Series) -> pd.Series | None:
    return pd.Series(0, index=column.index) if _UTC.search(words(column.name)) else None
