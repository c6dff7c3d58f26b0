"""Which columns hold the values that are wanted. Where that is not plain, the user is asked.

| use | takes |
|---|---|
| None | Every column of numbers. |
| "prices" | The same, but for ids. |
| "price" | The one column that can be the price. |
| "meters" | Those that can be a meter's readings. |
| "load" | Those that are parts of one load, and so may be added up. |
"""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ..base.arrays import Floats
from ..base.errors import warn
from ..base.validation import InputError
from .labels import MISSING, NUMBER, listed, words
from .meanings import Kind, Meaning, meaning_of, names_a_place, names_an_id
from .options import Unsettled, Use
from .table import Table

# Makes the error for a choice that is not plain, from its cause and the names that are likeliest.
Ask = Callable[[str, list[str]], Unsettled]

_ROW_NUMBERS = re.compile(r"unnamed.*|index|idx|id|row|no|nr|n|t|")
_REMARKS = re.compile(r"notes?|comments?|remarks?")
_NUMBER, _MISSING = re.compile(NUMBER), re.compile(MISSING)
_WHOLE = re.compile(r"[0-9]+(?:\.0)?")
_GROUPED = re.compile(rf"{_WHOLE.pattern}|[1-9][0-9]{{0,2}}(?:[,.\s][0-9]{{3}})+")
_SAMPLE = 500
_MOST_PARTS = 200
# A total may hold losses, or have been rounded on its own.
_TOTAL_TOLERANCE = 0.02


def ask_for_columns(cause: str, likeliest: list[str]) -> Unsettled:
    return Unsettled(f"{cause}; choose, as with", columns=likeliest)


def share_of_numbers(column: pd.Series) -> float:
    """Among the cells of a sample that are not empty."""
    cells = [cell for cell in _sample(column) if not _MISSING.fullmatch(cell)]
    return sum(bool(_NUMBER.fullmatch(cell[:100])) for cell in cells) / max(len(cells), 1)


def is_id(column: pd.Series, within_series: bool = False) -> bool:
    """Whether a column's whole numbers name something, and measure nothing.

    `within_series` says that the rows belong to many places, so that an id need not be constant.
    """
    cells, name = list(filter(None, _sample(column))), str(column.name)
    if cells and names_an_id(name):
        return all(map(_GROUPED.fullmatch, cells))
    if not cells or not all(map(_WHOLE.fullmatch, cells)):
        return False
    if within_series and names_a_place(name):
        return True
    constant = len(cells) > 2 and len(set(cells)) == 1
    return constant and (names_a_place(name) or bool(re.match("[0-9]{7}|0[0-9]", cells[0])))


def meanings_of(table: Table, names: Collection[str]) -> dict[str, Meaning]:
    """A currency sign in a column's cells says as much as one in its name."""
    meanings = {name: meaning_of(name, table.subheadings.get(name, "")) for name in names}
    for name, meaning in meanings.items():
        if meaning.kind != Kind.COMPONENT and re.search("[$€£]", "".join(_sample(table.columns[name]))):
            meanings[name] = replace(meaning, kind=Kind.PRICE)
    return meanings


def value_columns(table: Table, taken: Collection[str], use: Use | None, long: bool) -> list[str]:
    """Of the columns not `taken` for times and names. A `long` table has only one column of values."""
    reasons = {
        name: _holds_no_values(column, use, long)
        for name, column in table.columns.items()
        if name not in taken
    }
    names = [name for name, reason in reasons.items() if not reason]
    # A flat series may look like an id, but not if there is nothing else.
    names = names or [name for name, reason in reasons.items() if reason == "holds an id"][:1]
    if not names:
        raise InputError("there is no column of numbers")
    meanings = meanings_of(table, names)
    chosen = [_the_one(meanings, use)] if long or use == "price" else fit_for(use, meanings, ask_for_columns)
    left_out: dict[str, list[str]] = {}
    for name, reason in reasons.items():
        if name not in chosen and (name in meanings or not long):
            left_out.setdefault(reason or f"holds {meanings[name].kind}", []).append(name)
    for reason, ignored in left_out.items():
        subject = f"column {ignored[0]!r}, which" if len(ignored) == 1 else f"columns {listed(ignored)}; each"
        warn(f"ignoring the {subject} {reason}")
    if use in ("load", "meters") and (kind := meanings[chosen[0]].kind) in (Kind.PRICE, Kind.OTHER):
        cause = f"the only column of numbers, {chosen[0]!r}, seems to hold {kind}"
        if use == "meters" or any(meaning_of(name).kind == Kind.LOAD for name in reasons):
            raise Unsettled(f"{cause}; if it is the load, say so with", columns=chosen)
        warn(f"{cause}, but is taken for the shape of the load")
    return chosen


