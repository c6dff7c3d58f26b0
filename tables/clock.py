"""Read what a table's clock showed in each row, from the columns that tell the time."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..base.validation import InputError
from . import dates
from .body import TEXT
from .decimals import whole_numbers
from .labels import words
from .options import Unsettled
from .table import cell_error, cell_place

HOUR, DAY = 3600, 86_400
PERIODS_PER_DAY = (24, 48, 96, 288)
SERIAL_DATE = r"[2-6]\d{4}(?:[.,]\d*)?"  # a spreadsheet's count of days
SERIAL_TIME = r"0(?:[.,]\d*)?|1(?:[.,]0*)?"

ENDING = re.compile(r"\b(?:(?:hour|time|(?:gmt)?interval)?end(?:ing|time)?|he|(?:to|until|bis)$)\b")
STARTING = re.compile(r"\b(?:(?:hour|time|interval)?(?:start|begin)(?:n?ing|time)?|hb|from|von)\b")
UTC = re.compile(r"\b(?:utc|gmt)(?:interval|time\w*|date\w*)?\b(?! ?[-+]?\d)")

_COUNT = re.compile(rf"(?:he ?)?(.*?)(?:{dates.HOUR_MARK}|([ab]))?", re.IGNORECASE | re.DOTALL)
_USUAL_STAMP = r"^(?P<date>[^ :]+)[ T](?P<time>\d\d?:\d\d[^ ]*(?: [AP]M)?)$"
_TIGHT_RANGE = re.compile(r"(\d\d?:\d\d)-(\d\d?:\d\d)")
_SERIAL_ZERO = pd.Timestamp("1899-12-30")


@dataclass(frozen=True)
class Clock:
    """By file row: the day, the seconds after its midnight and the UTC offset in seconds, if there is one.

    `mark` holds whatever may tell the two readings of a repeated hour apart, such as X or EST.
    """

    day: pd.Series
    seconds: pd.Series
    offset: pd.Series | None
    ending: bool
    mark: pd.Series | None = None
    columns: tuple[str, ...] = ()
    local_beside_utc: bool = False

    @property
    def shown(self) -> pd.Series:
        return self.day + duration(self.seconds)

    @property
    def moments(self) -> pd.Series:
        """In UTC, if the offsets are known."""
        if self.offset is None:
            return self.shown
        return (self.shown - duration(self.offset)).dt.tz_localize("UTC")


def duration(seconds: pd.Series) -> pd.Series:
    return pd.to_timedelta(seconds.astype("int64"), unit="s")


def from_serial(column: pd.Series, dated: bool) -> pd.Series:
    """A spreadsheet's days since 1900, or its fractions of a day, spelt as dates and times."""
    serial = column.str.fullmatch(SERIAL_DATE if dated else SERIAL_TIME)
    days = column[serial].str.replace(",", ".").astype("float64")
    # Five decimals of a day are not enough to give the second.
    exact = column[serial].str.contains(r"[.,]\d{6}").any()
    times = pd.to_timedelta((days * DAY).round(), unit="s").dt.round("s" if exact else "min")
    text = pc.cast(pa.array((_SERIAL_ZERO + times).astype("datetime64[s]")), pa.string())
    spelt = pd.Series(pd.array(text, TEXT), days.index)
    return column.mask(serial, spelt if dated else spelt.str[11:].mask(days == 1, "24:00"))


def split_stamps(column: pd.Series) -> tuple[pd.Series, pd.Series]:
    """`dates.split_stamp` for a whole column. Arrow splits the usual spellings, which is much faster."""
    codes, stamps = pd.factorize(column)
    usual = pc.extract_regex(pa.array(stamps.array), _USUAL_STAMP)
    date, time = (pd.Series(pd.array(pc.struct_field(usual, part), TEXT)) for part in ("date", "time"))
    if (others := np.flatnonzero(date.isna() | date.str.endswith(",").fillna(False))).size:
        date.iloc[others], time.iloc[others] = (
            list(part) for part in zip(*map(dates.split_stamp, stamps[others].tolist()), strict=True)
        )
    return date.take(codes).set_axis(column.index), time.take(codes).set_axis(column.index)


def read_days(column: pd.Series, text: pd.Series, date_order: str | None) -> pd.Series:
    codes, spellings = pd.factorize(text)
    readings = {}
    for order in [date_order] if date_order else ["dmy", "mdy"]:
        days = pd.to_datetime([dates.parse_date(spelling, order) for spelling in spellings.tolist()])
        readings[order] = pd.Series(days[codes], index=text.index)
    best, *others = sorted(readings.values(), key=lambda days: days.isna().sum())
    if best.isna().any():
        raise cell_error(
            column, best.isna(), "is not a date; write it as 2024-01-31 13:00, or remove a total or note"
        )
    if others and others[0].notna().all() and (differs := (others[0] != best).to_numpy()).any():
        at = int(differs.argmax())
        # The likelier order keeps the days together; failing that, slashes are more often American.
        likelier, other = sorted(
            readings, key=lambda order: (np.ptp(readings[order]), (order == "mdy") != ("/" in text.iloc[at]))
        )
        raise Unsettled(
            f"{cell_place(column, at)} may be day first or month first: {readings[other].iloc[at]:%d %B} "
            f"in the order {other}, or {readings[likelier].iloc[at]:%d %B} with",
            date_order=likelier,
        )
    return best


