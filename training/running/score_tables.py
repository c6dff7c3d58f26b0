"""A run's scores as people read them, in reports and in the terminal."""

import numpy as np
import pandas as pd

from ..scoring.definitions import nashconv_label
from ..storing.results import score_summary


def readable_scores(scores: pd.DataFrame) -> pd.DataFrame:
    """Means over seeds. Any share of foresight comes first, and NashConv says how it was taken."""
    table = score_summary(scores)
    first = [key for key in ("agent", "share", "exact") if key in table]
    table = table[first + [key for key in table if key not in first]]
    if "hindsight" not in scores:  # the run was finished by a release that did not store it
        return table
    return table.rename(columns={"nashconv": nashconv_label(scores["hindsight"].all())})


def verdict_on(scores: pd.DataFrame) -> str:
    """The figure to remember. For a battery that is its share, since random play is a very low bar."""
    lines = []
    scored = scores.dropna(subset="expected_regret") if "expected_regret" in scores else scores
    if "share" in scored and np.isfinite(
        share := score_summary(scored).reindex(columns=["share"]).iloc[-1, 0]
    ):
        lines.append(f"Share of the optimum: {round(share, 3) + 0:.1%} of what perfect foresight earns")
    if "score" in scored and scored["score"].notna().any():
        score = round(scored["score"].mean(), 2) + 0  # never -0.00
        lines.append(f"Score: {score:.2f}, where 0 is random play and 1 is no regret")
    return "\n".join(lines)
