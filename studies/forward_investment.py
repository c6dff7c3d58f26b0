"""Does a forward market induce investment? Wu and Ilic (2008), Table V.3, by dynamic programming."""

from typing import Any

import numpy as np
import pandas as pd

from ..envs.forward_investment_v0 import ForwardInvestment, Options
from ..market.investment.expansion import HOURS_A_YEAR, Plan, best_plan
from ..reports.charts import COLOURS, Chart, drawing, thousands
from ..reports.page import Block, Heading, Table
from .findings import Finding, Result, controlled

TOLERANCE = 0.05
BASE_LOADS = np.arange(800, 1601, 50)
DOUBLE = "forward-double-counted"
LABELS = {
    "marginal-cost": "Marginal-cost bids",
    "spot": "Spot gaming",
    "forward": "Spot and forward",
    DOUBLE: "Forward sales counted twice",
}
# Expected profit, and whether unit 4 orders in years 0, 3 and 6.
PUBLISHED = {
    "marginal-cost": (6.36e7, (0, 0, 0)),
    "spot": (1.12e8, (0, 0, 0)),
    "forward": (2.30e8, (1, 1, 0)),
    DOUBLE: (2.30e8, (1, 1, 0)),
}
_FITTED = ("the daily load curve and its principal component", "a new unit's cost of $16.8 million a year")
_HYPOTHESIS = "forward sales counted on top of spot sales, which is our hypothesis"


def double_counted(game: ForwardInvestment) -> Plan:
    """The optimum if the investor sold its forward position as well as its whole spot output."""
    (unit,) = game.units
    position, truth = game.years.position[..., unit], game.case.generators[unit]
    copies = 1 + np.arange(len(position))[:, None, None]
    # The game's own reward has the premium on the position already.
    extra = (game.years.price - truth.linear - truth.quadratic / copies * position) * position
    return best_plan(
        game.rewards[..., 0] + HOURS_A_YEAR * extra * game.present_value[:, None], game.timetable
    )


def plans(**options: Any) -> dict[str, Plan]:
    markets: list[Any] = [name for name in LABELS if name != DOUBLE]
    games = {market: ForwardInvestment(Options(market=market, **options)) for market in markets}
    return {name: game.plan for name, game in games.items()} | {DOUBLE: double_counted(games["forward"])}


def run() -> Result:
    best = plans()
    table = pd.DataFrame(
        {
            "market": LABELS[name],
            "published profit ($)": PUBLISHED[name][0],
            "our profit ($)": plan.value,
            "published orders": list(PUBLISHED[name][1]),
            "our chance of ordering": plan.chance.tolist(),
        }
        for name, plan in best.items()
    )
    blocks: list[Block] = [
        "Unit 4 may order 300 MW in years 0, 3 and 6. Backward dynamic programming gives its best plan and "
        "its expected discounted profit over ten years, under each market structure.",
        "The paper's headline is that a forward market doubles profit and induces two new units. Where "
        "forward sales replace spot sales, as in the paper's own equations, they add only the premium on the "
        "position. The last row counts them on top of spot sales instead. That is our hypothesis about the "
        "published figure, not a known fact, and the environment does not offer it.",
        Table("Table V.3. Orders are for years 0, 3 and 6.", table),
        Heading("The forward market"),
        _premium_chart(ForwardInvestment(Options())),
    ]
    findings = _findings("marginal-cost", best["marginal-cost"])
    for name, without in (("spot", "marginal-cost"), ("forward", "spot"), (DOUBLE, "spot")):
        # Ordering nothing is no effect, so it has no control.
        effects = {f"profit-{name}"} | ({f"orders-{name}"} if any(PUBLISHED[name][1]) else set())
        placebos = _findings(name, best[without])
        findings += controlled(_findings(name, best[name]), LABELS[without].lower(), placebos, effects)
    spot, forward, double = (best[name] for name in ("spot", "forward", DOUBLE))
    answer = (
        f"Not here. A forward market takes the investor's expected profit from ${spot.value / 1e6:.0f} "
        f"million to ${forward.value / 1e6:.0f} million, and it builds {forward.chance.sum():.0f} new "
        f"units; the paper has ${PUBLISHED['forward'][0] / 1e6:.0f} million and two. We come near those, "
        f"with ${double.value / 1e6:.0f} million and {double.chance.sum():.1f} units, only by counting "
        "forward sales on top of spot sales. The load curve and the cost of a unit are fitted."
    )
    return Result(
        findings, blocks, answer, _load_chart([plans(base_load=float(load)) for load in BASE_LOADS])
    )


def _findings(name: str, plan: Plan) -> list[Finding]:
    profit, orders = PUBLISHED[name]
    fitted = (*_FITTED, _HYPOTHESIS) if name == DOUBLE else _FITTED
    return [
        Finding(
            f"profit-{name}",
            f"{LABELS[name]}: unit 4's expected discounted profit ($).",
            profit,
            plan.value,
            abs(plan.value / profit - 1) <= TOLERANCE,
            f"Within {TOLERANCE:.0%} of the published figure.",
            fitted,
        ),
        Finding(
            f"orders-{name}",
            f"{LABELS[name]}: unit 4 orders {'in years 0 and 3' if any(orders) else 'nothing'}.",
            orders,
            plan.chance,
            bool((np.abs(plan.chance - orders) < 0.5).all()),
            "The published choice is the likelier one in each of years 0, 3 and 6.",
            fitted,
        ),
    ]


def _premium_chart(game: ForwardInvestment) -> Chart:
    year, rises = np.tril_indices(game.horizon)
    years = game.years
    with drawing("Prices at each node of the load tree, before and after unit 4 expands.", 1, 2) as chart:
        for new, marker in zip((0, 2), "o^", strict=True):
            node = new, year, rises
            for axes, values in zip(chart.axes, (years.price, years.premium), strict=True):
                axes.plot(years.load[node], values[node], marker, markersize=4, label=f"{new} new units")
        for axes, label in zip(chart.axes, ("Mean spot price", "Forward premium"), strict=True):
            axes.set(xlabel="The year's mean load (MW)", ylabel=f"{label} ($/MWh)")
            thousands(axes.xaxis)
        chart.axes[1].axhline(0, color="0.6", linewidth=0.8)
        chart.axes[0].legend()
    return chart


def _load_chart(by_load: list[dict[str, Plan]]) -> Chart:
    caption = "The best plan as mean load in year 0 varies. The findings are for 1,000 MW."
    with drawing(caption, 1, 2, size=(9.5, 3.8)) as chart:
        profit, units = chart.axes
        for (name, label), colour, style in zip(
            LABELS.items(), COLOURS, ("o-", "s-", "^-", "x--"), strict=False
        ):
            look = {"color": colour, "markersize": 4}
            profit.plot(BASE_LOADS, [each[name].value / 1e6 for each in by_load], style, label=label, **look)
            units.plot(BASE_LOADS, [each[name].chance.sum() for each in by_load], style, **look)
        for axes, label in ((profit, "Expected profit ($ million)"), (units, "Expected new units")):
            axes.set(xlabel="Mean load in year 0 (MW)", xticks=BASE_LOADS[::4], ylabel=label)
            thousands(axes.xaxis)
        chart.figure.legend(loc="outside upper center", ncols=4)
    return chart
