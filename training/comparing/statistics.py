"""Comparisons that hold up with few seeds (Agarwal and others, 2021)."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats

_RESAMPLES, _MOST_DRAWS = 4000, 20_000_000


class Estimate(NamedTuple):
    """A value and its 95% percentile-bootstrap interval, which one seed cannot give."""

    value: float
    low: float
    high: float


def interquartile_mean(values: Any, *further: Any) -> Estimate:
    """The mean of the middle half of the values. `further` groups join them, but are resampled apart."""

    def middle_mean(*groups: Floats) -> Floats:
        samples = np.concatenate(groups, axis=-1)
        cut = samples.shape[-1] // 4
        return np.sort(samples, axis=-1)[..., cut : samples.shape[-1] - cut].mean(axis=-1)

    return _bootstrap(middle_mean, values, *further)


def chance_of_exceeding(first: Any, second: Any) -> Estimate:
    """The chance that a seed of `first` is above a seed of `second`. A tie, up to rounding, counts half."""

    def share(ours: Floats, theirs: Floats) -> Floats:
        ours, theirs = ours[..., :, None], theirs[..., None, :]
        return np.where(np.isclose(ours, theirs, rtol=1e-9, atol=1e-6), 0.5, ours > theirs).mean(
            axis=(-1, -2)
        )

    return _bootstrap(share, first, second)


def _bootstrap(statistic: Callable[..., Floats], *samples: Any) -> Estimate:
    arrays = [np.asarray(sample, dtype=np.float64) for sample in samples]
    if min(map(len, arrays)) < 2:
        return Estimate(float(statistic(*arrays)), np.nan, np.nan)
    generator = np.random.default_rng(0)
    at_once = int(np.clip(_MOST_DRAWS // math.prod(map(len, arrays[:2])), 1, _RESAMPLES))
    resampled = [
        statistic(*(generator.choice(each, (at_once, len(each))) for each in arrays))
        for _ in range(_RESAMPLES // at_once)
    ]
    return Estimate(float(statistic(*arrays)), *np.quantile(resampled, [0.025, 0.975]).tolist())
