"""The forward game's load model: around a case's day, or fitted to its year or to a user's file."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...base.errors import located
from ...base.validation import InputError
from ...market import Case
from ...market.case import HOURS, by_period, mean_day
from ...market.investment import LoadModel, fit_load_model
from ...market.investment.layers import Stratum, periods_of
from ...market.year import in_periods
from ..inputs.table_files import check_nothing_chosen, read_option


def load_model(case: Case, options: Any) -> LoadModel:
    """`options` are those of `forward_investment_v0`."""
    day = by_period(mean_day(case).lses, "load").sum(axis=1)
    if day.mean() <= 0:
        raise InputError(f"case {case.name!r} has no fixed load")
    base, growth = options.base_load or day.mean(), (options.load_growth, options.growth_noise)
    if options.load_shape is not None:
        from ...tables.series import hourly_days  # pandas is slow to import

        frame = read_option(options, "load_shape", "load").dated().frame
        with located(options.load_shape):
            dates, load = hourly_days(frame)
            return _fitted(dates, load.sum(axis=-1), base, options.strata).growing(*growth)
    check_nothing_chosen(options, "load_shape")
    if year := case.year:
        days = sum(
            np.broadcast_to(
                in_periods(np.asarray(year.load.get(lse.name, lse.load)), HOURS), (year.days, HOURS)
            )
            for lse in case.lses
        )
        dates = np.datetime64(year.start) + np.arange(year.days)
        return _fitted(dates, days, base, options.strata).growing(*growth)
    return LoadModel.around(day * base / day.mean()).growing(*growth)


def _fitted(dates: Any, load: Any, base: float, strata: Sequence[Stratum]) -> LoadModel:
    model = fit_load_model(dates, load)
    for stratum in strata:
        periods_of(stratum, model)  # refuses a short series here, where the message can name its file
    return model.scaled(base / model.mean_load)
