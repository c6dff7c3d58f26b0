"""Tables with a row for each time and place: which rows to keep, and which column names the series."""

import re
from collections.abc import Collection, Iterable

import numpy as np
import pandas as pd

from ..base.arrays import Ints
from ..base.validation import InputError, unknown
from .choosing import is_id, share_of_numbers
from .labels import listed, loose, words
from .meanings import Kind, meaning_of, names_a_place
from .options import Unsettled, Use
from .table import Table

# Columns that tell versions of one series apart, and are never taken unasked for the names of several.
_VERSIONS = re.compile(r"\b(?:version|revision|run|scenario|model|status|quality|flag|current|units?|uom)\b")
_SORTS = re.compile(r"\b(?:type|value|component|item|variable|measure|channel|market|class)\b")
# Copied rows, and the hour that the clocks repeat, leave a few repeats that no column explains.
_NEARLY_ALL = 0.9


def keep_where(table: Table, conditions: Iterable[str]) -> Table:
    """The rows that meet conditions such as `Zone=West`. Those on one column are alternatives."""
    wanted: dict[str, list[str]] = {}
    for condition in conditions:
        name, equals, value = condition.partition("=")
        if not equals:
            raise InputError(f"where takes COLUMN=VALUE, as in Zone=West; got {condition!r:.60}")
        wanted.setdefault(str(table.select([name])[0].name), []).append(value.strip())
    for name, values in wanted.items():
        present = table.columns[name].unique().tolist()
        cells = []
        for value in values:
            matches = (
                [value] if value in present else [cell for cell in present if loose(cell) == loose(value)]
            )
            if not matches:
                raise unknown(f"{name!r} value", value, present[:1000])
            cells += matches
        table = table.only(table.columns[name].isin(cells).to_numpy(bool))
    return table


def narrowed_columns(table: Table, conditions: Iterable[str]) -> set[str]:
    return {str(column.name) for column in table.select(each.partition("=")[0] for each in conditions)}


def naming_column(
    table: Table, times: Ints, taken: Collection[str], by: str | None, use: Use | None
) -> str | None:
    """The column whose cells tell apart the rows that share one of `times`, if any does.

    `by` is the user's choice. Where it takes two columns, one must be narrowed to a single value.
    """
    if (repeats := _repeats(times)) == 0:
        return by
    labels = _labels(table, taken, most=2 * np.bincount(times).max())
    if by:
        labels[by] = pd.factorize(table.columns[by])[0]
    explained = repeats - _repeats(times, *labels.values())
    if explained < 0.1 * (len(times) - repeats):
        return by
    enough = repeats - _NEARLY_ALL * explained
    left = {name: _repeats(times, codes) for name, codes in labels.items()}
    # Names come before ids, and places before sorts of row.
    ranked = sorted(labels, key=lambda name: _rank(table.columns[name], labels[name]))
    places = [by] if by else [name for name in ranked if not _VERSIONS.search(words(name))]
    if complete := [name for name in places if left[name] <= enough]:
        best = min(complete, key=left.__getitem__)
        if all(_repeats(labels[best], labels[name]) == _repeats(labels[name]) for name in complete):
            return best
        raise Unsettled(f"any of {listed(complete)} may name the series; choose, as with", by=best)
    place = next((name for name in places if by or left[name] < repeats), None)
    within = times if place is None else _combined(times, labels[place])
    sort = min((name for name in ranked if name != place), key=lambda name: _repeats(within, labels[name]))
    values = table.columns[sort].unique().tolist()
    raise Unsettled(
        f"each time has a row for each {f'{place!r} and each ' if place else ''}{sort!r} "
        f"({listed(values)}); choose, as with",
        **({"by": place} if place and not by else {}),
        where=[f"{sort}={_likeliest(values, use)}"],
    )


def _labels(table: Table, taken: Collection[str], most: int) -> dict[str, Ints]:
    """The columns of text or ids that have from 2 to `most` values, with each value as a number."""
    codes = {
        name: pd.factorize(column)[0]
        for name, column in table.columns.items()
        if name not in taken
        and (share_of_numbers(column) < 0.5 or is_id(column, True) or _VERSIONS.search(words(name)))
    }
    return {name: each for name, each in codes.items() if 0 < each.max() < most}


def _rank(column: pd.Series, codes: Ints) -> tuple[bool, bool, int, bool]:
    name = str(column.name)
    return bool(_SORTS.search(words(name))), is_id(column, True), -codes.max(), not names_a_place(name)


def _likeliest(values: list[str], use: Use | None) -> str:
    wanted = Kind.LOAD if use in ("load", "meters") else Kind.PRICE
    kinds = {value: meaning_of(value).kind for value in values[:100]}
    return min(kinds, key=lambda value: (kinds[value] != wanted, kinds[value] != Kind.UNKNOWN))


def _combined(first: Ints, *others: Ints) -> Ints:
    for codes in others:
        first = pd.factorize(first * (codes.max() + 1) + codes)[0]
    return first


def _repeats(*codes: Ints) -> int:
    """How many rows have the same codes as an earlier one."""
    return len(codes[0]) - int(_combined(*codes).max()) - 1
