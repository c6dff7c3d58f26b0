"""Baseline rules: estimates of what a customer would have used, from what it used on earlier days.

A rule keeps a `memory` of shape (..., depth, periods) for one type of day, with NaN where it has seen too
little. Loads, prices and event flags are (..., periods), so one call serves a meter or a batch of runs.
"""

import re
from typing import Annotated, Literal, Protocol

import numpy as np
from pydantic import Field

from ...base.arrays import Flags, Floats
from ...base.validation import Count, Finite, InputError, NonNegative, record

AdjustmentKind = Literal["additive", "scaled"]
Days = Annotated[int, Field(ge=1, le=100)]


@record
class RollingAverage:
    """Each period's baseline moves `weight` of the way to the metered load; 0.1 is the 90/10 rule.

    It is held on event days. With a baseline integrity price `bip` it is instead held in the periods whose
    LMP is `bip` or more, event or not. It starts at the first load that counts.
    """

    weight: Annotated[float, Field(gt=0, le=1)] = 0.1
    bip: Finite | None = None

    @property
    def depth(self) -> int:
        return 1

    def estimate(self, memory: Floats, periods: Flags) -> Floats:
        return memory[..., 0, :]

    def update(self, memory: Floats, load: Floats, event: Flags, lmp: Floats | None = None) -> Floats:
        if self.bip is None:
            counts = ~event.any(axis=-1, keepdims=True)
        elif lmp is None:
            raise InputError("a baseline integrity price (bip) needs prices to compare with")
        else:
            counts = lmp < self.bip
        baseline = memory[..., 0, :]
        moved = np.where(np.isnan(baseline), load, baseline + self.weight * (load - baseline))
        return np.where(counts, moved, baseline)[..., None, :]


@record
class HighXOfY:
    """The mean of the `x` highest of the last `y` days without an event, however long ago they were."""

    x: Days
    y: Days

    def __post_init__(self) -> None:
        if self.x > self.y:
            raise InputError(f"cannot take the highest {self.x} of {self.y} days")

    @property
    def depth(self) -> int:
        return self.y

    def estimate(self, memory: Floats, periods: Flags) -> Floats:
        """Days rank by their energy in the flagged `periods`; of equals, the later day is taken."""
        if self.x == self.y:
            return memory.sum(axis=-2) / self.x
        order = np.argsort(-np.einsum("...dp,p->...d", memory, periods * 1.0), axis=-1, kind="stable")
        chosen = order.argsort(axis=-1) < self.x
        return np.einsum("...dp,...d->...p", memory, chosen * 1.0) / self.x  # NaN if any day is missing

    def update(self, memory: Floats, load: Floats, event: Flags, lmp: Floats | None = None) -> Floats:
        counts, updated = ~event.any(axis=-1), memory.copy()
        updated[counts] = np.concatenate([load[counts][..., None, :], memory[counts][..., :-1, :]], axis=-2)
        return updated


BaselineRule = RollingAverage | HighXOfY


@record
class Adjustment:
    """Moves a day's baseline to meet the load in the `hours` that end `gap` hours before its first event.

    `cap` limits the move, up or down, to that share of the baseline in those hours. Hours before midnight
    are not used; if none is left, nothing moves. Zhao's equation 5.5 is `hours=1, gap=1`.
    """

    kind: AdjustmentKind = "additive"
    hours: Annotated[Count, Field(le=23)] = 2
    gap: Annotated[int, Field(ge=0, le=22)] = 0
    cap: NonNegative | None = None

    def window(self, event: Flags, per_hour: int = 1) -> Flags:
        """The periods in which load is compared with the baseline; none on a day without an event."""
        end = event.argmax(axis=-1)[..., None] - self.gap * per_hour
        periods = np.arange(event.shape[-1])
        return (periods < end) & (periods >= end - self.hours * per_hour)

    def apply(self, baseline: Floats, load: Floats, window: Flags) -> Floats:
        expected = (baseline * window).sum(axis=-1, keepdims=True)
        excess = (load * window).sum(axis=-1, keepdims=True) - expected
        if self.cap is not None:
            excess = np.clip(excess, -self.cap * np.abs(expected), self.cap * np.abs(expected))
        if self.kind == "additive":
            return baseline + excess / np.maximum(window.sum(axis=-1, keepdims=True), 1)
        return baseline * (1 + np.divide(excess, expected, out=np.zeros_like(excess), where=expected > 0))


def baseline_rule(rule: str | BaselineRule, bip: float | None = None) -> BaselineRule:
    """The rule with a name such as "90-10", "10-of-10" or "high-4-of-5"."""
    if not isinstance(rule, str):
        if bip is not None:
            raise InputError("bip goes with a rule's name; give an object its own, as RollingAverage(bip=30)")
        return rule
    name = re.sub(r"[-/_\s]+", "", re.sub(r"(?<=\d)[-/_\s]+(?=\d)", ":", rule.lower()))
    if (shares := re.fullmatch(r"(\d\d?):(\d\d?)", name)) and int(shares[1]) + int(shares[2]) == 100:
        return RollingAverage(weight=int(shares[2]) / 100, bip=bip)
    days = re.fullmatch(r"(high)?(\d{1,3})of(\d{1,3})", name)
    if not days or not (days[1] or days[2] == days[3]):
        raise InputError(f"unknown baseline rule {rule!r:.60}; write it like 90-10, 10-of-10 or high-4-of-5")
    if bip is not None:
        raise InputError(f"bip belongs to rolling rules such as 90-10, not to {rule}")
    return HighXOfY(x=int(days[2]), y=int(days[3]))


class Remembers(Protocol):
    @property
    def depth(self) -> int: ...


def remembering(rule: Remembers, load: Floats) -> Floats:
    """The memory of a rule that has seen nothing but days of this `load`."""
    return np.repeat(load[..., None, :], rule.depth, axis=-2)
