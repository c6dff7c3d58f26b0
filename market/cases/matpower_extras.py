"""What a MATPOWER case may hold beyond the columns that every case has: angle limits, and other fields."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .matlab_expression import Matrix
from .matlab_script import INDEX_FUNCTIONS, LABELS

_READ = {"baseMVA", "bus", "gen", "branch", "gencost", "dcline", *LABELS}
_DESCRIPTIONS = {"version", "name", "description", "source_type", "source_version", "areas", "gentype"}
# What MATPOWER, PYPOWER and pandapower add to a case when they solve or export it.
_RESULTS = {"f", "et", "success", "iterations", "order", "om", "x", "mu", "raw", "internal"}
_RESULTS |= {"var", "lin", "nle", "nli", "nln", "qdc", "nlc", "cost"}
_MEANINGS = {
    "A": "extra constraints",
    "N": "extra costs",
    "if": "interface limits",
    "reserves": "reserve requirements",
    "softlims": "soft limits",
    "dclinecost": "costs of DC lines",
    "busdc": "a DC grid",
    "dcbus": "a DC grid",
}


def unused_fields(fields: Mapping[str, Any]) -> list[str]:
    """Each field that holds something, and is neither read nor known to be harmless."""
    filled = {str(key).partition(".")[0] for key, value in fields.items() if _holds_data(value)}
    return [
        f"mpc.{field}" + (f" ({_MEANINGS[field]})" if field in _MEANINGS else "")
        for field in sorted(filled - _READ - _DESCRIPTIONS - _RESULTS)
        if not field.endswith(("_name", "_names", "__"))  # SciPy gives a MAT-file a `__header__`
    ]


def _holds_data(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.size > 0
    return bool(value) if isinstance(value, list | tuple | dict) else not isinstance(value, str)


def angle_ranges(branch: Matrix, gen: Matrix, version: object) -> list[list[float]]:
    """Each branch's least and greatest angle in degrees. MATPOWER writes ±360, or two zeros, for none."""
    first, width = INDEX_FUNCTIONS["idx_brch"]["ANGMIN"] - 1, branch.shape[1]
    # Version 1 has no angle limits, and keeps a solution's flows in their columns.
    solved_version_1 = str(version) in ("None", "1") and gen.shape[1] < 21 and width in (15, 17)
    angles = np.zeros((len(branch), 2))
    if width >= first + 2 and not solved_version_1:
        angles = branch[:, first : first + 2]
    limited = (np.abs(angles) < 360) & angles.any(axis=1, keepdims=True)
    return np.where(limited, angles, [-np.inf, np.inf]).tolist()
