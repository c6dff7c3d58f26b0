"""The inc-dec game in a redispatch market. Theory after Hirth and Schlecht (2020).

Their 1 GW is 1 MW here, so their thousands of euros are dollars.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..base.arrays import Floats
from ..envs import Game, Simulation, make_game
from ..envs.inputs.textbook_cases import HOURS, NORTH_SOUTH
from ..reports.charts import Chart, drawing, plot_band
from ..reports.page import Block, Table
from ..training.running.loop import History
from .findings import Finding, Result, against
from .learners import AGENTS, LEARNERS, late, method, play

DAYS, TOP = 500, 70
NORTH_LMP, SOUTH_LMP = 30, 60
PEAKER_PROFIT = 15  # if only the five game: they lower the zonal price to 45, and buy back at 30
MOST, NEAR = 0.8, 0.05

PEAKERS = [f"North {cost}" for cost in range(66, 71)]
SOUTH = [f"South {cost}" for cost in range(41, SOUTH_LMP + 1)]  # those that the nodal optimum runs


class Row(NamedTuple):
    """An hour of one design. `price` is a mean over the two buses."""

    price: float
    redispatch: float
    redispatch_cost: float
    consumers_pay: float
    north_rent: float
    south_rent: float


MARKET = {"pricing": "zonal", "redispatch": "market"}
GAMED = "Redispatch market, gamed"
THEORY = {
    "Nodal": ({}, Row(45, 0, 0, 2100, 625, 190)),
    "Zonal, cost-based": ({"pricing": "zonal"}, Row(50, 10, 200, 2700, 1370, 45)),
    "Redispatch market, truthful": (MARKET, Row(50, 10, 300, 2800, 1425, 90)),
    GAMED: (MARKET, Row(60, 15, 450, 3450, 1975, 190)),
}
_KEYS = {
    "mean_lmp": "Zonal price ($/MWh)",
    "redispatch_volume": "Redispatch (MW)",
    "redispatch_cost": "Its cost ($/h)",
    "consumer_cost": "Consumers pay ($/h)",
}


def closed_form(design: str) -> Row:
    """The market's own hour, when every unit makes the offers of that row of the theory."""
    options = THEORY[design][0]
    game = make_game("day_ahead_v0", case=NORTH_SOUTH, offer_prices=(0, TOP), price_levels=TOP + 1, **options)
    actions = np.array([player.truthful_action for player in game.players])
    north = np.array([unit.bus == "North" for unit in NORTH_SOUTH.generators])
    if design == GAMED:
        cost = np.array([int(unit.linear) for unit in NORTH_SOUTH.generators])
        actions = np.where(north, cost.clip(max=NORTH_LMP), cost.clip(min=SOUTH_LMP)) * (TOP + 1) + cost
    simulation = Simulation(game)
    simulation.reset(0)
    step = simulation.step(actions[None])
    rent = step.reward[0] / HOURS
    return Row._make(
        [*(_hourly(step.info, key).item() for key in _KEYS), rent[north].sum(), rent[~north].sum()]
    )


def market(strategic: Sequence[str], redispatch: str = "market") -> Game[Any]:
    options = {"pricing": "zonal", "redispatch": redispatch, "offer_prices": (20, TOP), "price_levels": 6}
    return make_game("day_ahead_v0", case=NORTH_SOUTH, strategic=strategic, **options)


