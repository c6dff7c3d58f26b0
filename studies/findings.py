"""What a study returns: published claims beside measurements, each with a computed verdict."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..reports.charts import Chart
from ..reports.page import Block

Verdict = Literal["reproduced", "calibrated", "differs"]


@dataclass(frozen=True)
class Control:
    """A finding's measure and criterion, applied to a run that lacks its cause."""

    what: str
    measured: Any
    holds: bool

    @property
    def verdict(self) -> str:
        return "holds" if self.holds else "differs"

    def as_json(self) -> dict[str, Any]:
        return {"what": self.what, "measured": _plain(self.measured), "verdict": self.verdict}


@dataclass(frozen=True)
class Finding:
    """`holds` is computed from the run by the rule in `criterion`. `fitted` names what we tuned to get it."""

    id: str
    claim: str
    published: Any
    measured: Any
    holds: bool
    criterion: str
    fitted: tuple[str, ...] = ()
    control: Control | None = None

    @property
    def verdict(self) -> Verdict:
        if not self.holds:
            return "differs"
        return "calibrated" if self.fitted else "reproduced"

    def as_json(self) -> dict[str, Any]:
        return {
            "id": self.id,
            "claim": self.claim,
            "published": _plain(self.published),
            "measured": _plain(self.measured),
            "verdict": self.verdict,
            "criterion": self.criterion,
            "fitted": list(self.fitted),
            "control": self.control and self.control.as_json(),
        }


@dataclass(frozen=True)
class Result:
    """A report gives the answer to the study's question and its figure, the findings, and then `blocks`."""

    findings: Sequence[Finding]
    blocks: Sequence[Block]
    answer: str
    figure: Chart


def against(finding: Finding, what: str, placebo: Finding) -> Finding:
    """`placebo` is the same finding from a run without its cause. If that holds too, nothing is shown."""
    control = Control(what, placebo.measured, bool(placebo.holds))
    return replace(finding, holds=bool(finding.holds) and not control.holds, control=control)


def controlled(
    findings: Sequence[Finding], what: str, placebos: Sequence[Finding], only: Collection[str] | None = None
) -> list[Finding]:
    """Each finding, or `only` those with these ids, against the placebo in the same place."""
    return [
        against(finding, what, placebo) if only is None or finding.id in only else finding
        for finding, placebo in zip(findings, placebos, strict=True)
    ]


def findings_table(findings: Sequence[Finding]) -> pd.DataFrame:
    rows = [finding.as_json() for finding in findings]
    return pd.DataFrame(rows, dtype=object)[
        ["id", "claim", "published", "measured", "verdict", "criterion", "fitted"]
    ]


def _plain(value: Any) -> Any:
    """NumPy values as JSON's own; a number that is not finite becomes null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return None if isinstance(value, float) and not np.isfinite(value) else value
