"""Who gains from dynamic prices when air conditioners are smart: Thomas and Tesfatsion (2017), Figure 16.

Each table is a (contracts, alphas) array: the flat rate first, then dynamic prices at each mark-up.
"""

from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import newton

from ..base.arrays import Floats
from ..base.progress import track
from ..envs.retail_pricing_v0 import Options, RetailPricing
from ..market.retail.demand import FULL_COMFORT, HOURS, USUAL_WEATHER
from ..reports.charts import Chart, drawing, thousands
from ..reports.page import Block, Table
from ..training.running.lineup import lineup
from ..training.running.loop import start_match, train
from . import household_welfare_demand
from .cobweb_paths import one_bus
from .findings import Finding, Result, against, controlled

HOUSEHOLDS, SUPPLY, FIRST_PRICE = 500, (11.8, 7.0), 30.0
MARKUPS, ALPHAS = (0.0, 0.2, 0.4, 0.6), (0.0, 1000.0, 2000.0, 3000.0)
STEPS, AVERAGED = 18, 10  # days 3 to 20, of which 11 to 20 count
PAPER_HOUSEHOLDS = 25  # the number that the paper's LSE and GenCo rows fit
CLOSE = 0.1
LEAST_SHARE, PRINTED = 0.5, 0.01  # of a published difference; and the least that Figure 16 can show
_NO_EFFECT = ("contract-irrelevant", "same-cost")
_FITTED = ("thermal parameters", "comfort curve", "outdoor temperature", "supply curve")


class Tables(NamedTuple):
    lse: Floats
    genco: Floats
    household: Floats
    cost: Floats


LABELS = ("LSE welfare ($/day)", "GenCo welfare ($/day)", "Household welfare (utils/day)", "Bill ($/day)")
PUBLISHED_RATES = (27.9, 27.7, 27.5, 27.2)
PUBLISHED = Tables(
    *np.reshape(
        [
            *(0.00, 0.04, 0.08, 0.04, 0.00, 0.00, 0.00, 0.00, 9.11, 7.67, 6.17, 4.79),
            *(18.21, 14.84, 11.40, 8.35, 27.32, 21.51, 15.69, 10.95),
            *(12.59, 10.96, 9.24, 7.59, 12.59, 10.99, 9.30, 7.64, 12.59, 10.66, 8.62, 6.73),
            *(12.59, 10.32, 7.98, 5.89, 12.59, 9.97, 7.33, 5.16),
            *(10446.29, 8581.52, 6707.30, 4879.86, 10446.29, 8587.73, 6733.29, 4913.59),
            *(10446.29, 8216.86, 5996.66, 3870.66, 10446.29, 7845.11, 5275.68, 2882.13),
            *(10446.29, 7473.19, 4563.41, 1965.76),
            *(1.82, 1.58, 1.33, 1.09, 1.82, 1.58, 1.33, 1.09, 2.19, 1.84, 1.48, 1.15),
            *(2.55, 2.08, 1.60, 1.17, 2.92, 2.29, 1.67, 1.17),
        ],
        (len(LABELS), -1, len(ALPHAS)),
    )
)


def market(households: int, alpha: float, first_price: float = FIRST_PRICE, **options: Any) -> RetailPricing:
    """Supply grows with the population, so that prices do not."""
    return RetailPricing(
        Options(
            case=one_bus(SUPPLY[0], SUPPLY[1] * HOUSEHOLDS / households),
            demand="households",
            households=households,
            cost_weight=alpha,
            weather=(USUAL_WEATHER,),
            first_prices=(first_price, first_price),
            **options,
        )
    )


def treatment(households: int, alpha: float, **options: Any) -> Floats:
    """One entry of each table."""
    game = market(households, alpha, **options)
    info = train(start_match(game, lineup("truthful", game, [0]), [0]), STEPS, keep_last=AVERAGED).info
    lse, genco, bill = (
        info[key].mean() / households for key in ("lse_welfare", "generator_welfare", "bills")
    )
    utility = HOURS * FULL_COMFORT - info["discomfort"].mean() - alpha * bill
    return np.array([PAPER_HOUSEHOLDS * lse, PAPER_HOUSEHOLDS * genco, utility, bill])


