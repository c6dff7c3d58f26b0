"""Braided cobwebs under dynamic retail prices: Thomas and Tesfatsion (2017), sections V and VI.

Supply is `A + 2*b*p` and retail demand `C - 2*D*p`. The LSE bids the load of two days before and charges
`1 + m` times the day-ahead price, so every second day the gap to equilibrium grows by `-b*(1 + m)/D`.
"""

import numpy as np
import pandas as pd

from ..reports.charts import COLOURS, Chart, drawing
from ..reports.page import Block, Table
from . import cobweb_flat_rates
from .cobweb_paths import DAYS, LEAST_LOSS, TOLERANCE, A, C, D, Path, one_bus, simulate
from .findings import Finding, Result, controlled

__all__ = ["Path", "nudged", "one_bus", "run", "simulate"]

REGIMES = {"convergent": 0.2, "cycling": 0.25, "divergent": 0.3}  # b*(1 + m)
MARKUPS = (0.0, 0.25)
NUDGE = 0.05  # $/MWh
LEAST_GROWTH = 0.1  # a share of the gap to equilibrium
_PARTIES = ("generator_welfare", "lse_welfare", "household_welfare")


def nudged(path: Path) -> Path:
    """The same market from so near its equilibrium that even a divergent load stays positive throughout."""
    price = C - 2 * D * path.equilibrium
    return simulate(path.b, path.m, (price + NUDGE, price - NUDGE / 2))


def run() -> Result:
    paths = {(regime, m): simulate(b / (1 + m), m) for m in MARKUPS for regime, b in REGIMES.items()}
    table = pd.DataFrame(
        {
            "regime": regime,
            "m": m,
            "b": path.b,
            "equilibrium load (MW)": round(path.equilibrium, 3),
            "days compared": len(path.closed_form()) - 2,
            **{key.replace("_", " "): path.info[key][-4:].mean().round(2) + 0.0 for key in _PARTIES},
            "deadweight loss": path.info["deadweight_loss"][-4:].mean().round(2) + 0.0,
        }
        for (regime, m), path in paths.items()
    )
    blocks: list[Block] = [
        f"The adaptive LSE plays for {DAYS} days on one bus. The closed form ignores that load cannot be "
        "negative, so a divergent path is compared with it only until then. A second start, near "
        "equilibrium, is compared on every day.",
        Table("Each case, with its mean welfare over the last four days in $/day", table),
    ]
    findings, (free, marked_up) = _findings(paths), MARKUPS
    for name, what, stand_in in (
        ("three-regimes", "the convergent slope throughout", {key: ("convergent", key[1]) for key in paths}),
        ("no-profit-without-markup", "a mark-up", {key: (key[0], marked_up) for key in paths}),
        ("markup-wastes", "no mark-up", {key: (key[0], free) for key in paths}),
    ):
        findings = controlled(findings, what, _findings({key: paths[stand_in[key]] for key in paths}), [name])
    answer = (
        "Without a mark-up, only if supply is flatter than demand. If the two are equally steep the price "
        "cycles for ever, and if supply is steeper its swings grow. Odd and even days follow separate "
        "paths, hence the braid. The simulated market follows the paper's formula to within rounding. Even "
        f"where prices settle, a retail mark-up of {marked_up:.0%} wastes "
        f"${paths['convergent', marked_up].info['deadweight_loss'][-1]:,.0f} a day."
    )
    flat_findings, flat_blocks = cobweb_flat_rates.section(paths["convergent", marked_up])
    return Result(findings + flat_findings, blocks + flat_blocks, answer, _chart(paths))


def _findings(paths: dict[tuple[str, float], Path]) -> list[Finding]:
    error = max(each.error() for path in paths.values() for each in (path, nudged(path)))
    # On the second braid, which stays clear of zero load for longer.
    growth = {
        f"{regime}, m={m:g}": (path.load[5] - path.equilibrium) / (path.load[1] - path.equilibrium)
        for (regime, m), path in paths.items()
    }
    shrinks, stays, grows = np.reshape([*growth.values()], (len(MARKUPS), -1)).T - 1
    unbalanced = max(
        np.abs(sum(path.info[key] for key in _PARTIES) - path.net_benefit(path.load[2:])).max()
        for path in paths.values()
    )
    best_profit = max(path.info["lse_welfare"].max() for (_, m), path in paths.items() if not m)
    loss = [paths["convergent", m].info["deadweight_loss"][-1] for m in MARKUPS]
    return [
        Finding(
            "closed-form",
            "Retail loads and prices follow a linear difference equation.",
            "Proposition 1",
            error,
            error < TOLERANCE,
            f"The largest error, in MW or $/MWh, over six cases and two starts is under {TOLERANCE:g}.",
        ),
        Finding(
            "three-regimes",
            "The cobweb converges, cycles or diverges as b is below, at or above d/(1 + m).",
            "Proposition 2",
            growth,
            bool(min(-shrinks.max(), grows.min()) >= LEAST_GROWTH and np.abs(stays).max() < TOLERANCE),
            f"Over four days the gap to equilibrium shrinks by {LEAST_GROWTH:.0%} or more, stays, and grows "
            "by as much.",
        ),
        Finding(
            "welfares-sum",
            "The welfares of generator, LSE and households sum to total net benefit.",
            "Equation 45",
            unbalanced,
            bool(unbalanced < TOLERANCE),
            f"The largest gap to the area between the curves is under {TOLERANCE:g} $/day.",
        ),
        Finding(
            "no-profit-without-markup",
            "Without a mark-up, the LSE never makes a profit.",
            "Equation 43",
            best_profit,
            bool(best_profit < TOLERANCE),
            "Its best day, in $, is not above 0.",
        ),
        Finding(
            "markup-wastes",
            "A mark-up leaves a deadweight loss even once prices have converged.",
            "Section VI-C",
            dict(zip((f"m={m:g}" for m in MARKUPS), loss, strict=True)),
            bool(loss[0] < 1 and loss[1] >= LEAST_LOSS * paths["convergent", 0].info["welfare"][-1]),
            f"The last day's loss is under $1 without a mark-up, and at least {LEAST_LOSS:.0%} of net "
            "benefit with one.",
        ),
    ]


def _chart(paths: dict[tuple[str, float], Path]) -> Chart:
    caption = "Without a mark-up: the paper's braid (Figures 8 to 10), and both braids day by day."
    loads = np.array([0.0, 90.0])
    with drawing(caption, 2, len(REGIMES), size=(9.5, 4.8), sharey="row") as chart:
        for (web, series), regime in zip(chart.axes.T, REGIMES, strict=True):
            path = paths[regime, 0.0]
            corners = np.repeat(path.load[:24:2], 2)[:-1], np.repeat(path.price[:24:2], 2)[1:]
            web.plot(loads, A + 2 * path.b * loads, color="black", label="Supply")
            web.plot(loads, C - 2 * D * loads, "--", color="black", label="Demand")
            web.plot(*corners, color=COLOURS[0], linewidth=1)
            web.plot(path.load[0], path.price[0], "o", color=COLOURS[0])
            web.set(title=f"{regime.capitalize()}, b = {path.b:g}", xlabel="Load (MW)")
            for braid, label in enumerate(("Even days", "Odd days")):
                series.plot(np.arange(braid, 32, 2), path.price[braid:32:2], ".-", label=label, linewidth=1)
            series.set(xlabel="Day")
        for axes in chart.axes[:, 0]:
            axes.set_ylabel("Price ($/MWh)")
        chart.figure.legend(handles=[*web.lines[:2], *series.lines], loc="outside upper center", ncols=4)
    return chart