def fit_for(use: Use | None, meanings: Mapping[str, Meaning], ask: Ask) -> list[str]:
    """The series whose names do not rule them out."""
    if use not in ("load", "meters") or len(meanings) == 1:
        return list(meanings)
    kinds = {Kind.LOAD, Kind.UNKNOWN}
    names = [name for name, meaning in meanings.items() if meaning.kind in kinds]
    named_as_load = bool(names) and all(meanings[name].kind == Kind.LOAD for name in names)
    if use == "meters" and not named_as_load:
        kinds |= {Kind.FORECAST, Kind.GENERATION}
    doubtful = [
        name
        for name, meaning in meanings.items()
        if meaning.may_be_a_place and (not named_as_load or re.search("load|demand", name, re.IGNORECASE))
    ]
    if use == "meters":
        names = [name for name, meaning in meanings.items() if meaning.kind in kinds or name in doubtful]
    elif doubtful and names:
        raise ask(f"{listed(doubtful)} may or may not be load, beside {listed(names)}", names)
    if not names:
        raise ask(f"none of {listed(meanings)} is plainly load", list(meanings)[:1])
    return names


def parts_of_a_load(frame: pd.DataFrame, meanings: Mapping[str, Meaning], ask: Ask) -> list[str]:
    """The series without any total of others, if they are alike enough to be added up."""
    names = list(frame.columns)
    while (total := _a_total(frame[names].dropna().to_numpy()[:_SAMPLE])) is not None:
        warn(f"ignoring {names.pop(total)!r}, which is the total of others")
    if len(names) > 1 and (doubt := _doubt(frame[names], [meanings[name] for name in names])):
        likeliest = min(names, key=lambda name: (not meanings[name].total, meanings[name].kind != Kind.LOAD))
        raise ask(f"{listed(names)} may not be parts of one load, since {doubt}", [likeliest])
    return names


def _sample(column: pd.Series) -> list[str]:
    return column.array.take(np.linspace(0, len(column) - 1, min(len(column), _SAMPLE)).astype(int)).tolist()


def _holds_no_values(column: pd.Series, use: Use | None, long: bool) -> str:
    """Why a column cannot be one of values; empty if it can."""
    name, share = words(column.name), share_of_numbers(column)
    if _ROW_NUMBERS.fullmatch(name) and (pd.to_numeric(column, errors="coerce").diff().iloc[1:] == 1).all():
        return "numbers the rows"
    if share < 0.5 and (long or _REMARKS.fullmatch(name) or not column.str.fullmatch(NUMBER).any()):
        return "holds no numbers"
    return "holds an id" if (use or long) and is_id(column, long) else ""


def _the_one(meanings: Mapping[str, Meaning], use: Use | None) -> str:
    if len(meanings) == 1:
        return next(iter(meanings))
    wanted = {Kind.LOAD} if use in ("load", "meters") else {Kind.PRICE}
    if use is None:
        wanted = set(Kind) - {Kind.COMPONENT, Kind.UNKNOWN}
    names = [name for name, meaning in meanings.items() if meaning.kind in {*wanted, Kind.UNKNOWN}]
    if len(names) == 1:
        return names[0]
    likeliest = min(
        names or meanings, key=lambda name: (meanings[name].kind not in wanted, not meanings[name].total)
    )
    raise ask_for_columns(f"the values may be in any of {listed(names or meanings)}", [likeliest])


def _a_total(values: Floats) -> int | None:
    """A column that is the sum of all the others, or of two or more of those next to it."""
    rows, count = values.shape
    if count < 3 or rows < 2:
        return None
    running = np.column_stack([np.zeros(rows), values.cumsum(axis=1)])
    for at in np.flatnonzero(np.ptp(values, axis=0) > 0):
        own = values[:, [at]]
        if (abs(running[:, [-1]] - 2 * own) <= _TOTAL_TOLERANCE * abs(own)).mean() >= 0.95:
            return int(at)
        if count <= _MOST_PARTS:
            before = running[:, [at]] - running[:, : max(at - 1, 0)]
            after = running[:, at + 3 :] - running[:, [at + 1]]
            # Many runs are tried, so one must fit closely if it is to be more than chance.
            if (abs(np.hstack([before, after]) - own) <= 1e-3 * abs(own)).all(axis=0).any():
                return int(at)
    return None


def _doubt(frame: pd.DataFrame, meanings: list[Meaning]) -> str:
    """Why these series should not be added up unasked; empty if nothing speaks against it."""
    unnamed = frame.loc[:, [meaning.kind == Kind.UNKNOWN for meaning in meanings]]
    low, high = unnamed.min(), unnamed.max()
    doubts = {
        "only some are named as load": len({meaning.kind for meaning in meanings}) > 1,
        "their units differ": len({meaning.unit for meaning in meanings} - {""}) > 1,
        "only some are named as totals": len({meaning.total for meaning in meanings}) > 1,
        "they seem to measure the same thing": len({meaning.version for meaning in meanings}) > 1
        or not all(meaning.place for meaning in meanings),
        "one is a large number that never changes, like an id": ((low == high) & (low >= 10_000)).any(),
        "one falls below zero, like a price": (low < 0).any(),
    }
    return next((doubt for doubt, holds in doubts.items() if holds), "")