def times_of_day(column: pd.Series, text: pd.Series) -> pd.DataFrame:
    codes, distinct = pd.factorize(text)
    spellings = distinct.tolist()
    # In 13:00-14:00 the second part would pass for a UTC offset, but offsets do not change every hour.
    ranges = [found for spelling in spellings if (found := _TIGHT_RANGE.fullmatch(spelling))]
    if len(ranges) == len(spellings) and len({found[2] for found in ranges}) > 2:
        spellings = [found[1] for found in ranges]
    parsed = [dates.parse_time(spelling) or (None, None, "") for spelling in spellings]
    times = pd.DataFrame(parsed, columns=["seconds", "offset", "mark"])
    times = times.astype({"seconds": "float64", "offset": "float64", "mark": TEXT})
    times = times.iloc[codes].set_axis(text.index)
    if times.seconds.isna().any():
        raise cell_error(column, times.seconds.isna(), "is not a time of day; write it as 13:00")
    return times


def split_counts(column: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Hours such as HE02 and 02X, as their digits and their marks."""
    codes, spellings = pd.factorize(column)
    found = [match for spelling in spellings.tolist() if (match := _COUNT.fullmatch(spelling))]
    digits, marks = [match[1] for match in found], [(match[2] or match[3] or "").upper() for match in found]
    return (
        pd.Series(pd.array(digits, TEXT).take(codes), column.index, name=column.name),
        pd.Series(pd.array(marks, TEXT).take(codes), column.index),
    )


def clock_from_times(day: pd.Series, column: pd.Series, text: pd.Series, ending: bool | None) -> Clock:
    times = times_of_day(column, text)
    offset = _offset_in_name(column) if times.offset.isna().all() else times.offset
    if offset is not None and offset.isna().any():
        raise cell_error(column, offset.isna(), "has no UTC offset, but other rows do; add it")
    seconds = times.seconds.astype("int64")
    ending = _is_ending(column, seconds, ending)
    if ending is None and _runs_from_after_midnight_to_midnight(day, seconds):
        raise _starts_or_ends(f"column {column.name!r} begins after midnight and stops at midnight")
    return Clock(day, seconds, offset, bool(ending), times.mark)


def clock_from_counts(
    day: pd.Series, column: pd.Series, hourly: bool, within: dict[str, pd.Series], ending: bool | None
) -> Clock:
    """From numbered hours or periods. `within` may hold the minute or the numbered part of each hour."""
    digits, mark = split_counts(column)
    count = whole_numbers(digits, 0, 25 if hourly else 300)
    per_day = next(periods for periods in PERIODS_PER_DAY if 24 * count.max() <= 25 * periods)
    if per_day > 24 and 24 * (count.max() + 1) < 23 * per_day:
        raise InputError(
            f"column {column.name!r} runs to {count.max()}, but a day has 24, 48, 96 or 288 periods"
        )
    seconds = count * (DAY // per_day)
    if "minute" in within:
        seconds += 60 * whole_numbers(within["minute"], 0, 59)
    ending = _is_ending(column, seconds, ending)
    if ending is None and count.min() > 0:
        raise _starts_or_ends(f"column {column.name!r} has neither hour 0 nor hour 24")
    if "part" in within:
        part = whole_numbers(within["part"], 1, 12)
        seconds += (part - 1) * (HOUR // part.max()) - HOUR * bool(ending)
        ending = False
    return Clock(day, seconds, _offset_in_name(column), bool(ending), mark)


def _starts_or_ends(cause: str) -> Unsettled:
    return Unsettled(
        f"{cause}, so its times may be starts or ends; say that they are ends, or the opposite, as with",
        hour_ending=True,
    )


def _runs_from_after_midnight_to_midnight(day: pd.Series, seconds: pd.Series) -> bool:
    """As whole days do when each time marks the end of its interval."""
    first, last = seconds[day == day.min()], seconds[day == day.max()]
    return bool(last.max() == 0 and 0 < first.min() <= HOUR)


def _is_ending(column: pd.Series, seconds: pd.Series, given: bool | None) -> bool | None:
    """Whether times mark the ends of intervals, or None if nothing tells."""
    if given is not None:
        return given
    name = words(column.name)
    if STARTING.search(name):
        return False
    if ENDING.search(name):
        return True
    # Hours counted from 0 also reach 24, on a day of 25 hours.
    return bool(seconds.min() > 0) if seconds.max() >= DAY else None


def _offset_in_name(column: pd.Series) -> pd.Series | None:
    return pd.Series(0, index=column.index) if UTC.search(words(column.name)) else None