def break_even(households: int, alpha: float, **options: Any) -> tuple[float, Floats]:
    """The flat rate at which the LSE earns nothing, and the entries at that rate."""

    @cache
    def at(rate: float) -> Floats:
        return treatment(households, alpha, contract="flat", retail_rate=rate, **options)

    rate = float(newton(lambda rate: at(float(rate))[0], FIRST_PRICE, x1=0.9 * FIRST_PRICE, tol=1e-5))
    return rate, at(rate)


def tables(households: int = HOUSEHOLDS, **options: Any) -> tuple[Tables, Floats]:
    """Figure 16, and the flat rate at each alpha."""
    rates, columns = [], []
    for alpha in track(ALPHAS, "Weight on cost"):
        rate, flat = break_even(households, alpha, **options)
        rates.append(rate)
        columns.append([flat, *(treatment(households, alpha, markup=m, **options) for m in MARKUPS)])
    return Tables(*np.transpose(columns)), np.array(rates)


def regularities(table: Tables) -> dict[str, tuple[str, Floats]]:
    """Each claim of section VIII, with differences that are all positive if it holds."""
    lse, genco, household, cost = table
    both = np.stack([genco, household])
    return {
        "markup-favours-lse": (
            "If cost matters, a marked-up dynamic price is better for the LSE than a flat rate.",
            lse[2:, 1:] - lse[0, 1:],
        ),
        "markup-hurts-others": (
            "If cost matters, it is worse than a flat rate for the GenCo and households.",
            both[:, :1, 1:] - both[:, 2:, 1:],
        ),
        "contract-irrelevant": (
            "If cost does not matter, GenCo and household welfare are the same (to 0.01) under any contract.",
            0.01 - np.ptp(both[..., 0], axis=1),
        ),
        "markup-favours-lse-anyway": (
            "If cost does not matter, any mark-up is still better for the LSE than a flat rate.",
            lse[2:, 0] - lse[0, 0],
        ),
        "lse-rises-with-markup": ("LSE welfare rises with the mark-up.", np.diff(lse[1:], axis=0)),
        "lse-falls-with-alpha": ("With a mark-up, LSE welfare falls as alpha rises.", -np.diff(lse[2:])),
        "others-fall-with-markup": (
            "If cost matters, GenCo and household welfare fall as the mark-up rises.",
            -np.diff(both[:, 1:, 1:], axis=1),
        ),
        "pass-through-beats-flat": (
            "If cost matters, GenCo and households prefer a dynamic price without mark-up to a flat rate.",
            both[:, 1, 1:] - both[:, 0, 1:],
        ),
        "others-fall-with-alpha": ("GenCo and household welfare fall as alpha rises.", -np.diff(both)),
        "cost-rises-with-markup": ("The bill rises with the mark-up.", np.diff(cost[1:], axis=0)),
        "cost-falls-with-alpha": ("The bill falls as alpha rises.", -np.diff(cost)),
        "same-cost": (
            "The bill is the same (to 0.01) under a flat rate and a dynamic price without mark-up.",
            0.01 - np.abs(cost[1] - cost[0]),
        ),
    }


def run() -> Result:
    ours, rates = tables()
    findings = _controlled_regularities(ours)
    findings.append(against(_flat_rate(rates), "cost never matters", _flat_rate(rates[[0, 0, 0, 0]])))
    findings += [_level(*each) for each in zip(Tables._fields, LABELS, ours, PUBLISHED, strict=True)]
    blocks: list[Block] = [
        f"{HOUSEHOLDS} households and one adaptive LSE play for 20 days; the last {AVERAGED} are averaged. "
        "The paper prints no parameters, so these are our calibration. Its LSE and GenCo rows fit "
        f"{PAPER_HOUSEHOLDS} households, and ours are scaled to that number.",
        *(_table(*each) for each in zip(LABELS, ours, PUBLISHED, strict=True)),
    ]
    linear, scatter = household_welfare_demand.section(partial(market, HOUSEHOLDS), ALPHAS[1], STEPS, _FITTED)
    findings, blocks = [*findings, linear], blocks + scatter
    lse, genco, household, _ = (each[:, 1] for each in ours)
    answer = (
        "The retailer, if it adds a mark-up; generators and households lose. Where households weigh a "
        f"dollar at {ALPHAS[1]:,.0f} utils, a mark-up of {MARKUPS[-1]:.0%} earns the retailer "
        f"${lse[-1]:.2f} a day where a flat rate earns it nothing, and costs the generator "
        f"{1 - genco[-1] / genco[0]:.0%} of its welfare and households "
        f"{1 - household[-1] / household[0]:.0%} of theirs. Without a mark-up, the two contracts hardly "
        "differ. The paper prints no parameters, so ours are fitted, and most levels still differ from its."
    )
    return Result(findings, blocks, answer, _chart(ours))