def run(days: int = DAYS) -> Result:
    rows = {design: closed_form(design) for design in THEORY}
    played = {
        who: {agent: play(game, agent, days) for agent in AGENTS}
        for who, game in {
            "Peakers": market(PEAKERS),
            "Peakers, cost-based redispatch": market(PEAKERS, "cost"),
            "Peakers and the south": market(PEAKERS + SOUTH),
        }.items()
    }
    peakers, _, both = played.values()
    findings = [
        Finding(
            "closed-form",
            "With the theory's offers, consumers pay this much under the four designs ($/h).",
            [row.consumers_pay for _, row in THEORY.values()],
            [row.consumers_pay for row in rows.values()],
            bool(np.allclose(list(rows.values()), [row for _, row in THEORY.values()])),
            "Prices, redispatch, payments and rents all equal the closed form.",
        ),
        *(
            against(judge(agent, runs[agent]), "random offers", judge(agent, runs["random"]))
            for judge, runs in ((_peakers_finding, peakers), (_south_finding, both))
            for agent in LEARNERS
        ),
    ]
    learned = [
        {"who learns": who, "how": AGENTS[agent]}
        | {label: late(_hourly(history.info, key)).round(1) for key, label in _KEYS.items()}
        | {"A peaker's profit ($/h)": late(_peaker_profit(history)).round(1)}
        for who, runs in played.items()
        for agent, history in runs.items()
    ]
    labels = ["Mean price ($/MWh)", *list(_KEYS.values())[1:], "North's rent ($/h)", "South's rent ($/h)"]
    table = pd.DataFrame(rows.values(), pd.Index(rows, name="design")).set_axis(labels, axis=1).round(6)
    blocks: list[Block] = [
        "One zone has a line of 30 MW from north to south. The north has 20 MW at $1, and 1 MW at each of "
        "$21 to $40 and $66 to $70; the south has 1 MW at each of $41 to $65, and a load of 50 MW. In the "
        "gamed row, the north offers at most $30 to the zonal market and the south at least $60, and all "
        "offer true costs for redispatch. Those are price takers' offers, not a proven equilibrium.",
        Table("The closed form, as the market clears it. Nodal prices are 30 and 60.", table.reset_index()),
        f"{method(days)} Each is one unit, with six prices from $20 to $70 for each stage. The peakers are "
        "the five dearest northern units, which never run; the south is its 20 cheapest. The rest are "
        "truthful.",
        Table("What learners do.", pd.DataFrame(learned)),
    ]
    profits, bills = (
        " and ".join(
            f"${late(measure(runs[agent])):,.{digits}f} with {name}" for agent, name in LEARNERS.items()
        )
        for measure, runs, digits in ((_peaker_profit, peakers, 1), (_bill, both, 0))
    )
    answer = (
        f"A northern peaker that sells power which the line cannot carry, and buys it back, can earn "
        f"${PEAKER_PROFIT} an hour without running. It earns {profits}. When the south learns too, consumers "
        f"pay {bills}, against $2,800 with truthful offers and $3,450 in the theory's game."
    )
    return Result(findings, blocks, answer, _chart(peakers, both))


def _hourly(info: dict[str, Floats], key: str) -> Floats:
    return info[key] if key == "mean_lmp" else info[key] / HOURS


def _peaker_profit(history: History) -> Floats:
    return history.reward[..., : len(PEAKERS)].mean(axis=-1) / HOURS


def _bill(history: History) -> Floats:
    return _hourly(history.info, "consumer_cost")


def _peakers_finding(agent: str, history: History) -> Finding:
    profit, output = late(_peaker_profit(history)), late(history.info["energy"]).mean() / HOURS
    return Finding(
        f"{agent}-peakers",
        f"With {LEARNERS[agent]}, peakers find the game: they profit ($/h) without running (MW).",
        {"profit": PEAKER_PROFIT, "output": 0},
        {"profit": profit, "output": output},
        bool(profit >= MOST * PEAKER_PROFIT and output <= NEAR),
        f"They earn at least {MOST:.0%} of that, and run at most {NEAR:.0%} of the time.",
    )


def _south_finding(agent: str, history: History) -> Finding:
    row = THEORY[GAMED][1]
    expected = {"redispatch": row.redispatch, "consumers pay": row.consumers_pay}
    found = {
        "redispatch": late(_hourly(history.info, "redispatch_volume")),
        "consumers pay": late(_bill(history)),
    }
    return Finding(
        f"{agent}-both-sides",
        f"With {LEARNERS[agent]} on both sides of the line, the market ends at the gamed row.",
        expected,
        found,
        bool(np.allclose(list(found.values()), list(expected.values()), rtol=NEAR)),
        f"Both are within {NEAR:.0%}.",
    )


def _chart(peakers: dict[str, History], both: dict[str, History]) -> Chart:
    panels = (
        ("Peakers learn", "A peaker's profit ($/h)", _peaker_profit, peakers, PEAKER_PROFIT),
        ("The south learns too", "Consumers pay ($/h)", _bill, both, THEORY[GAMED][1].consumers_pay),
    )
    with drawing("Learners in a redispatch market. Bands hold the middle 80% of runs.", 1, 2) as chart:
        for axes, (title, label, measure, runs, theory) in zip(chart.axes, panels, strict=True):
            for agent, history in runs.items():
                plot_band(axes, history.steps, measure(history), AGENTS[agent], linewidth=1)
            axes.axhline(theory, color="black", linestyle=":", label="The game in theory")
            axes.set(title=title, xlabel="Day", ylabel=label)
        chart.figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return chart
