"""Consumers learn which price forecast to use: Zhao (2011), section 4.6."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..base.arrays import Floats
from ..base.progress import track
from ..envs.core.simulation import Simulation
from ..envs.price_forecast_v0 import FIRST_PRICES, METHODS, TRUE_MEAN, Method, Options, PriceForecast
from ..reports.charts import COLOURS, Chart, drawing, plot_band
from ..reports.page import Block, Heading, Table
from ..training.running.lineup import make_agent
from .findings import Finding, Result, against, controlled

DAYS, WINDOW, AGREEMENT, WRONG_MEAN = 1000, 50, 0.84, 35.0
SEEDS = range(10_000, 10_040)  # none of them had a part in choosing the parameters
OTHER_SEEDS = range(20_000, 20_040)  # for controls
LEAST_CHANGE = 0.2  # as a share of a volatility, or of the days until agreement
LEARNING = {"omega": 1.0, "initial_value": 0.0, "cooling": 0.0003, "cooling_power": 1.5}
CASES: dict[str, dict[str, Any]] = {
    "All four methods": {},
    "Wrong belief": {"believed_mean": WRONG_MEAN},
    "Wrong belief, 100 consumers": {"believed_mean": WRONG_MEAN, "consumers": 100},
    "Wrong belief, 5 consumers": {"believed_mean": WRONG_MEAN, "consumers": 5},
    "Without the mean": {"methods": METHODS[1:]},
    "Without the mean, wrong belief": {"methods": METHODS[1:], "believed_mean": WRONG_MEAN},
    "Last and reversal": {"methods": ("last", "reversal")},
}
_SLOPES = ("the slopes of demand and supply, exchanged",)
_FITTED = (*_SLOPES, "noise", "cooling schedule", "wrong belief", "share that counts as agreement")


class Learned(NamedTuple):
    price: Floats  # (days, runs)
    shares: Floats  # (days, runs, all four methods)

    def final_share(self, method: Method) -> Floats:
        return self.shares[-WINDOW:, :, METHODS.index(method)].mean(axis=0)

    def agreed_on(self, method: Method) -> Floats:
        """By run, the day from which the method's trailing share stays high; infinite if there is none."""
        windows = np.lib.stride_tricks.sliding_window_view(self.shares[..., METHODS.index(method)], WINDOW, 0)
        stays = np.logical_and.accumulate(windows.mean(axis=-1)[::-1] >= AGREEMENT).sum(axis=0)
        return np.where(stays, len(self.shares) + 1 - stays, np.inf)

    @property
    def agreed(self) -> Floats:
        return np.min([self.agreed_on(method) for method in METHODS], axis=0)

    @property
    def volatility(self) -> float:
        return float(self.price[-4 * WINDOW :].std(axis=0).mean())


def learn(name: str = "q-learning", runs: range = SEEDS, **options: Any) -> Learned:
    game = PriceForecast(Options(**options))
    shape = len(runs), len(game.players)
    # Consumers are alike and learn apart, so one agent with a run for each does the work of all.
    seeds = [seed * shape[1] + consumer for seed in runs for consumer in range(shape[1])]
    agent = make_agent(name, game, 0, seeds, LEARNING if name == "q-learning" else None)
    simulation = Simulation(game, len(runs))
    simulation.reset(list(runs))
    methods = np.array([METHODS.index(method) for method in game.options.methods])
    price, shares = np.empty((DAYS, len(runs))), np.empty((DAYS, len(runs), len(METHODS)))
    for day in range(DAYS):
        actions = agent.act(None)
        step = simulation.step(actions.reshape(shape))
        agent.learn(None, actions, step.reward.ravel(), None, False)
        price[day], chosen = step.info["mean_lmp"], methods[actions].reshape(shape)
        shares[day] = np.transpose([(chosen == method).mean(axis=1) for method in range(len(METHODS))])
    return Learned(price, shares)


def one_method(method: Method, days: int = 24) -> Floats:
    """Prices from day 0 if everyone forecasts alike and there is no noise."""
    simulation = Simulation(PriceForecast(Options(consumers=1, methods=(method,), noise=0)))
    simulation.reset(0)
    return np.array([FIRST_PRICES[0], *(simulation.step([[0]]).info["mean_lmp"][0] for _ in range(days))])


