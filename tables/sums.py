"""Whether series may be added up to one load. A sum that must be wrong is refused; one that may be, warns."""

import re
from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..base.arrays import Floats
from .choosing import Ask, warn_of_doubt
from .labels import listed, words
from .meanings import Kind, Meaning

_SAMPLE = 500
_MOST_PARTS = 200
# A total may hold losses, or have been rounded on its own.
_TOTAL_TOLERANCE = 0.02
_LEAST_ID = 10_000
_OTHER_UNIT = re.compile(r"[(\[](?:k?[AV]|[CFKhms]|deg ?[CF]?|[cmk]m|m/s|km/h|mph|h?Pa|min)[)\]]$")
# Beside other words these may name a part, as in Northern System and All Saints.
_TOTAL_OR_PLACE = re.compile(r"\b(?:system|all)\b")


def parts_of_a_load(frame: pd.DataFrame, meanings: Mapping[str, Meaning], ask: Ask) -> list[str]:
    """The series without any total of others."""
    names = list(frame.columns)
    while (at := _a_total(frame[names].dropna().to_numpy()[:_SAMPLE])) is not None:
        total = names.pop(at)
        warn_of_doubt(ask, f"ignoring {total!r}, which is the total of others", [total])
    if len(names) == 1:
        return names
    frame, meanings = frame[names], {name: meanings[name] for name in names}
    likeliest = min(names, key=lambda name: (not meanings[name].total, meanings[name].kind != Kind.LOAD))
    if fault := _fault(frame, meanings):
        raise ask(f"{listed(names)} are not parts of one load, since {fault}", [likeliest])
    adding = f"adding up {listed(names)}, though"
    for doubt, doubted in _doubts(frame, meanings).items():
        if doubted:
            sure = [name for name in names if name not in doubted] or [likeliest]
            warn_of_doubt(ask, f"{adding} {listed(doubted)} may be {doubt}", sure)
    unplaced = [name for name, meaning in meanings.items() if meaning.says_load and not meaning.place]
    if wholes := _lone_totals(meanings) or unplaced:
        warn_of_doubt(ask, f"{adding} {listed(wholes)} may be the whole load", wholes[:1])
    return names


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


def _fault(frame: pd.DataFrame, meanings: Mapping[str, Meaning]) -> str:
    """Why the sum must be wrong; empty if it need not be."""
    units = {meaning.unit for meaning in meanings.values()} - {""}
    if _is_hourly(frame.index):
        units = {unit.removesuffix("h") for unit in units}
    places = Counter(
        each.place
        for each in meanings.values()
        if (each.says_load or each.version) and not each.may_be_a_place
    )
    means, flat = frame.mean(), _like_ids(frame, meanings)
    totals = [
        name
        for name in _lone_totals(meanings)
        if not meanings[name].place
        or (2 * means[name] >= means.sum() and not _TOTAL_OR_PLACE.search(words(name)))
    ]
    faults = {
        "their units differ": len(units) > 1 or (units and any(map(_OTHER_UNIT.search, meanings))),
        f"{listed(totals)} is named as a total": totals,
        "some measure the same thing": max(places.values(), default=0) > 1,
        f"{listed(flat)} never changes and dwarfs the others, like an id": means[flat].max()
        > 10 * means.drop(flat).max(),
    }
    return next((fault for fault, holds in faults.items() if holds), "")


def _doubts(frame: pd.DataFrame, meanings: Mapping[str, Meaning]) -> dict[str, list[str]]:
    """What some of the series may be instead of parts, and which those are."""
    unnamed = [name for name, meaning in meanings.items() if meaning.kind == Kind.UNKNOWN]
    loads = [name for name, meaning in meanings.items() if meaning.kind == Kind.LOAD]
    versions = {meaning.version for meaning in meanings.values()}
    return {
        "something else, since only the others are named as load": unnamed if loads else [],
        "a price, to judge by values below zero": [name for name in unnamed if frame[name].min() < 0],
        "an id, to judge by a large number that never changes": _like_ids(frame, meanings),
        "another measure of the same load": [
            name for name, meaning in meanings.items() if meaning.version and len(versions) > 1
        ],
    }


def _like_ids(frame: pd.DataFrame, meanings: Mapping[str, Meaning]) -> list[str]:
    low, high = frame.min(), frame.max()
    flat = frame.columns[(low == high) & (low >= _LEAST_ID)]
    return [name for name in flat if meanings[name].kind == Kind.UNKNOWN]


def _lone_totals(meanings: Mapping[str, Meaning]) -> list[str]:
    """Those named as totals beside others that are not. Totals of different places are parts."""
    totals = [name for name, meaning in meanings.items() if meaning.total]
    return totals if len(totals) < len(meanings) else [name for name in totals if not meanings[name].place]


def _is_hourly(index: pd.Index) -> bool:
    """Then MW and MWh are the same numbers. A load without dates is always hourly."""
    return not isinstance(index, pd.DatetimeIndex) or index.diff().min() == pd.Timedelta(hours=1)
