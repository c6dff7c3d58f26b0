"""What a demand-response provider sees in the morning, compiled."""

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.jit import compiled, inlined
from ..core.terms import Observations, squash

LOAD, BASELINE, WEEKEND, SYSTEM_LOAD, HOURLY = range(5)  # places in an observation

_squash = inlined(squash)


@inlined
def _against(value: float, usual: float) -> float:
    """An amount of 0 or more into [-1, 1), with 0 for the usual one."""
    return (value - usual) / (value + usual)


@compiled
def observe_morning(
    true_load: Floats,
    baseline: Floats,
    lmp: Floats,
    day_type: Ints,
    level: Floats,
    usual: Floats,
    mean: Floats,
    first: int,
    end: int,
    price_scale: float,
) -> Observations:
    """`usual` is the MW of the event hours `first:end`, by day type and provider; `mean` is of all hours."""
    runs, providers, periods = baseline.shape
    seen = np.empty((runs, providers, HOURLY + 3 * periods), np.float32)
    for run in range(runs):
        for k in range(providers):
            used = expected = 0.0
            for period in range(first, end):
                used, expected = used + true_load[run, k, period], expected + baseline[run, k, period]
            seen[run, k, LOAD] = _against(used / (end - first), usual[day_type[run], k])
            seen[run, k, BASELINE] = _against(expected / (end - first), usual[day_type[run], k])
            seen[run, k, WEEKEND], seen[run, k, SYSTEM_LOAD] = day_type[run], _against(level[run], 1.0)
            for period in range(periods):
                seen[run, k, HOURLY + period] = _against(true_load[run, k, period], mean[k])
                seen[run, k, HOURLY + periods + period] = _against(baseline[run, k, period], mean[k])
                seen[run, k, HOURLY + 2 * periods + period] = _squash(lmp[run, k, period], price_scale)
    return seen
