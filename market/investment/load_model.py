"""The load model of Wu and Ilic (2008): a mean day for each month, and one random score.

    load      = mean[month] + (level + deviation) * component[month]
    level     <- level + growth + growth_volatility * normal                 each year
    deviation <- (1 - reversion) * deviation + volatility[month] * normal    each day

For dynamic programming the level moves on a binomial tree, and the deviation takes Gauss-Hermite nodes of
its stationary distribution.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ...base.arrays import Floats, Ints
from ...base.validation import InputError

TREE_MOVE = 0.43  # standard deviations up or down: the normal's 2/3 quantile, as in the paper
_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(5)
_FEWEST_DAYS = 28
_MOST_PERSISTENCE = 0.999


@dataclass(frozen=True, eq=False)
class LoadModel:
    """Arrays lead with the months that the model has. Growth and volatility are in units of the score."""

    mean: Floats  # MW by month and hour, in year 0
    component: Floats  # MW by month and hour, per unit of the score
    month_share: Floats  # of the year
    growth: float
    growth_volatility: float
    reversion: float
    volatility: Floats
    months: Ints | None = None  # which they are, with 0 for January; None if one day stands for all

    @classmethod
    def around(cls, day: Floats) -> "LoadModel":
        """The paper's Table V.1 around one day of load. It prints no component: 0.01 MW is our choice."""
        return cls(
            day[None], np.full((1, len(day)), 0.01), np.ones(1), 1084, 7953, 0.4696, np.array([1792.0])
        )

    @property
    def mean_load(self) -> float:
        """MW in year 0."""
        return self._yearly(self.mean)

    @property
    def weights(self) -> Floats:
        """The share of a year that each of `hours` stands for."""
        by_node = np.outer(self.month_share, _NODE_WEIGHTS).ravel()
        weights = np.repeat(by_node, self.mean.shape[1])
        return weights / weights.sum()

    def hours(self, year: Ints, rises: Ints) -> Floats:
        """MW in the hours that stand for each `year`, after that many `rises` on the tree. Never below 0."""
        level = self.growth * year + (2 * rises - year) * TREE_MOVE * self.growth_volatility
        deviation = np.outer(self.volatility, _NODES) / np.sqrt(1 - (1 - self.reversion) ** 2)
        score = level[:, None, None] + deviation
        load = self.mean[:, None] + score[..., None] * self.component[:, None]
        return np.maximum(load, 0).reshape(len(level), -1)

    def scaled(self, factor: float) -> "LoadModel":
        return replace(self, mean=factor * self.mean, component=factor * self.component)

    def growing(self, growth: float | None, noise: float | None) -> "LoadModel":
        """With another yearly growth or move of the tree, each as a share of `mean_load`."""
        if growth is None and noise is None:
            return self
        lift = self._yearly(self.component)
        if lift <= 0.1 * np.abs(self.component).mean():
            raise InputError("this load's first component moves energy between hours, so it cannot grow it")
        score = self.mean_load / lift
        return replace(
            self,
            growth=self.growth if growth is None else growth * score,
            growth_volatility=self.growth_volatility if noise is None else noise * score / TREE_MOVE,
        )

    def _yearly(self, by_month: Floats) -> float:
        return float((by_month.mean(axis=1) * self.month_share).sum())


def fit_load_model(dates: ArrayLike, load: ArrayLike) -> LoadModel:
    """Fit (days, hours) MW on consecutive `dates`. Year 0 of the model is the last year of the series.

    Years count back from the last day, and days before the first whole year are left out. Growth needs two
    years and its volatility three; with fewer they are 0.
    """
    days, values = np.asarray(dates, "datetime64[D]"), np.asarray(load, np.float64)
    if values.ndim != 2 or days.shape != values.shape[:1] or (np.diff(days).astype(int) != 1).any():
        raise InputError("a load model needs consecutive dates, and one row of hourly load for each")
    if len(days) < _FEWEST_DAYS:
        raise InputError(f"a load model needs at least {_FEWEST_DAYS} days, got {len(days)}")
    if not (np.isfinite(values).all() and values.mean() > 0):
        raise InputError("a load model needs finite load with a mean above 0")
    years = max(int((len(days) + 1) / 365.25), 1)
    kept = int(np.ceil(365.25 * years))
    days, values = days[-kept:], values[-kept:]
    year = np.arange(len(days)) * years // len(days)
    covered, month, lengths = np.unique(
        days.astype("datetime64[M]").astype(int) % 12, return_inverse=True, return_counts=True
    )
    months = [values[month == each] for each in range(len(lengths))]
    mean = np.array([each.mean(axis=0) for each in months])
    component = np.array([_first_component(each) for each in months])
    score = ((values - mean[month]) * component[month]).sum(axis=1)
    level = np.bincount(year, score) / np.bincount(year)
    deviation, steps = score - level[year], np.diff(level)
    before, after = deviation[:-1], deviation[1:]
    persistence = np.clip(before @ after / (before @ before or 1.0), -_MOST_PERSISTENCE, _MOST_PERSISTENCE)
    shocks = np.bincount(month[1:], (after - persistence * before) ** 2, len(lengths))
    return LoadModel(
        mean=mean + level[-1] * component,
        component=component,
        month_share=lengths / lengths.sum(),
        growth=float(steps.mean()) if years > 1 else 0.0,
        growth_volatility=float(steps.std(ddof=1)) if years > 2 else 0.0,
        reversion=float(1 - persistence),
        volatility=np.sqrt(shocks / lengths),
        months=covered,
    )


def _first_component(days: Floats) -> Floats:
    """The unit vector along which days differ most, pointing to more load; flat if they do not differ."""
    if not np.ptp(days, axis=0).any():
        return np.full(days.shape[1], days.shape[1] ** -0.5)
    component = np.linalg.svd(days - days.mean(axis=0), full_matrices=False)[2][0]
    return component if component.sum() >= 0 else -component
