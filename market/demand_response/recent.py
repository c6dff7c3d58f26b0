"""A limit on the age of the days from which a baseline is made."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from ...base.arrays import Flags, Floats
from ...base.validation import InputError
from .rules import BaselineRule, HighXOfY, remembering

_OLDEST = 366
MaxAge = Annotated[int, Field(ge=1, le=_OLDEST)]


@dataclass(frozen=True)
class Recent:
    """`rule`, applied afresh to the last `days` days of one type.

    If too few of them count, the days that the rule would skip are used, at their metered load: the latest
    for a rule of x in y days, and all for a rolling one. So bidding every day cannot hold a baseline up.

    The memory has each day's load, latest first, and then the same again with NaN for what was skipped.
    """

    rule: BaselineRule
    days: int

    @property
    def depth(self) -> int:
        return 2 * self.days

    def estimate(self, memory: Floats, periods: Flags) -> Floats:
        metered, counted = np.split(memory, 2, axis=-2)
        skipped = np.isnan(counted)
        if isinstance(self.rule, HighXOfY):
            chosen = np.argsort(skipped[..., :1], axis=-2, kind="stable")[..., : self.rule.y, :]
            return self.rule.estimate(np.take_along_axis(metered, chosen, axis=-2), periods)
        used = np.where(skipped.all(axis=-2, keepdims=True), ~np.isnan(metered), ~skipped)
        later, count = used.cumsum(axis=-2) - used, used.sum(axis=-2, keepdims=True)
        # The average starts at the oldest load, which therefore keeps all the weight that is left.
        weights = np.where(later == count - 1, 1, self.rule.weight) * (1 - self.rule.weight) ** later
        return np.where(count[..., 0, :], (weights * metered).sum(axis=-2, where=used), np.nan)

    def update(self, memory: Floats, load: Floats, event: Flags, lmp: Floats | None = None) -> Floats:
        blank = remembering(self.rule, np.full_like(load, np.nan))
        updated = np.roll(memory, 1, axis=-2)
        updated[..., 0, :] = load
        updated[..., self.days, :] = self.rule.update(blank, load, event, lmp)[..., 0, :]
        return updated


def within_age(rule: BaselineRule, max_age: int | None) -> BaselineRule | Recent:
    if max_age is None:
        return rule
    if not isinstance(max_age, int | np.integer) or not rule.depth <= max_age <= _OLDEST:
        raise InputError(
            f"max_age must be a whole number of days from {rule.depth}, which the rule needs, to {_OLDEST}; "
            f"got {max_age!r:.60}"
        )
    return Recent(rule, int(max_age))
