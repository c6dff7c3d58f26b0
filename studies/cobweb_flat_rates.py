"""Flat retail rates in the cobweb study: Thomas and Tesfatsion (2017), section VI-D. Money is by the hour."""

from typing import Any

import numpy as np

from ..envs.retail_pricing_v0 import Options, RetailPricing
from ..market.retail.demand import HOURS, USUAL_WEATHER
from ..reports.charts import COLOURS, Chart, drawing
from ..reports.page import Block, Heading
from ..training.running.lineup import lineup
from ..training.running.loop import start_match, train
from .cobweb_paths import DAYS, LEAST_LOSS, TOLERANCE, A, C, D, Path, one_bus, simulate
from .findings import Finding, against

B = 0.2
BEST_LOAD = (C - A) / (2 * (B + D))
BEST_RATE = A + 2 * B * BEST_LOAD
RATES, WRONG_BIDS = (40.0, 25.0), (60.0, 30.0)  # $/MWh and MW, each above equilibrium and then below
SWING, SEEDS = 6.0, range(100)  # °F either way, which moves demand by half


def flat(rate: float, bid: float = WRONG_BIDS[0]) -> Path:
    """The LSE begins with two days of this bid."""
    return simulate(B, 0.0, (C - 2 * D * bid,) * 2, contract="flat", retail_rate=rate)


def section(dynamic: Path) -> tuple[list[Finding], list[Block]]:
    """`dynamic` is a path with a mark-up, to draw beside the flat rates."""
    findings = [
        against(_waste(RATES), "the equilibrium price", _waste((BEST_RATE,))),
        against(_optimum(BEST_RATE), f"a rate of {RATES[0]:g}", _optimum(RATES[0])),
        against(_average(SWING), "steady weather", _average(0.0)),
    ]
    blocks: list[Block] = [
        Heading("Flat rates"),
        f"With b = {B:g}, supply meets demand at {BEST_LOAD:.3f} MW and {BEST_RATE:.3f} $/MWh. Under a flat "
        "rate the load is the same every day, so the LSE's bid is right from the third day on.",
        _chart(
            {
                f"Dynamic price, m = {dynamic.m:g}": (dynamic, 3),
                f"Flat rate of {RATES[0]:g}": (flat(RATES[0]), 0),
                f"Flat rate of {BEST_RATE:.2f}": (flat(BEST_RATE), 0),
            }
        ),
    ]
    return findings, blocks


def _waste(rates: tuple[float, ...]) -> Finding:
    lost = np.array([flat(rate).info["deadweight_loss"] for rate in rates]) / HOURS
    triangle = (B + D) * ((C - np.array(rates)) / (2 * D) - BEST_LOAD) ** 2
    least = LEAST_LOSS * (B + D) * BEST_LOAD**2
    return Finding(
        "flat-rate-wastes",
        "A flat rate R off the equilibrium price leaves a deadweight loss ($/h).",
        "Figure 14",
        {f"R={rate:.4g}": each[-1] for rate, each in zip(rates, lost, strict=True)},
        bool(np.abs(lost - triangle[:, None]).max() < TOLERANCE and lost.min() >= least),
        f"On every day it is (b + d) times the squared gap to the equilibrium load, within {TOLERANCE:g}, "
        f"and at least {LEAST_LOSS:.0%} of net benefit.",
    )


def _optimum(rate: float) -> Finding:
    gains, errors = {}, []
    for bid in WRONG_BIDS:
        info = {key: each / HOURS for key, each in flat(rate, bid).info.items()}
        moved = (2 * B * bid + A - BEST_RATE) * bid * (np.arange(DAYS) < 2)
        gain = info["generator_welfare"] - B * BEST_LOAD**2
        households = info["household_welfare"] - D * BEST_LOAD**2
        errors += [info["deadweight_loss"], gain - moved, info["lse_welfare"] + moved, households]
        gains[f"FD={bid:g}"] = gain[0]
    return Finding(
        "optimal-flat-rate",
        "At the equilibrium price nothing is lost, and a wrong bid FD only moves money ($/h) from the LSE "
        "to the generator.",
        "Figure 15",
        gains,
        bool(np.abs(errors).max() < TOLERANCE),
        "The sum moved is FD times the day-ahead price less the equilibrium price, on the two days of wrong "
        f"bids. All other welfare is that of equilibrium, within {TOLERANCE:g}.",
    )


def _average(swing: float) -> Finding:
    """The weather's mean is the usual one, so the mean day-ahead price is the equilibrium price."""
    weather = USUAL_WEATHER - swing, USUAL_WEATHER + swing
    game = RetailPricing(Options(case=one_bus(A, B), weather=weather, contract="flat", retail_rate=BEST_RATE))
    history = train(start_match(game, lineup("truthful", game, SEEDS), SEEDS), DAYS, keep_last=DAYS - 2)
    profit, price = history.reward.mean() / HOURS, history.info["mean_lmp"].mean()
    return Finding(
        "average-rate-loses",
        "A flat rate equal to the mean day-ahead price makes the LSE lose money ($/h).",
        "Section VI-D",
        {"profit": profit, "rate": BEST_RATE, "mean price": price},
        bool(abs(price / BEST_RATE - 1) < 0.01 and profit <= -0.05 * BEST_RATE * BEST_LOAD),
        "The rate is within 1% of the mean price, and the LSE loses at least 5% of its revenue.",
        (f"days that are {SWING:g} °F above or below the usual, equally likely",),
    )


def _chart(days: dict[str, tuple[Path, int]]) -> Chart:
    caption = "One hour in which the LSE's bid is wrong, as the environment clears it (Figures 13 to 15)."
    with drawing(caption, 1, len(days), size=(9.5, 4.0), sharey=True) as chart:
        for axes, (title, (path, day)) in zip(chart.axes, days.items(), strict=True):
            _draw_hour(axes, path, day)
            axes.set(title=title, xlabel="Load (MW)", xlim=(0, 75), ylim=(0, 60))
        chart.axes[0].set_ylabel("Price ($/MWh)")
        chart.figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return chart


def _draw_hour(axes: Any, path: Path, day: int) -> None:
    def between(start: float, end: float, **look: Any) -> None:
        loads = np.array([start, end])
        axes.fill_between(loads, A + 2 * path.b * loads, C - 2 * D * loads, linewidth=0, **look)

    bid, load, loads = path.load[day], path.load[day + 2], np.array([0.0, 75.0])
    ahead, real, retail = path.info["mean_lmp"][day], path.real_time[day], path.price[day + 2]
    axes.plot(loads, A + 2 * path.b * loads, color="black", label="Supply")
    axes.plot(loads, C - 2 * D * loads, "--", color="black", label="Demand")
    between(0, load, color=COLOURS[1], alpha=0.25, label="Net benefit")
    between(load, path._replace(m=0.0).equilibrium, color=COLOURS[0], alpha=0.6, label="Deadweight loss")
    axes.fill_between(
        [0, bid], real, ahead, facecolor="none", edgecolor="0.4", hatch="//", label="Bid times price gap"
    )
    axes.plot(bid, ahead, "s", color="black", label="Day-ahead")
    axes.plot(load, real, "o", color=COLOURS[2], markersize=10, label="Real time")
    axes.plot(load, retail, "^", color="black", label="Retail")
