"""The range of each line's flow. On a DC grid, a limit on the angle across a line is one on its flow."""

import numpy as np

from ..base.arrays import Flags, Floats
from ..base.errors import warn
from ..base.validation import InputError
from .case import Case, column

_FAR = 1e6  # MW; stands in for the open end of a range that is limited one way only


def flow_range(case: Case, angle_limits: bool) -> tuple[Floats, Floats]:
    """The least and the most MW from `from_bus` to `to_bus`, by line."""
    rating = column(case.lines, "limit")
    if not angle_limits:
        return -rating, rating
    angles = np.array([column(case.lines, end) for end in ("angle_min", "angle_max")])
    reactance = column(case.lines, "reactance")
    flows = case.base_mva * np.radians(angles - column(case.lines, "shift")) / reactance
    least, most = np.where(reactance > 0, flows, flows[::-1])
    return np.maximum(least, -rating), np.minimum(most, rating)


def centred_range(case: Case) -> tuple[Floats, Floats]:
    """The middle of each line's range, and the MW by which its flow may depart from that either way."""
    least, most = flow_range(case, case.angle_limits)
    if (empty := np.flatnonzero(least > most)).size:
        raise InputError(
            f"case {case.name!r}: no flow on {_label(case, empty[0])} keeps its angle limits and its rating"
        )
    free = np.isinf(least) & np.isinf(most)
    least = np.where(np.isinf(least), np.minimum(most, 0) - _FAR, least)
    most = np.where(np.isinf(most), np.maximum(least, 0) + _FAR, most)
    return (least + most) / 2, np.where(free, np.inf, (most - least) / 2)


def at_limit(case: Case, flow: Floats) -> Flags:
    """Where (..., lines) flows are at either end of their range."""
    least, most = flow_range(case, case.angle_limits)
    return (flow <= least + 1e-6) | (flow >= most - 1e-6)


def warn_of_ignored_angles(case: Case) -> None:
    least, most = flow_range(case, angle_limits=True)
    rating = column(case.lines, "limit")
    if (tighter := np.flatnonzero((least > -rating) | (most < rating))).size:
        others = f" and {len(tighter) - 1:,} more" if len(tighter) > 1 else ""
        warn(
            f"{case.name}: angle limits are ignored, though they are tighter than the rating of "
            f"{_label(case, tighter[0])}{others}; keep them with angle_limits=True or --angle-limits"
        )


def _label(case: Case, position: int) -> str:
    line = case.lines[position]
    return f"line {position + 1} (bus {line.from_bus} to {line.to_bus})"
