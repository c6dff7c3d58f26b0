"""Which columns hold the values that are wanted. Where that is not plain, the user is told or asked.

| use | takes |
|---|---|
| None | Every column of numbers. |
| "prices" | The same, but for ids. |
| "price" | The one column that can be the price. |
| "meters" | Those that can be a meter's readings. |
| "load" | Those that may be parts of one load. `sums` then looks at their values. |
"""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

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
# Cedar Key and zone NO are places, if their numbers move as a load does.
_ID_OR_PLACE = re.compile(r".+ (?:key|no)")
_UNIT_OF_A_SHAPE = re.compile(r"(?<![a-z])(?:[km]vah?|amps|pct|percent)(?![a-z])|%")
_MOST_SUGGESTED = 12


def ask_for_columns(cause: str, likeliest: list[str]) -> Unsettled:
    return Unsettled(f"{cause}; choose, as with", columns=likeliest)


def warn_of_doubt(ask: Ask, cause: str, sure: list[str]) -> None:
    """The warning ends as `ask` would, with the series that are beyond doubt, or with the first of many."""
    ask(cause, sure if len(sure) <= _MOST_SUGGESTED else sure[:1]).warn()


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
        whole = all(map(_GROUPED.fullmatch, cells))
        return whole and (within_series or not (_ID_OR_PLACE.fullmatch(words(name)) and _wanders(cells)))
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
            meanings[name] = replace(meaning, kind=Kind.PRICE, may_be_a_place=False)
    return meanings


def value_columns(table: Table, taken: Collection[str], use: Use | None, long: bool) -> list[str]:
    """Of the columns not `taken` for times and names. A `long` table has only one column of values."""
    reasons = {
        name: _holds_no_values(column, use, long)
        for name, column in table.columns.items()
        if name not in taken
    }
    if not long:
        reasons |= dict.fromkeys(_flat_loads(table, reasons), "")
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
    if use in ("load", "meters") and len(names) == 1:
        _check_the_only(chosen[0], meanings[chosen[0]], reasons, use)
    return chosen


def fit_for(use: Use | None, meanings: Mapping[str, Meaning], ask: Ask) -> list[str]:
    """The series whose names do not rule them out."""
    if use not in ("load", "meters") or len(meanings) == 1:
        return list(meanings)
    sure = {name: each for name, each in meanings.items() if each.kind in (Kind.LOAD, Kind.UNKNOWN)}
    if use == "meters" and not (sure and all(each.kind == Kind.LOAD for each in sure.values())):
        kinds = (Kind.LOAD, Kind.UNKNOWN, Kind.FORECAST, Kind.GENERATION)
        sure = {name: each for name, each in meanings.items() if each.kind in kinds}
    doubtful = _places_among(meanings, sure)
    if not (sure or doubtful):
        raise ask(f"none of {listed(meanings)} is plainly load", list(meanings)[:1])
    if doubtful:
        suggested = " or ".join(dict.fromkeys(meanings[name].kind for name in doubtful))
        cause = f"taking {listed(doubtful)} for load, though the wording suggests {suggested}"
        warn_of_doubt(ask, cause, list(sure) or doubtful[:1])
    taken = {*sure, *doubtful}
    return [name for name in meanings if name in taken]


def check_one_sheet_will_do(table: Table, names: list[str]) -> None:
    """Prices are compared between places. With one price on each of several sheets, those are the places."""
    prices = [each for each in meanings_of(table, names).values() if each.kind in (Kind.PRICE, Kind.UNKNOWN)]
    if len(table.parallel) > 1 and len(prices) == 1:
        cause = f"the sheets {listed(table.parallel)} each hold one price; choose, as with"
        raise Unsettled(cause, sheet=list(table.parallel))


def _places_among(meanings: Mapping[str, Meaning], sure: Mapping[str, Meaning]) -> list[str]:
    """The other series that are likelier to be places than what a word in their names suggests."""
    places = {each.place for each in sure.values()}
    all_say_load = bool(sure) and all(each.says_load for each in sure.values())
    has_prices = any(each.kind == Kind.PRICE and not each.may_be_a_place for each in meanings.values())

    def is_a_place(name: str, meaning: Meaning) -> bool:
        if not meaning.may_be_a_place or (meaning.place and meaning.place in places):
            return False
        if meaning.kind == Kind.COMPONENT and has_prices:
            return False
        named_like_the_others = places != {""} and (meaning.says_load or not all_say_load)
        return meaning.landmark or named_like_the_others or words(name) in ("loss", "losses")

    found = [name for name, meaning in meanings.items() if name not in sure and is_a_place(name, meaning)]
    # Feeders that are all in kVA, or regions that are all in per cent, still give a shape.
    units = {"".join(_UNIT_OF_A_SHAPE.findall(name.casefold())) for name in meanings}
    return list(meanings) if not sure and len(units) == 1 and "" not in units else found


def _check_the_only(name: str, meaning: Meaning, others: Collection[str], use: Use) -> None:
    if meaning.kind in (Kind.PRICE, Kind.OTHER):
        cause = f"the only column of numbers, {name!r}, seems to hold {meaning.kind}"
        plain = not (meaning.may_be_a_place or _UNIT_OF_A_SHAPE.search(name.casefold()))
        if (use == "meters" and plain) or any(meaning_of(other).kind == Kind.LOAD for other in others):
            raise Unsettled(f"{cause}; if it is the load, say so with", columns=[name])
        warn(f"{cause}, but is taken for {'the readings' if use == 'meters' else 'the shape of the load'}")


def _wanders(cells: list[str]) -> bool:
    """Whether whole numbers change in most rows, both up and down."""
    steps = np.diff([float(re.sub(r"\.0$|\D", "", cell)) for cell in cells])
    return bool((steps > 0).any() and (steps < 0).any() and (steps != 0).mean() > 0.5)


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


def _flat_loads(table: Table, reasons: Mapping[str, str]) -> list[str]:
    """Columns that only their many digits mark as ids, where the values beside them have as many."""
    ids = [name for name, reason in reasons.items() if reason == "holds an id"]
    values = [name for name, reason in reasons.items() if ids and not reason]
    cells = (cell for name in values for cell in _sample(table.columns[name]))
    digits = max((len(whole[0]) for cell in cells if (whole := re.match("[0-9]+", cell))), default=0)
    return [
        name
        for name in ids
        if not (names_an_id(name) or names_a_place(name))
        and re.fullmatch(rf"[1-9][0-9]{{0,{digits}}}(?:\.0)?", table.columns[name].iloc[0])
    ]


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
