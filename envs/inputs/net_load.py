"""Tomorrow's net load, as the last part of an observation; and states by load for tabular learners."""

from statistics import NormalDist

import numpy as np

from ...base.arrays import Floats, Ints
from ..core.terms import Observations
from .calendar import Calendar, Day

_EDGES = (0.25, 0.5, 0.75)


def with_net_load(
    seen: Observations, calendar: Calendar, day: Day, hours: Ints | slice = slice(None)
) -> Observations:
    net = _scaled(calendar.net_forecast(day)[:, None, hours], calendar)
    return np.concatenate(
        [seen, np.broadcast_to(net, (*seen.shape[:2], net.shape[2]))], axis=2, dtype=np.float32
    )


def net_load_bins(calendar: Calendar, first: int) -> dict[int, list[float]]:
    """States for tabular learners: the quartiles, over all days, of the hour that is usually tightest."""
    hour = int(calendar.net_loads.mean(axis=0).argmax())
    edges = np.unique(np.quantile(_scaled(calendar.net_loads[:, hour], calendar), _EDGES))
    return {first + hour: edges.tolist()} if len(edges) > 1 else {}


def load_bins(index: int, noise: float) -> dict[int, list[float]]:
    """The quartiles of an observed forecast of peak load, which `load_noise` moves about 0."""
    return {index: [NormalDist(0, noise).inv_cdf(share) for share in _EDGES]}


def _scaled(net_load: Floats, calendar: Calendar) -> Floats:
    return np.clip(net_load / calendar.peak, -1, 1)
