"""Tables with a column for each hour or shorter period of the day, turned into a row for each."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ..base.errors import warn
from ..base.validation import InputError
from .body import TEXT
from .dates import HOUR_MARK, dates_in, looks_like_time, parse_time
from .grid import check_size
from .labels import listed, words
from .meanings import unit_in
from .options import Request, Unsettled
from .table import Table
from .time_columns import BOOKKEEPING, TimeColumns

_COUNT = re.compile(
    r"(?P<word>h[ebr]|hour(?:[ _]?(?:ending|beginning))?|period|interval|hh?|p|)[ _.-]?"
    rf"(?P<count>(?P<number>\d{{1,3}})(?:{HOUR_MARK}|[ab])?)",
    re.IGNORECASE,
)
_RANGE_END = re.compile(r"(?<=\d) ?[-\u2013] ?\d.*")
_UNIT = re.compile(r" ?[(\[](?!dst)[^()\[\]]*[)\]]$", re.IGNORECASE)
# Houses, plants and buses are numbered like this too.
_VAGUE_WORDS = {"", "h", "hh", "p"}
_WHOLE_DAYS = {23, 24, 25, 46, 48, 50, 92, 96, 100, 288}


def with_hours_down(table: Table, request: Request) -> tuple[Table, str] | None:
    """The table with a row for each period and the name of its values, if the hours run across it."""
    if request.hours_across is False:
        return None
    heading, periods, sure = _period_columns(table)
    rest = replace(table, columns={name: each for name, each in table.columns.items() if name not in periods})
    time = TimeColumns(rest) if periods else None
    if time is None or time.timed:
        if request.hours_across:
            raise InputError("the columns are not the hours of a day, or the rows have times of their own")
        return None
    # A column that is asked for by name is wanted as it stands.
    if request.columns and not request.hours_across and all(name in periods for name in request.columns):
        return None
    date = None if time.dated else _date_in_title(table)
    if not sure and not request.hours_across:
        if len(periods) not in _WHOLE_DAYS or not (time.dated or (date and rest.columns)):
            return None
        if request.use in (None, "prices") and time.dated and all(map(str.isdecimal, periods)):
            days = pd.DataFrame({name: rest.columns[name] for name in time.names})
            if not days.duplicated().any():
                raise Unsettled(
                    f"the columns {listed(periods)} may be places or times of day; "
                    "say that they are times, or the opposite, as with",
                    hours_across=True,
                )
    return _melted(table, rest, heading, periods, date)


def _period_columns(table: Table) -> tuple[str, dict[str, str], bool]:
    """A heading for the periods, the period of each column, and whether their names leave no doubt."""
    bare = {name: _UNIT.sub("", name) for name in table.columns}
    times = {name: start for name, text in bare.items() if looks_like_time(start := _RANGE_END.sub("", text))}
    if len(times) > 2:
        *_, last = times
        if (parse_time(times[last]) or [1])[0] == 0:  # the midnight that ends the day
            times[last] = "24:00"
        return "time", times, True
    counts = {name: found for name, text in bare.items() if (found := _COUNT.fullmatch(text))}
    kinds = {found["word"].lower() for found in counts.values()}
    numbers = {int(found["number"]) for found in counts.values()}
    if len(kinds) != 1 or len(numbers) < 3 or max(numbers) - min(numbers) > len(numbers):
        return "", {}, False
    word = kinds.pop()
    if word in _VAGUE_WORDS and min(numbers) > 1:
        return "", {}, False
    heading = "hour" if word in _VAGUE_WORDS else word
    periods = {name: found["count"] for name, found in counts.items()}
    return "period" if max(numbers) > 25 else heading, periods, word not in _VAGUE_WORDS


def _date_in_title(table: Table) -> str | None:
    titles = [title for title in table.titles if not BOOKKEEPING.search(words(title[0]))]
    found = {date for title in titles for cell in title for date in dates_in(cell[:200])}
    if len(found) > 1:
        warn(f"reading the hours without a date, since the title has several: {listed(sorted(found))}")
    return found.pop() if len(found) == 1 else None


def _melted(
    table: Table, rest: Table, heading: str, periods: dict[str, str], date: str | None
) -> tuple[Table, str]:
    rows, count = len(table.rows), len(periods)
    check_size(rows * count, len(rest.columns) + 2)
    row, period = np.divmod(np.arange(rows * count), count)
    cells = pd.concat([table.columns[name] for name in periods]).array
    values = rest.unused_name("values")
    columns = {name: column.array.take(row) for name, column in rest.columns.items()}
    columns[rest.unused_name(heading)] = pd.array(list(periods.values()), TEXT).take(period)
    columns[values] = cells.take(period * rows + row)
    if date:
        columns[rest.unused_name("date in the title")] = pd.array([date], TEXT).take(np.zeros_like(row))
    under = pd.array([f" under {name!r}" for name in periods], TEXT)
    index = pd.Index(table.rows.astype(TEXT).array.take(row) + under.take(period))
    first = next(iter(periods))
    return replace(
        table,
        columns={name: pd.Series(cells, index, name=name) for name, cells in columns.items()},
        subheadings={values: unit_in(first) or table.subheadings.get(first, "")},
    ), values
