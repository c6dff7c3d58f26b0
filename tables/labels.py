"""Telling a label from a value, and comparing labels as people do."""

import re
from collections.abc import Iterable

from .dates import looks_like_date, looks_like_time

# Both patterns are also run by Arrow, so they keep to what its regular expressions know.
NUMBER = (
    "[-+\u2212($€£\\s\u00a0]*[.,]?\\d[\\d.,'\u2019\\s\u00a0\u202f\u2009]*(?:[eE][-+]?\\d+)?[)%$€£\\s\u00a0]*"
)
MISSING = "(?i:#?n/?a|n/e|nan|null|none|missing|[-\u2013\u2014?]*)"

_VALUE = re.compile(rf"{NUMBER}|(?i:#?n/?a|nan|null|none|[-+]?inf|-+|#\w+.*!)")
_MOST_LISTED = 12


def is_value(cell: str) -> bool:
    """Whether a cell looks like data (a number, a date, a time or a mark for a missing one), not a label."""
    return bool(_VALUE.fullmatch(cell[:100])) or looks_like_date(cell) or looks_like_time(cell)


def words(name: object) -> str:
    """A column's name as lower-case words: `HourEnding` and `HOUR_ENDING` give "hour ending"."""
    return " ".join(re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", str(name)))).casefold()


def loose(name: object) -> str:
    """A name without its case and spacing."""
    return "".join(str(name).replace("_", " ").split()).casefold()


def listed(names: Iterable[object]) -> str:
    """The first few names, quoted, for a message."""
    quoted = [f"{str(name)!r:.60}" for name in names]
    more = len(quoted) - _MOST_LISTED
    return ", ".join(quoted[:_MOST_LISTED]) + (f" and {more:,} more" if more > 0 else "")
