"""What a study returns: published claims beside measurements, each with a computed verdict."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..reports.page import Block

Verdict = Literal["reproduced", "calibrated", "differs"]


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
        }


@dataclass(frozen=True)
class Result:
    """A study's findings, and the text, tables and charts that follow them in its report."""

    findings: Sequence[Finding]
    blocks: Sequence[Block]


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