def _regularities(table: Tables) -> list[Finding]:
    published, findings = regularities(PUBLISHED), []
    for name, (claim, margins) in regularities(table).items():
        least, size = (
            np.maximum(LEAST_SHARE * published[name][1], PRINTED),
            "at least half of Figure 16's, and 0.01",
        )
        if name in _NO_EFFECT:
            least, size = np.zeros_like(least), "0 or more"
        criterion = f"Each of its {margins.size} margins is {size}."
        measured = {"least margin": margins.min()}
        findings.append(
            Finding(name, claim, "Section VIII", measured, bool((margins >= least).all()), criterion, _FITTED)
        )
    return findings


def _controlled_regularities(ours: Tables) -> list[Finding]:
    """Nothing is sampled, so a control's table is made of rows or columns that have been played already."""
    findings, names = _regularities(ours), set(regularities(ours))
    of_alpha = {name for name in names if "alpha" in name} | {"pass-through-beats-flat"}
    for what, index, only in (
        ("no mark-up", np.s_[[0, 1, 1, 1, 1]], names - of_alpha - set(_NO_EFFECT)),
        ("cost never matters", np.s_[:, [0, 0, 0, 0]], of_alpha),
        ("cost always matters", np.s_[:, [1, 1, 1, 1]], {"contract-irrelevant"}),
        ("a mark-up of 0.2", np.s_[[0, 2, 2, 2, 2]], {"same-cost"}),
    ):
        findings = controlled(findings, what, _regularities(Tables(*(each[index] for each in ours))), only)
    return findings


def _flat_rate(rates: Floats) -> Finding:
    return Finding(
        "flat-rate-falls",
        "The break-even flat rate ($/MWh) falls as alpha rises.",
        PUBLISHED_RATES,
        rates,
        bool((np.diff(rates) <= LEAST_SHARE * np.diff(PUBLISHED_RATES)).all()),
        "It falls at each step, by at least half as much as published.",
        _FITTED,
    )


def _level(name: str, label: str, ours: Floats, published: Floats) -> Finding:
    counted = published > 1  # the LSE's break-even entries have no relative error
    error = np.abs(ours[counted] / published[counted] - 1)
    worst = error.argmax()
    return Finding(
        f"{name}-levels",
        f"{label} is at the levels of Figure 16; the entry furthest from it is shown.",
        published[counted][worst],
        ours[counted][worst],
        bool(error[worst] <= CLOSE),
        f"Every entry that is not a break-even zero is within {CLOSE:.0%}.",
        _FITTED,
    )


def _table(label: str, ours: Floats, published: Floats) -> Table:
    columns = {"contract": ["flat", *(f"dynamic, m = {m:g}" for m in MARKUPS)]}
    for alpha, own, theirs in zip(ALPHAS, ours.T.round(2) + 0.0, published.T, strict=True):
        columns[f"alpha = {alpha:g}"] = [f"{a:,.2f} ({b:,.2f})" for a, b in zip(own, theirs, strict=True)]
    return Table(f"{label}, with the published value in brackets", pd.DataFrame(columns))


def _chart(ours: Tables) -> Chart:
    with drawing(
        "Dynamic prices: ours as lines, Figure 16 as dots.", 2, 2, size=(9.5, 5.4), sharex=True
    ) as chart:
        for axes, label, own, published in zip(chart.axes.flat, LABELS, ours, PUBLISHED, strict=True):
            for alpha, line, dots in zip(ALPHAS, own[1:].T, published[1:].T, strict=True):
                (drawn,) = axes.plot(MARKUPS, line, label=f"alpha = {alpha:,.0f} utils/$")
                axes.plot(MARKUPS, dots, "o", color=drawn.get_color())
            axes.set(ylabel=label, xticks=MARKUPS)
            thousands(axes.yaxis)
        chart.figure.supxlabel("Mark-up m", fontsize=10)
        chart.figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=len(ALPHAS))
    return chart
