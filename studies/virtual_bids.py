"""Whether virtual traders cure LSEs' withholding: Cournot's closed form, then Zhao's (2011) three rules."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..envs import Game, Simulation, make_game
from ..market import Case, Generator, Lse
from ..reports.charts import Chart, drawing
from ..reports.page import Block, Table
from ..training.scoring.ground_truth import find_equilibrium
from .findings import Finding, Result, against
from .learners import LEARNERS, late, method, play
from .lse_withholding_games import RULES

LOAD, SLOPE = 60.0, 1.0
DAYS, COUNTS = 2000, (0, 1, 2, 4)
MANY = COUNTS[-1]
NEAR, LEFT = 0.2, 0.6
ZHAO_GRID = (-0.25, 0.25, 21)

CASE = Case(
    name="linear",
    buses=(1,),
    generators=(Generator(name="Supply", bus=1, capacity=4 * LOAD, linear=10, quadratic=SLOPE / 2),),
    lses=(Lse(name="Load", bus=1, load=(LOAD,), bid_grid=(0, 1, 61)),),
    peak_only=True,
)


class Late(NamedTuple):
    """Means over the end of a run."""

    gap: float  # $/MWh by which real time is dearer
    spread: float  # the same without its sign
    bought: float  # the share of load that LSEs and traders buy a day ahead
    by_lses: float  # the share that LSEs do
    load_payment: float
    trader_profit: float


def cournot_gap(buyers: int) -> float:
    return SLOPE * LOAD / (buyers + 1)


def linear(traders: int) -> Game[Any]:
    return _game(traders, (-0.5, 0.5, 61), case=CASE)


def equilibrium_gap(game: Game[Any]) -> float:
    """At the pure equilibrium that best responses reach; NaN if they reach none."""
    if (profile := find_equilibrium(game)) is None:
        return np.nan
    simulation = Simulation(game)
    simulation.reset(0)
    info = simulation.step(profile[None]).info
    return float(info["real_time_lmp"][0] - info["mean_lmp"][0])


def learn(game: Game[Any], agent: str, days: int, traders: str | None = None) -> Late:
    """LSEs are this `agent`, and so are the traders unless they are named."""
    is_trader = np.array([player.name.startswith("trader") for player in game.players])
    info = play(game, np.where(is_trader, traders or agent, agent).tolist(), days).info
    gap, ahead = info["real_time_lmp"] - info["mean_lmp"], late(info["day_ahead_energy"])
    shares = np.array([ahead.sum(), ahead[~is_trader].sum()]) / late(info["energy"]).sum()
    money = late(info["load_payment"]), late(info["trader_profit"])
    return Late(*map(float, (late(gap), late(np.abs(gap)), *shares, *money)))


def run(days: int = DAYS) -> Result:
    exact = {count: equilibrium_gap(linear(count)) for count in COUNTS}
    theory = [cournot_gap(1 + count) for count in COUNTS]
    findings = [
        Finding(
            "cournot",
            f"On a linear supply curve, the price gap ($/MWh) with {COUNTS} traders is sL/(m + 1).",
            theory,
            list(exact.values()),
            bool(np.allclose(list(exact.values()), theory, rtol=0, atol=SLOPE + 1e-6)),
            "Best responses end within one step of the grid of bids, 1 MW.",
        )
    ]
    markets = {"linear": {count: linear(count) for count in COUNTS}} | {
        rule: {count: _game(count, ZHAO_GRID, rule=rule) for count in COUNTS} for rule in RULES
    }
    results: dict[tuple[str, str], dict[int, Late]] = {}
    for name, games in markets.items():
        for agent in LEARNERS:
            found = results[name, agent] = {count: learn(game, agent, days) for count, game in games.items()}
            placebo = found | {MANY: learn(games[MANY], agent, days, traders="random")}
            findings.append(against(_cure(name, agent, found), "random traders", _cure(name, agent, placebo)))
    closed = pd.DataFrame({"traders": COUNTS, "sL/(m + 1)": theory, "best responses": exact.values()})
    blocks: list[Block] = [
        f"On one supply curve of slope s = {SLOPE:g} with a load of L = {LOAD:g}, true load drops out of "
        "every best response, and the game is Cournot's. With m LSEs and traders in all, each buys L/(m + 1) "
        "a day ahead, and real time is dearer by sL/(m + 1). So traders narrow the gap by buying in the "
        "LSEs' place: an LSE itself buys less than before.",
        Table("The price gap with one LSE ($/MWh).", closed.round(6)),
        f"{method(days)} The other three markets are zhao4 under each of its commitment rules, where a "
        "trader may buy or sell up to a quarter of the load. The formula does not cover them.",
        Table("What learners do.", _table(results)),
    ]
    changes = "; ".join(
        f"{_TITLES[rule]}, "
        + " and ".join(
            f"from {results[rule, agent][0].spread:.1f} to {results[rule, agent][MANY].spread:.1f} "
            f"with {name}"
            for agent, name in LEARNERS.items()
        )
        for rule in RULES
    )
    answer = (
        f"In theory they narrow the gap between the two prices, but never close it: {MANY} traders take it "
        f"from ${theory[0]:.0f} to ${theory[-1]:.0f} on a linear supply curve. On Zhao's grid, {MANY} "
        f"learning traders move its mean size ($/MWh) as follows. {changes}."
    )
    return Result(findings, blocks, answer, _chart(results))


_TITLES = {"linear": "Linear supply", **RULES}


def _game(traders: int, grid: tuple[float, float, int], **options: Any) -> Game[Any]:
    return make_game("two_settlement_v0", traders=traders, trader_grid=grid if traders else None, **options)


def _cure(market: str, agent: str, found: dict[int, Late]) -> Finding:
    name, before, after = f"{agent}-{market}", found[0].spread, found[MANY].spread
    if market == "linear":
        expected = [cournot_gap(1), cournot_gap(1 + MANY)]
        return Finding(
            name,
            f"With {LEARNERS[agent]}, the gap without traders and with {MANY} is Cournot's.",
            expected,
            [before, after],
            bool(np.allclose([before, after], expected, rtol=NEAR)),
            f"Its mean size is within {NEAR:.0%} in both.",
        )
    return Finding(
        name,
        f"{RULES[market]}: with {LEARNERS[agent]}, {MANY} traders leave only this share of the gap.",
        cournot_gap(2 + MANY) / cournot_gap(2),
        after / before,
        after <= LEFT * before,
        f"They leave at most {LEFT:.0%} of its mean size.",
    )


def _table(results: dict[tuple[str, str], dict[int, Late]]) -> pd.DataFrame:
    labels = ("gap ($/MWh)", "its size", "share bought ahead", "by LSEs", "load pays ($)", "traders earn ($)")
    return pd.DataFrame(
        {"market": _TITLES[market], "learner": LEARNERS[agent], "traders": count}
        | dict(zip(labels, np.round(row, 2), strict=True))
        for (market, agent), found in results.items()
        for count, row in found.items()
    )


def _chart(results: dict[tuple[str, str], dict[int, Late]]) -> Chart:
    with drawing("The mean size of the gap between real-time and day-ahead prices.", 1, 4) as chart:
        for axes, (market, title) in zip(chart.axes, _TITLES.items(), strict=True):
            for agent, name in LEARNERS.items():
                axes.plot(COUNTS, [row.spread for row in results[market, agent].values()], "o-", label=name)
            if market == "linear":
                axes.plot(COUNTS, [cournot_gap(1 + count) for count in COUNTS], "k:", label="Cournot")
            axes.set(title=title, xlabel="Traders", xticks=COUNTS, ylim=(0, None))
        chart.axes[0].set_ylabel("$/MWh")
        chart.figure.legend(*chart.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return chart
