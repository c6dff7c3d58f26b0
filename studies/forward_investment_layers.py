"""Do seasonal and monthly forward markets lower risk, or add investment? Wu and Ilic (2008), section III."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..base.arrays import Floats
from ..envs.forward_investment_v0 import ForwardInvestment, Options
from ..market import Case, load_case
from ..market.case import HOURS
from ..market.investment.layers import STRATA
from ..market.year import Year
from ..reports.charts import Chart, drawing, thousands
from ..reports.page import Block, Heading, Table
from .findings import Finding, controlled

BASE_LOADS, USUAL_LOAD = (800, 1000, 1200, 1400), 1000
# Table V.1's, since one year of load shows no growth.
GROWTH: dict[str, Any] = {"load_growth": 0.01084, "growth_noise": 0.0342}
LEAST_FALL, LEAST_MORE = 0.1, 0.5  # a share of variance, and a number of units
# RTS-GMLC's load by month, as shares of its mean: the level, half the mean day's range, and the standard
# deviation of a day's mean. So the study runs without that data set.
LEVEL = np.array([0.89, 0.86, 0.85, 0.87, 1.00, 1.14, 1.31, 1.27, 1.12, 0.93, 0.86, 0.90])
SWING = np.array([0.14, 0.14, 0.14, 0.16, 0.24, 0.34, 0.36, 0.35, 0.30, 0.18, 0.17, 0.14])
SPREAD = np.array([0.034, 0.035, 0.035, 0.048, 0.095, 0.094, 0.085, 0.068, 0.136, 0.078, 0.044, 0.043])
PEAK_HOUR = 15
LABELS = ("Spot alone", "Year", "Year and season", "Year, season and month")
_FITTED = (
    "the rule for layers below the year, which is ours",
    "a load fitted to RTS-GMLC's months",
    "a new unit's cost of $16.8 million a year",
)


class Outcomes(NamedTuple):
    """By base load and by the number of layers, from none to three."""

    variance: Floats  # of each unit's hourly profit in year 0
    value: Floats  # the investor's expected profit
    units: Floats  # that it expects to build


def seasonal_case() -> Case:
    """The paper's units, and a year whose days lie above and below their month's mean day by turns."""
    case, dates = load_case("wu-ilic"), np.arange("2020-01-01", "2021-01-01", dtype="datetime64[D]")
    month, turn = dates.astype("datetime64[M]").astype(int) % 12, np.resize([1, 1, -1, -1], len(dates))
    wave = np.cos(2 * np.pi * (np.arange(HOURS) - PEAK_HOUR) / HOURS)
    # Days differ more in the afternoon than at night.
    load = LEVEL[month, None] + SWING[month, None] * wave + (SPREAD[month] * turn)[:, None] * (1 + 0.7 * wave)
    return replace(case, year=Year(start=dates[0], load={case.lses[0].name: USUAL_LOAD * load}))


def outcomes(base_loads: tuple[int, ...] = BASE_LOADS, **options: Any) -> Outcomes:
    markets: list[Any] = [{"market": "spot"}, *({"strata": STRATA[:count]} for count in (1, 2, 3))]
    rows = []
    for load in base_loads:
        games = (ForwardInvestment(Options(base_load=load, **GROWTH, **each, **options)) for each in markets)
        rows.append(
            [(*game.years.variance[0, 0, 0], game.plan.value, game.plan.chance.sum()) for game in games]
        )
    table = np.array(rows)
    return Outcomes(table[..., :-2], table[..., -2], table[..., -1])


def findings(found: Outcomes, usual: int = BASE_LOADS.index(USUAL_LOAD)) -> list[Finding]:
    left = found.variance[usual, -1] / found.variance[usual, 1]
    more = (found.units[:, -1] - found.units[:, 1]).max()
    return [
        Finding(
            "layers-lower-risk",
            "Seasonal and monthly markets lower each unit's variance of hourly profit (share that is left).",
            "Section III-C",
            left,
            bool(left.max() <= 1 - LEAST_FALL),
            f"In year 0 at {USUAL_LOAD:,} MW, each is at least {LEAST_FALL:.0%} below that with a yearly "
            "market alone.",
            _FITTED,
        ),
        Finding(
            "layers-add-investment",
            "They induce units that a yearly market alone does not (most extra units).",
            "Section VI",
            more,
            bool(more >= LEAST_MORE),
            f"At least {LEAST_MORE:g} more are expected, at any mean load from {BASE_LOADS[0]} to "
            f"{BASE_LOADS[-1]:,} MW.",
            _FITTED,
        ),
    ]


def section() -> tuple[list[Finding], list[Block]]:
    seasonal = outcomes(case=seasonal_case())
    table = pd.DataFrame(
        {
            "mean load (MW)": load,
            "forward markets": label,
            "standard deviation of profit ($/h)": round(np.sqrt(seasonal.variance[row, k, -1])),
            "expected profit ($ million)": round(seasonal.value[row, k] / 1e6, 1),
            "expected new units": round(seasonal.units[row, k], 2),
        }
        for row, load in enumerate(BASE_LOADS)
        for k, label in enumerate(LABELS)
    )
    blocks: list[Block] = [
        Heading("Layered forward markets"),
        "The paper proposes yearly, seasonal and monthly markets that clear in turn, and computes only the "
        "first. The rule for the others is ours. The load here has the seasons of RTS-GMLC, whose summer "
        "peak causes blackouts at a lower mean load.",
        _chart(seasonal),
        Table("Unit 4 under each set of markets. The standard deviation is over the hours of year 0.", table),
    ]
    return controlled(findings(seasonal), "a load without seasons", findings(outcomes())), blocks


def _chart(found: Outcomes) -> Chart:
    caption = f"Each unit's risk in year 0 at {USUAL_LOAD:,} MW, and unit 4's best plan at each load."
    with drawing(caption, 1, 2, size=(9.5, 3.8)) as chart:
        risk, value = chart.axes
        units = np.arange(found.variance.shape[-1])
        for k, (label, marker) in enumerate(zip(LABELS, "os^x", strict=True)):
            deviation = np.sqrt(found.variance[BASE_LOADS.index(USUAL_LOAD), k])
            risk.bar(units + 0.2 * (k - 1.5), deviation, 0.2, label=label)
            value.plot(BASE_LOADS, found.value[:, k] / 1e6, marker=marker, markersize=5)
        risk.set_xticks(units, [f"Unit {unit + 1}" for unit in units])
        risk.set(ylabel="Standard deviation of profit ($/h)")
        value.set(xlabel="Mean load in year 0 (MW)", ylabel="Expected profit ($ million)", xticks=BASE_LOADS)
        thousands(risk.yaxis)
        thousands(value.xaxis)
        chart.figure.legend(loc="outside upper center", ncols=len(LABELS))
    return chart
