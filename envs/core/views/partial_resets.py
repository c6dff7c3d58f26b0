"""Gymnasium's `reset_mask`, with which some runs of a batch begin again while the others go on.

A simulation has one clock, so the batch is split into cohorts: the runs that began together.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ....base.arrays import Flags, Ints
from ....base.validation import InputError
from ..match import Match
from ..simulation import Seed, dates_of, seeds_of

Options = Mapping[str, Any] | None


class Cohort(NamedTuple):
    rows: Ints  # its runs' places in the batch
    match: Match


def take_mask(options: Options, runs: int) -> tuple[Flags, Options]:
    """Which runs to reset, and the other options."""
    if not isinstance(options, Mapping) or "reset_mask" not in options:
        return np.ones(runs, bool), options
    rest = dict(options)
    mask = np.asarray(given := rest.pop("reset_mask"))
    if mask.dtype != bool or mask.shape != (runs,):
        raise InputError(f"reset_mask must be {runs} booleans, one for each run; got {given!r:.60}")
    return mask, rest


def reset_some(cohorts: Sequence[Cohort], mask: Flags, seed: Seed, options: Options) -> list[Cohort]:
    """The cohorts once the masked runs have begun again. Those given are left as they were."""
    runs, following = len(mask), []
    if isinstance(seed, Sequence) and len(seed) == runs:  # Gymnasium allows None for the other runs
        seed = [each if chosen else 0 for each, chosen in zip(seed, mask, strict=True)]
    seeds, dates = None if seed is None else seeds_of(seed, runs), dates_of(options, runs)
    for rows, match in cohorts:
        chosen = mask[rows]
        if not chosen.all():
            following.append(Cohort(rows[~chosen], match.part(~chosen) if chosen.any() else match))
        if chosen.any():
            own, begun = rows[chosen], match.part(chosen)
            own_dates = {"date": [dates[row] for row in own]} if dates else None
            begun.reset(None if seeds is None else seeds[own].tolist(), own_dates)
            following.append(Cohort(own, begun))
    return following


def gathered(cohorts: Sequence[Cohort], result_of: Callable[[Cohort], Any]) -> Any:
    """Each cohort's arrays, which may lie in tuples and dicts, joined in the order of the batch."""
    order = np.argsort(np.concatenate([cohort.rows for cohort in cohorts]))

    def join(parts: Sequence[Any]) -> Any:
        if isinstance(parts[0], tuple):
            return tuple(map(join, zip(*parts, strict=True)))
        if isinstance(parts[0], dict):
            return {key: join([part[key] for part in parts]) for key in parts[0]}
        return np.concatenate(parts)[order]

    return join([result_of(cohort) for cohort in cohorts])
