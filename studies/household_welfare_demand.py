"""Is households' demand linear? Thomas and Tesfatsion (2017), appendix and Figures 17 and 18."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats
from ..envs.retail_pricing_v0 import RetailPricing
from ..reports.charts import Chart, drawing, thousands
from ..reports.page import Block, Heading
from ..training.running.lineup import lineup
from ..training.running.loop import start_match
from .findings import Finding, against

HOUR, FIRST_PRICES = 18, np.arange(0.0, 451.0, 30.0)
FLOOR, LEAST_FALL, LEAST_FIT = 0.1, 0.5, 0.98  # two shares of the highest load, and an R squared

Market = Callable[[float, float], RetailPricing]  # from the weight on cost and the first price


class Scatter(NamedTuple):
    """One point for each day of each run."""

    price: Floats
    load: Floats  # kW

    @property
    def interior(self) -> Flags:
        return self.load >= FLOOR * self.load.max()

    @property
    def line(self) -> Floats:
        """Least squares of load on price over the interior: the slope, then the intercept."""
        return np.polyfit(self.price[self.interior], self.load[self.interior], 1)


def scatter(market: Market, alpha: float, steps: int) -> Scatter:
    points = []
    for first_price in FIRST_PRICES.tolist():
        game = market(alpha, first_price)
        match = start_match(game, lineup("truthful", game, [0]), [0])
        states = [match.simulation.state]
        for _ in range(steps):
            match.step()
            states.append(match.simulation.state)
        days = [(states[0], 0), *((state, 1) for state in states)]
        points += [(each.price[0, k, HOUR, 0], 1000 * each.load[0, k, HOUR, 0]) for each, k in days]
    return Scatter(*np.transpose(points))


def finding(points: Scatter, fitted: tuple[str, ...] = ()) -> Finding:
    price, load = points.price[points.interior], points.load[points.interior]
    fall = -points.line[0] * np.ptp(price) / load.max()
    fit = 1 - np.var(load - np.polyval(points.line, price)) / max(float(np.var(load)), 1e-9)
    return Finding(
        "demand-is-linear",
        f"Households' demand at {HOUR}:00 is close to a falling line over a broad range of prices ($/MWh).",
        "Figures 17 and 18",
        {"R squared": fit, "from": price.min(), "to": price.max(), "kW per $/MWh": points.line[0]},
        bool(fit >= LEAST_FIT and fall >= LEAST_FALL),
        f"Wherever load is at least {FLOOR:.0%} of its highest, a line has an R squared of {LEAST_FIT:g} or "
        f"more, and falls by at least {LEAST_FALL:.0%} of that load.",
        fitted,
    )


def section(market: Market, alpha: float, steps: int, fitted: tuple[str, ...]) -> tuple[Finding, list[Block]]:
    points = scatter(market, alpha, steps)
    blocks: list[Block] = [
        Heading("The demand curve"),
        f"Runs with a dynamic price, no mark-up and an alpha of {alpha:,.0f} begin at prices from 0 to "
        f"{FIRST_PRICES[-1]:g} $/MWh. The line is owed to our quadratic comfort curve: it bends only where "
        "air conditioners switch off.",
        _chart(points),
    ]
    return against(
        finding(points, fitted), "cost never matters", finding(scatter(market, 0.0, steps))
    ), blocks


def _chart(points: Scatter) -> Chart:
    with drawing(f"Retail price and load at {HOUR}:00 on each day of each run (Figures 17 and 18).") as chart:
        axes, prices = chart.axes, np.sort(points.price[points.interior])[[0, -1]]
        axes.plot(points.load, points.price, "o", markersize=5, alpha=0.6, label="One day")
        axes.plot(np.polyval(points.line, prices), prices, color="black", linewidth=1, label="Fitted line")
        axes.set(xlabel="Households' load (kW)", ylabel="Retail price ($/MWh)")
        thousands(axes.xaxis)
        axes.legend()
    return chart
