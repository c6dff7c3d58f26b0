"""Smart meters under uncertain weather, while LSEs ignore them: Zhao (2011), Figures 4.4 to 4.7."""

from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..envs.retail_pricing_v0 import Options, RetailPricing
from ..market.retail.demand import BLISS, DAILY_SWING, USUAL_WEATHER
from ..reports.charts import COLOURS, Chart, drawing
from ..reports.page import Block, Heading
from ..training.running.lineup import lineup
from ..training.running.loop import start_match
from .findings import Finding, against

SEEDS, OTHER_SEEDS, FLAT_RATE = range(100), range(100, 200), 30.0
COOLEST, HOTTEST = np.argsort(DAILY_SWING)[:3], np.argsort(DAILY_SWING)[-3:]
LEAST_SAVING, LEAST_WARMING, LEAST_SHAVED = 0.1, 1.0, 0.5  # a share of load, °F, and a share of the spike
_FITTED = (
    "flexible share of load",
    "households and their comfort",
    "the weather's chain and the grid of set points",
)


class Day(NamedTuple):
    """Means over runs, by hour and LSE."""

    load: Floats  # flexible MW
    indoor: Floats  # °F
    ahead: Floats  # LMP
    real: Floats


def hot_day(seeds: range = SEEDS, **options: Any) -> Day:
    """The second of an episode, so that it begins at the indoor temperatures of a day like itself."""
    game = RetailPricing(Options(controller="stochastic", weather=(USUAL_WEATHER,), **options))
    match = start_match(game, lineup("ignore-response", game, seeds), seeds)
    match.step()
    day = game.play(match.simulation.state, match.choose(), match.simulation.chance)
    assert day.response.warmth is not None
    by_run = day.response.load, BLISS + day.response.warmth, day.day_ahead.price, day.real_time.price
    return Day(*(each.mean(axis=0) for each in by_run))


def section(market: dict[str, Any]) -> tuple[list[Finding], list[Block]]:
    smart, flat = hot_day(**market), hot_day(**market, contract="flat", retail_rate=FLAT_RATE)
    fixed, placebo = (hot_day(seeds, **market, cost_weight=0) for seeds in (SEEDS, OTHER_SEEDS))
    findings = [
        against(finding, "a fixed 70 F, on other seeds", without)
        for finding, without in zip(
            _findings(smart, flat, fixed), _findings(placebo, placebo, fixed), strict=True
        )
    ]
    blocks: list[Block] = [
        Heading("Smart meters under uncertain weather"),
        "Here each hour's outdoor temperature departs from the day's curve at random, and meters choose set "
        "points by backward induction. LSEs bid the old fixed load. Households that ignore the bill stand "
        "for a thermostat fixed at 70 F. Our houses cost as much to cool by a degree in any hour, so a flat "
        "rate gives them no reason to single out the hottest.",
        _chart(smart, flat, fixed),
    ]
    return findings, blocks


def _findings(smart: Day, flat: Day, fixed: Day) -> list[Finding]:
    peak = int(smart.ahead.mean(axis=1).argmax())
    used, usual = smart.load[peak].sum(), fixed.load[peak].sum()
    ahead, real, median = smart.ahead[:, 0].max(), smart.real[:, 0].max(), np.median(smart.ahead[:, 0])
    return [
        Finding(
            "smart-meters-cut-peak",
            "At the price peak, smart meters use less (MW) than a thermostat fixed at 70 F.",
            "Figure 4.4",
            {"smart": used, "fixed": usual},
            bool(used <= (1 - LEAST_SAVING) * usual),
            f"At least {LEAST_SAVING:.0%} less over all LSEs, in the hour of the highest mean LMP.",
            _FITTED,
        ),
        _comfort("comfort-given-up", "Under LMPs", "Figure 4.6", smart),
        _comfort("comfort-given-up-flat", f"Under a flat {FLAT_RATE:g} $/MWh", "Figure 4.5", flat),
        Finding(
            "real-time-shaves-spike",
            "Real time shaves the day-ahead price spike at LSE 1 ($/MWh).",
            "Figure 4.7",
            {"day-ahead": ahead, "real-time": real, "median hour": median},
            bool(ahead - real >= LEAST_SHAVED * (ahead - median)),
            f"The day's highest LMP loses at least {LEAST_SHAVED:.0%} of its height above the median hour.",
            _FITTED,
        ),
    ]


def _comfort(name: str, contract: str, figure: str, day: Day) -> Finding:
    hottest, coolest = day.indoor[HOTTEST].mean(), day.indoor[COOLEST].mean()
    return Finding(
        name,
        f"{contract}, households give up comfort in the hottest hours (F indoors).",
        figure,
        {"hottest": hottest, "coolest": coolest},
        bool(hottest >= max(coolest, BLISS) + LEAST_WARMING),
        f"The mean house is {LEAST_WARMING:g} F warmer in the three hottest hours than in the three coolest, "
        "and than 70 F.",
        _FITTED,
    )


def _chart(smart: Day, flat: Day, fixed: Day) -> Chart:
    caption = f"A hot day, as a mean over {len(SEEDS)} runs (Figures 4.4 to 4.7)."
    with drawing(caption, 1, 3, size=(9.5, 3.9)) as chart:
        use, indoor, prices = chart.axes
        lines = [(smart, lse, f"LMP of LSE {lse + 1}", "-") for lse in range(smart.load.shape[1])]
        lines += [(flat, 0, f"Flat {FLAT_RATE:g} $/MWh", "--"), (fixed, 0, "Fixed at 70 F", ":")]
        for (day, lse, label, style), colour in zip(lines, COLOURS, strict=False):
            share = day.load[:, lse] / fixed.load[:, lse].max()
            use.plot(share, style, color=colour, label=label)
            indoor.plot(day.indoor[:, lse], style, color=colour)
        indoor.plot(USUAL_WEATHER + DAILY_SWING, color="0.6")
        indoor.annotate("Outdoors", (0, USUAL_WEATHER), color="0.4")
        prices.plot(smart.ahead[:, 0], color="black", label="Day-ahead")
        prices.plot(smart.real[:, 0], "--", color="black", label="Real-time")
        prices.legend(loc="upper left")
        labels = "Cooling load (share of the peak at 70 F)", "Temperature (F)", "LMP of LSE 1 ($/MWh)"
        for axes, label in zip(chart.axes, labels, strict=True):
            axes.set(xlabel="Hour", ylabel=label, xticks=range(0, 24, 6))
        chart.figure.legend(*use.get_legend_handles_labels(), loc="outside upper center", ncols=len(lines))
    return chart