def run() -> Result:
    alone = {method: one_method(method) for method in METHODS}
    cases = {name: learn(**options) for name, options in track(list(CASES.items()), "Forecast cases")}
    summary = pd.DataFrame(
        {
            "case": name,
            "runs that agree": int(np.isfinite(case.agreed).sum()),
            "median day": f"{day:.0f}" if np.isfinite(day := np.median(case.agreed)) else "never",
            **{method: case.final_share(method).mean().round(2) for method in METHODS},
            "price s.d. ($/MWh)": round(case.volatility, 2),
        }
        for name, case in cases.items()
    )
    blocks: list[Block] = [
        f"Stateless Q-learners choose a forecast each day for {DAYS:,} days, in {len(SEEDS)} runs of each "
        f"case. A run agrees once one method's {WINDOW}-day share stays at or above {AGREEMENT}. The paper's "
        "slopes are exchanged here: as printed, every method converges.",
        Heading("One method at a time"),
        _alone_chart(alone),
        Heading("Learning"),
        Table(f"Agreement, each method's share of the last {WINDOW} days, and late volatility", summary),
        _learning_chart(cases),
    ]
    right, wrong = cases["All four methods"], cases["Wrong belief"]
    answer = (
        f"Mostly. If they know the true mean price, {np.isfinite(right.agreed_on('mean')).mean():.0%} of "
        "runs settle on forecasting it. If they believe in a wrong mean, "
        f"{np.isfinite(wrong.agreed_on('average')).mean():.0%} settle on an average of recent prices, and "
        f"the price's standard deviation is {wrong.volatility:.1f} $/MWh in place of "
        f"{right.volatility:.1f}. This needs parameters that we fitted, and the paper's two slopes "
        "exchanged."
    )
    alike = against(
        _alone_finding(alone), "everyone uses the mean", _alone_finding(dict.fromkeys(alone, alone["mean"]))
    )
    figure = _learning_chart({"Right belief": right, "Wrong belief": wrong})
    return Result([alike, *_controlled_findings(cases)], blocks, answer, figure)


def _controlled_findings(cases: dict[str, Learned]) -> list[Finding]:
    right, wrong, many, few, three, three_wrong, two = CASES
    findings = _learning_findings(cases)
    at_random = {name: learn("random", **CASES[name]) for name in (right, wrong, three, three_wrong)}
    again = {name: learn(runs=OTHER_SEEDS, **CASES[name]) for name in (right, wrong)}
    for what, stand_ins, only in (
        ("random choices", at_random, [each.id for each in findings if "-wins" in each.id]),
        ("the right belief, on other seeds", {wrong: again[right]}, ["wrong-belief-is-volatile"]),
        (
            "20 consumers, on other seeds",
            dict.fromkeys((many, few), again[wrong]),
            ["many-agree-sooner", "few-do-not-agree"],
        ),
        ("all four methods", {two: again[right]}, ["stable-mix"]),
    ):
        findings = controlled(findings, what, _learning_findings(cases | stand_ins), only)
    return findings


def _alone_finding(alone: dict[Method, Floats]) -> Finding:
    gap = {method: np.abs(prices - TRUE_MEAN) for method, prices in alone.items()}
    growth = {method: each[3] / each[0] for method, each in gap.items()}
    cycles = np.allclose(alone["average"][3:], alone["average"][:-3]) and np.ptp(alone["average"]) > 1
    return Finding(
        "one-method",
        "Used by all, the mean is stable, the last price and reversal diverge, and the average oscillates.",
        "Figure 4.14",
        growth,
        bool(gap["mean"][1:].max() < 1e-9 and min(growth["last"], growth["reversal"]) > 2 and cycles),
        "The factor on the gap to the true mean over three days is 0, above 2, and 1 in a lasting cycle.",
        _SLOPES,
    )


