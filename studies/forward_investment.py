"""Does a forward market induce investment? Wu and Ilic (2008), Table V.3, by dynamic programming."""

from typing import Any

import numpy as np
import pandas as pd

from ..envs.forward_investment_v0 import ForwardInvestment, Options
from ..market.investment.expansion import HOURS_A_YEAR, Plan, best_plan
from ..reports.charts import COLOURS, Chart, drawing, thousands
from ..reports.page import Block, Heading, Table
from . import forward_investment_layers
from .findings import Finding, Result, against, controlled

TOLERANCE = 0.05
BASE_LOADS = np.arange(800, 1801, 50)
TIGHT_LOAD, LEAST_CUT, LEAST_MORE = 1700, 0.1, 0.5  # MW, a share of profit, and a number of units
DOUBLE, UNPENALISED = "forward-double-counted", "spot-without-penalty"
LABELS = {
    "marginal-cost": "Marginal-cost bids",
    "spot": "Spot gaming",
    "forward": "Spot and forward",
    DOUBLE: "Forward sales counted twice",
}
_CURVES = LABELS | {UNPENALISED: "Spot, blackouts at 0 $/MWh"}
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


def plans_by_load() -> dict[int, dict[str, Plan]]:
    """Also for spot gaming in which a blackout pays nothing, and is not penalised."""
    return {
        load: plans(base_load=load)
        | {UNPENALISED: ForwardInvestment(Options(market="spot", base_load=load, blackout_price=0)).plan}
        for load in BASE_LOADS.tolist()
    }


def run() -> Result:
    best, by_load = plans(), plans_by_load()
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
        Heading("Blackouts"),
        "The paper says that new units pay mainly by averting blackouts, in which the price is -100 $/MWh. "
        "Our fitted load of 1,000 MW never causes one, so the claim is judged at higher loads.",
        _blackout_table(by_load),
    ]
    findings = _findings("marginal-cost", best["marginal-cost"])
    for name, without in (("spot", "marginal-cost"), ("forward", "spot"), (DOUBLE, "spot")):
        # Ordering nothing is no effect, so it has no control.
        effects = {f"profit-{name}"} | ({f"orders-{name}"} if any(PUBLISHED[name][1]) else set())
        placebos = _findings(name, best[without])
        findings += controlled(_findings(name, best[name]), LABELS[without].lower(), placebos, effects)
    findings += [
        against(
            _blackout_finding(by_load[TIGHT_LOAD]),
            "a load without blackouts",
            _blackout_finding(by_load[1000]),
        ),
        against(
            _investment_finding(by_load, "forward"),
            "marginal-cost bids",
            _investment_finding(by_load, "marginal-cost"),
        ),
    ]
    layer_findings, layer_blocks = forward_investment_layers.section()
    spot, forward, double = (best[name] for name in ("spot", "forward", DOUBLE))
    answer = (
        f"Not here. A forward market takes the investor's expected profit from ${spot.value / 1e6:.0f} "
        f"million to ${forward.value / 1e6:.0f} million, and it builds {forward.chance.sum():.0f} new "
        f"units; the paper has ${PUBLISHED['forward'][0] / 1e6:.0f} million and two. We come near those, "
        f"with ${double.value / 1e6:.0f} million and {double.chance.sum():.1f} units, only by counting "
        "forward sales on top of spot sales. The load curve and the cost of a unit are fitted."
    )
    return Result(findings + layer_findings, blocks + layer_blocks, answer, _load_chart([*by_load.values()]))


def _blackout_finding(best: dict[str, Plan]) -> Finding:
    penalised, free = best["spot"].value, best[UNPENALISED].value
    return Finding(
        "blackouts-cut-profit",
        "The blackout penalty cuts unit 4's expected profit ($) substantially.",
        "Section V-D",
        {"at -100 $/MWh": penalised, "at 0": free},
        penalised <= (1 - LEAST_CUT) * free,
        f"Under spot gaming, it is at least {LEAST_CUT:.0%} below that with a blackout price of 0.",
        (*_FITTED, f"a mean load of {TIGHT_LOAD:,} MW, chosen to cause blackouts"),
    )


def _investment_finding(by_load: dict[int, dict[str, Plan]], market: str) -> Finding:
    more = max(best[market].chance.sum() - best["spot"].chance.sum() for best in by_load.values())
    return Finding(
        "forward-adds-investment",
        "At some load, a forward market induces units that the spot market does not (most extra units).",
        2,
        more,
        bool(more >= LEAST_MORE),
        f"At least {LEAST_MORE:g} more are expected, at any mean load from {BASE_LOADS[0]} to "
        f"{BASE_LOADS[-1]:,} MW.",
        _FITTED,
    )


def _blackout_table(by_load: dict[int, dict[str, Plan]]) -> Table:
    rows = [
        {"mean load (MW)": load}
        | {
            label: f"{by_load[load][name].value / 1e6:.1f}; "
            + ", ".join(f"{each:.2g}" for each in by_load[load][name].chance.round(2))
            for name, label in _CURVES.items()
            if name != DOUBLE
        }
        for load in (1000, 1400, TIGHT_LOAD)
    ]
    return Table(
        "Expected profit in $ million; the chance of ordering in years 0, 3 and 6.", pd.DataFrame(rows)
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
    caption = "The best plan as mean load in year 0 varies. Table V.3 is compared at 1,000 MW."
    with drawing(caption, 1, 2, size=(9.5, 4.1)) as chart:
        profit, units = chart.axes
        for (name, label), colour, style in zip(
            _CURVES.items(), COLOURS, ("o-", "s-", "^-", "x--", "+:"), strict=False
        ):
            look = {"color": colour, "markersize": 4}
            profit.plot(BASE_LOADS, [each[name].value / 1e6 for each in by_load], style, label=label, **look)
            units.plot(BASE_LOADS, [each[name].chance.sum() for each in by_load], style, **look)
        for axes, label in ((profit, "Expected profit ($ million)"), (units, "Expected new units")):
            axes.set(xlabel="Mean load in year 0 (MW)", xticks=BASE_LOADS[::4], ylabel=label)
            thousands(axes.xaxis)
        chart.figure.legend(loc="outside upper center", ncols=3)
    return chart
