"""What ramps imply for single periods, once the schedule is known.

A unit cannot be far above its minimum soon after a start or soon before a stop. These caps follow from the
ramps, so a dispatch that is cheapest within them and happens to keep the ramps is the cheapest of all.
"""

import numpy as np

from ...base.arrays import Flags, Floats
from .fleet import SLACK, Ramps, UnitStatus


def ramp_caps(ramps: Ramps, on: Flags, before: UnitStatus) -> Floats:
    """The most MW by (runs, periods, generators)."""
    caps, last = ramps.high * on, ramps.first[:, 0]
    was_on = np.concatenate([before.periods[:, None] > 0, on[:, :-1]], axis=1)
    rise, fall = ramps.up + ramps.start * (on & ~was_on), ramps.down + ramps.stop * (was_on & ~on)
    for period in range(on.shape[1]):
        last = caps[:, period] = np.minimum(caps[:, period], last + rise[:, period])
    for period in range(on.shape[1] - 1, 0, -1):
        caps[:, period - 1] = np.minimum(caps[:, period - 1], caps[:, period] + fall[:, period])
    return caps


def edge_cap(ramps: Ramps) -> Floats:
    """The lesser of the caps in the first and in the last period of a run."""
    after_start = ramps.up + ramps.start
    before_stop = np.roll(ramps.down + ramps.stop, -1, axis=1)
    return np.minimum(np.minimum(after_start, before_stop), ramps.high)


def ramping_down(ramps: Ramps) -> Flags:
    """Where a unit is still too high to have stopped, coming from its output before the day."""
    return np.asarray(ramps.first - np.cumsum(ramps.down, axis=1) - ramps.stop > SLACK)