def _learning_findings(cases: dict[str, Learned]) -> list[Finding]:
    right, wrong, many, few, three, three_wrong, two = cases.values()

    def agreement(name: str, claim: str, figure: str, case: Learned, method: Method) -> Finding:
        days = case.agreed_on(method)
        measured = {"share of runs": np.isfinite(days).mean(), "median day": np.median(days)}
        holds = bool(np.isfinite(days).mean() > 0.5)
        return Finding(name, claim, figure, measured, holds, "Most runs agree on it.", _FITTED)

    day_of_20, day_of_100 = np.median(wrong.agreed), np.median(many.agreed)
    share = two.final_share("last")
    return [
        agreement("mean-wins", "Consumers agree on the true mean.", "after day 500", right, "mean"),
        agreement(
            "average-wins", "With a wrong belief, they agree on the average.", "Figure 4.18", wrong, "average"
        ),
        Finding(
            "wrong-belief-is-volatile",
            "A wrong belief makes the price more volatile.",
            "Figure 4.17",
            {"right": right.volatility, "wrong": wrong.volatility},
            wrong.volatility >= (1 + LEAST_CHANGE) * right.volatility,
            f"The price's standard deviation in the last 200 days, in $/MWh, is at least {LEAST_CHANGE:.0%} "
            "higher.",
            _FITTED,
        ),
        Finding(
            "many-agree-sooner",
            "With a wrong belief, 100 consumers agree sooner than 20.",
            "Figure 4.20",
            {"20": day_of_20, "100": day_of_100},
            bool(day_of_100 <= (1 - LEAST_CHANGE) * day_of_20 < np.inf),
            f"The median day of agreement is at least {LEAST_CHANGE:.0%} earlier.",
            _FITTED,
        ),
        Finding(
            "few-do-not-agree",
            "With a wrong belief, 5 consumers do not agree.",
            "Figure 4.22",
            np.isfinite(few.agreed).mean(),
            bool(np.isfinite(few.agreed).mean() < 0.5),
            "The share of runs that agree is under a half.",
            _FITTED,
        ),
        agreement(
            "average-wins-of-three",
            "Without the mean as a method, they agree on the average.",
            "Figure 4.24",
            three,
            "average",
        ),
        agreement(
            "average-wins-of-three-wrong-belief",
            "The same, if reversal turns about a wrong mean.",
            "Figure 4.24",
            three_wrong,
            "average",
        ),
        Finding(
            "stable-mix",
            "With only the last price and reversal, both stay in use.",
            "Figure 4.26",
            {"least": share.min(), "most": share.max()},
            bool((np.abs(share - 0.5) < 0.25).all()),
            "The last price's final share is between a quarter and three quarters in every run. "
            "Random choices give that mix too, so it is no sign of learning.",
            _FITTED,
        ),
    ]


def _alone_chart(alone: dict[Method, Floats]) -> Chart:
    caption = "The price without noise (Figure 4.14). Divergence ends where demand or a forecast reaches 0."
    with drawing(caption, 1, len(alone), size=(9.5, 2.8), sharey=True) as chart:
        for axes, (method, prices), colour in zip(chart.axes, alone.items(), COLOURS, strict=False):
            axes.plot(prices, ".-", color=colour)
            axes.set(title=method.capitalize(), xlabel="Day")
        chart.axes[0].set_ylabel("Price ($/MWh)")
    return chart


def _learning_chart(cases: dict[str, Learned]) -> Chart:
    caption = "The first run's price, and the methods' shares in all runs (Figures 4.15 to 4.26)."
    days = np.arange(1, DAYS + 1)
    with drawing(
        caption, len(cases), 2, size=(9.5, 1 + 1.7 * len(cases)), sharex=True, sharey="col"
    ) as chart:
        for (left, right), (name, case) in zip(chart.axes, cases.items(), strict=True):
            left.plot(days, case.price[:, 0], color="black", linewidth=0.4)
            left.set(title=name, ylabel="Price ($/MWh)")
            for method, shares, colour in zip(METHODS, np.moveaxis(case.shares, 2, 0), COLOURS, strict=False):
                if shares.any():
                    plot_band(right, days, shares, method.capitalize(), color=colour)
            right.set(title=name, ylabel="Share", ylim=(0, 1.02))
        chart.figure.supxlabel("Day", fontsize=10)
        legend = chart.axes[0, 1].get_legend_handles_labels()
        chart.figure.legend(*legend, loc="outside upper right", ncols=len(METHODS))
    return chart
