"""A few days of a calendar that stand for its year."""

import numpy as np

from ...market import Case
from ...market.case import column
from ...market.investment.capacity import Sample
from ...market.investment.expansion import HOURS_A_YEAR
from ..inputs.calendar import Calendar, Day


def sample_year(case: Case, calendar: Calendar, count: int) -> Sample:
    """Rank the days by peak load, part them into `count` groups, and take the middle day of each."""
    ranked = np.argsort(calendar.total_forecast(calendar.every_day).max(axis=1), kind="stable")
    groups = np.array_split(ranked, min(count, len(ranked)))
    chosen = Day(np.array([group[len(group) // 2] for group in groups]), np.ones(len(groups)))
    hours = np.repeat([len(group) for group in groups], calendar.periods)
    capacity, available = column(case.generators, "capacity"), calendar.available(chosen)
    share = np.ones((1, len(capacity)))
    if available is not None:
        available = np.broadcast_to(available, (len(groups), calendar.periods, len(capacity)))
        share = np.divide(available, capacity, out=np.ones(available.shape), where=capacity != 0)
    return Sample(
        hours=HOURS_A_YEAR * hours / hours.sum(),
        load=calendar.forecast(chosen).reshape(len(hours), len(case.lses)),
        availability=share.reshape(-1, len(capacity)),
    )
