"""Learning generators and spatial LMP correlations: Li, Sun and Tesfatsion (2010), on day 1000.

The paper's tables come from 30 runs, so an entry is compared with the band that holds 95% of 30-run
samples drawn from our runs.
"""

import itertools
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..base.arrays import Floats
from ..base.progress import track
from ..envs.day_ahead_v0 import DayAhead, Options
from ..market.orders import marginal_cost
from ..reports.charts import Chart, drawing, thousands
from ..reports.correlations import cross_correlation, draw_ellipses
from ..reports.page import Block, Heading, Table
from ..training.running.lineup import lineup
from ..training.running.loop import start_match, train
from .findings import Finding, Result, against, controlled
from .lmp_correlation_diagrams import diagram_findings

DAYS, PAPER_RUNS, RUNS, SWEEP_RUNS, SURFACE_RUNS, RESAMPLES = 1000, 30, 600, 60, 20, 4000
HOURS, PEAK = (4, 11, 17, 20), 17
ROUNDING = 0.005
LEAST_RISE, LEAST_CORRELATION = 0.1, 0.1  # as a share, and as a step in correlation
SENSITIVITIES = (0.0, 0.2, 0.5, 0.8, 1.0)
ALPHAS, BETAS = (1, 1 / 2, 1 / 4, 1 / 10, 1 / 24), (100, 50, 10, 2, 1, 1 / 2)
GENCOS, BUSES = [f"G{i}" for i in range(1, 6)], [str(i) for i in range(1, 6)]
PAIRS = np.triu_indices(5, 1)

TABLE_1 = [
    [0.3136, -0.2244, -0.2143, -0.0718, 0.2879],
    [0.4150, 0.1344, 0.1591, 0.4148, 0.5042],
    [-0.1164, 0.5147, 0.5222, 0.5363, 0.0163],
    [-0.2711, 0.4641, 0.4625, 0.3811, -0.1718],
    [0.9704, -0.3125, -0.2712, 0.2293, 1.0000],
]
TABLE_2 = [
    [0.13, 0.37, 1.00, 0.37, 1.00],
    [0.10, 0.30, 1.00, 0.20, 1.00],
    [0.10, 0.23, 0.87, 0.20, 1.00],
    [0.10, 0.30, 1.00, 0.13, 1.00],
]
TABLE_3 = [-0.5328, -0.4957, -0.0127, 0.9704, 0.9991, 0.8530, -0.3125, 0.8747, -0.2712, 0.2293]
_CAPTIONS = (
    "Table 1: correlation of each GenCo's reported marginal cost with each LMP, hour 17.",
    "Table 2: the share of runs in which each GenCo is marginal.",
    "Table 3: correlation between LMPs, hour 17.",
)
_BID_CURVES = ("the demand bids' intercepts and slope, which the paper does not print",)


class LastDay(NamedTuple):
    """Day 1000 of each run: (runs, hours, buses or generators), and total earnings by run."""

    lmp: Floats
    offer_price: Floats
    marginal: Floats
    earnings: Floats

    def of_runs(self, runs: slice) -> "LastDay":
        return LastDay(*(each[runs] for each in self))


def last_day(
    runs: int, agent: str = "roth-erev", settings: dict[str, float] | None = None, **options: Any
) -> LastDay:
    game, seeds = DayAhead(Options(**options)), range(runs)
    match = start_match(game, lineup(agent, game, seeds, settings), seeds)
    history = train(match, DAYS if agent == "roth-erev" else 1, keep_last=1)
    rule, state = game.firms.rule, match.simulation.state
    offers = rule.offers(rule.strategy(history.actions[-1]))
    dispatch = state.output.swapaxes(1, 2) * offers.capacity
    marginal = (dispatch > 1e-6) & (dispatch < offers.capacity - 1e-6)
    return LastDay(state.lmp, marginal_cost(offers, dispatch), marginal * 1.0, history.reward[-1].sum(axis=1))


def table_entries(day: LastDay, samples: Any) -> Floats:
    """The 55 entries of Tables 1 to 3 for each row of run indices in `samples`."""
    lmp, offer_price = day.lmp[:, PEAK][samples], day.offer_price[:, PEAK][samples]
    tables = (
        cross_correlation(offer_price, lmp),
        day.marginal[:, HOURS][samples].mean(axis=1),
        cross_correlation(lmp, lmp)[:, *PAIRS],
    )
    return np.hstack([table.reshape(len(samples), -1) for table in tables])


def comparison(day: LastDay) -> pd.DataFrame:
    runs = len(day.lmp)
    samples = np.random.default_rng(0).integers(runs, size=(RESAMPLES, PAPER_RUNS))
    low, high = np.nanquantile(table_entries(day, samples), [0.025, 0.975], axis=0)
    published = np.concatenate([np.ravel(TABLE_1), np.ravel(TABLE_2), TABLE_3])
    entries = [
        *((1, f"{genco}, LMP {bus}") for genco, bus in itertools.product(GENCOS, BUSES)),
        *((2, f"hour {hour}, {genco}") for hour, genco in itertools.product(HOURS, GENCOS)),
        *((3, f"LMP {BUSES[i]}, LMP {BUSES[j]}") for i, j in zip(*PAIRS, strict=True)),
    ]
    return pd.DataFrame(entries, columns=["table", "entry"]).assign(
        published=published,
        ours=table_entries(day, np.arange(runs)[None])[0].round(4),
        low=low.round(4),
        high=high.round(4),
        inside=(published >= low - ROUNDING) & (published <= high + ROUNDING),
    )


def run() -> Result:
    learned = {
        r: last_day(SWEEP_RUNS if r else RUNS, price_sensitivity=r)
        for r in track(SENSITIVITIES, "Price sensitivity")
    }
    truthful = np.array([last_day(1, "truthful", price_sensitivity=r).lmp.mean() for r in SENSITIVITIES])
    grid = list(itertools.product(ALPHAS, BETAS))
    surface = np.reshape(
        [
            last_day(SURFACE_RUNS, settings={"alpha": a, "beta": b}).earnings.mean()
            for a, b in track(grid, "Alpha and beta")
        ],
        (len(ALPHAS), len(BETAS)),
    )
    entries, printed = comparison(learned[0]), comparison(last_day(RUNS, aspiration="printed"))
    # Two sets of random offers: learning is measured against the first, and the second is its control.
    at_random = {r: last_day(2 * RUNS, "random", price_sensitivity=r) for r in SENSITIVITIES}
    chance, placebo = ({r: day.of_runs(slice(k, None, 2)) for r, day in at_random.items()} for k in (0, 1))
    unlearned = np.array([day.lmp.mean() for day in chance.values()])
    flat = placebo[0].earnings.reshape(*surface.shape, -1).mean(axis=-1)
    tables, mean, rise, ridge = controlled(
        _findings(entries, learned, truthful, unlearned, surface),
        "random offers",
        _findings(comparison(placebo[0]), placebo, truthful, unlearned, flat),
    )
    correlation = against(
        _correlation_finding([learned[r] for r in (0, 0.5, 1)]),
        "three sets of runs, all at R = 0",
        _correlation_finding(
            [learned[0].of_runs(slice(k * SWEEP_RUNS, (k + 1) * SWEEP_RUNS)) for k in range(3)]
        ),
    )
    diagrams = diagram_findings([(learned[r].offer_price, learned[r].lmp) for r in (0, 0.5, 1)], _BID_CURVES)
    as_printed = replace(
        _table_finding(printed),
        id="tables-inside-band-printed",
        claim="The same, with first propensities from the MaxDNE that the paper prints.",
    )
    answer = (
        f"They do. With fixed demand the mean price rises from {truthful[0]:.0f} $/MWh under truthful "
        f"offers to {mean.measured:.0f}. But random offers already give {unlearned[0]:.0f}, so only the "
        "rest is owed to learning; when all demand answers prices, learners get "
        f"{truthful[-1] + rise.measured['R=1']:.1f} and random offers {unlearned[-1]:.1f}. Of the "
        f"{len(entries)} published table entries, {tables.measured} lie within our sampling band if "
        f"learners start as in the authors' software, and {as_printed.measured} if they start as the paper "
        "prints."
    )
    blocks: list[Block] = [
        f"Five VRE Roth-Erev generators learn for {DAYS:,} days. The tables use {RUNS} runs; each other "
        f"price sensitivity R uses {SWEEP_RUNS}, and each cell of the surface {SURFACE_RUNS}.",
        "One departure: first propensities follow the AMES software, which values full output at the top "
        "price of the dearest offer. The formula that the paper prints is the option aspiration='printed'. "
        "Table 4 needs 2008 MISO prices that we do not have; 'gridbid correlate' makes that table from your "
        "own file.",
        Heading("Tables 1 to 3"),
        _band_chart(entries),
        *(
            Table(caption, entries[entries["table"] == k].drop(columns="table"))
            for k, caption in enumerate(_CAPTIONS, 1)
        ),
        Heading("Learning and price sensitivity"),
        _surface_chart(surface),
        Heading("Correlation diagrams"),
        _ellipse_chart(
            learned, "offer_price", GENCOS, "Reported marginal costs against LMPs (Figures 12 to 14)."
        ),
        _ellipse_chart(learned, "lmp", BUSES, "LMPs against each other (Figures 15 to 17)."),
    ]
    return Result(
        [tables, as_printed, mean, rise, correlation, ridge, *diagrams],
        blocks,
        answer,
        _price_chart(learned, truthful, unlearned),
    )


def _table_finding(entries: pd.DataFrame) -> Finding:
    inside = int(entries["inside"].sum())
    return Finding(
        "tables-inside-band",
        "The entries of Tables 1 to 3 are what 30 runs of this model give.",
        len(entries),
        inside,
        inside >= 52,
        "At least 52 of 55 (95%) lie inside the 95% band of 30-run samples.",
    )


def _findings(
    entries: pd.DataFrame, learned: dict[float, LastDay], truthful: Floats, unlearned: Floats, surface: Floats
) -> list[Finding]:
    means = np.array([day.lmp.mean() for day in learned.values()])
    rise, beats_chance = means - truthful, means >= (1 + LEAST_RISE) * unlearned
    ridge = np.array([surface[0, 0], surface[-1, BETAS.index(2)]]) / surface.max()
    off_ridge = max(surface[0, -1], surface[-1, 0]) / surface.max()
    return [
        _table_finding(entries),
        Finding(
            "mean-lmp",
            "With fixed demand, learning raises the mean LMP ($/MWh) far above the truthful level.",
            "a dramatic rise (Figure 11)",
            means[0],
            bool(means[0] > 2 * truthful[0] and beats_chance[0]),
            f"More than twice the truthful {truthful[0]:.2f}, and at least {LEAST_RISE:.0%} above the "
            f"{unlearned[0]:.2f} of random offers.",
        ),
        Finding(
            "learning-raises-lmp",
            "Learning raises the mean LMP at every R, and most at low R.",
            "Figure 11",
            {f"R={r:g}": each for r, each in zip(SENSITIVITIES, rise, strict=True)},
            bool((rise > 0).all() and (np.diff(rise) < 0).all() and beats_chance.all()),
            "The rise over truthful offers, in $/MWh, is positive and falls as R grows; and at every R the "
            f"mean LMP is at least {LEAST_RISE:.0%} above that of random offers, which is "
            f"{', '.join(f'{each:.1f}' for each in unlearned)}.",
            _BID_CURVES,
        ),
        Finding(
            "sweet-spot-ridge",
            "Earnings are highest on a ridge from (alpha, beta) = (1, 100) to (1/24, 2).",
            "Figure 9",
            ridge,
            bool(ridge.min() >= max(0.9, (1 + LEAST_RISE) * off_ridge)),
            f"Both ends earn at least 90% of the best cell, and {LEAST_RISE:.0%} more than either corner off "
            f"the ridge; the higher of those earns {off_ridge:.0%}.",
        ),
    ]


def _correlation_finding(days: list[LastDay]) -> Finding:
    by_hour = [day.lmp[:, HOURS].swapaxes(0, 1) for day in days]
    correlation = np.array([np.nanmean(cross_correlation(lmp, lmp)[:, *PAIRS]) for lmp in by_hour])
    return Finding(
        "correlation-rises-with-r",
        "LMP correlations grow more positive as R rises.",
        "Figures 15 to 17",
        dict(zip(("R=0", "R=0.5", "R=1"), correlation, strict=True)),
        bool((np.diff(correlation) >= LEAST_CORRELATION).all()),
        f"The mean over bus pairs and the four hours rises by at least {LEAST_CORRELATION:g} at each step.",
        _BID_CURVES,
    )


def _band_chart(entries: pd.DataFrame) -> Chart:
    with drawing(
        "Every published entry against the 95% band of our 30-run samples.", size=(9.5, 4.6)
    ) as chart:
        axes, x = chart.axes, np.arange(len(entries))
        axes.vlines(x, entries["low"], entries["high"], color="#9ecae1", linewidth=6, label="Our band")
        axes.plot(x, entries["published"], "o", color="black", markersize=4, label="Published")
        axes.set_xticks(x, entries["entry"], rotation=90, fontsize=7.5)
        axes.set(ylabel="Correlation, or share of runs", xlim=(-1, len(x)))
        chart.figure.legend(loc="outside upper center", ncols=2)
    return chart


def _price_chart(learned: dict[float, LastDay], truthful: Floats, unlearned: Floats) -> Chart:
    by_run = [day.lmp.mean(axis=(1, 2)) for day in learned.values()]
    with drawing("Mean LMP on day 1000; bars are one standard deviation over runs (Figure 11).") as chart:
        chart.axes.errorbar(
            SENSITIVITIES,
            [*map(np.mean, by_run)],
            [*map(np.std, by_run)],
            marker="o",
            capsize=3,
            label="Learning",
        )
        chart.axes.plot(SENSITIVITIES, truthful, "s--", label="Truthful")
        chart.axes.plot(SENSITIVITIES, unlearned, "^:", label="Random offers")
        chart.axes.set(
            xlabel="R, the price-sensitive share of demand", ylabel="Mean LMP ($/MWh)", ylim=(0, None)
        )
        chart.axes.legend()
    return chart


def _surface_chart(surface: Floats) -> Chart:
    with drawing(
        "Total net earnings on day 1000 for each setting of the learners (Figure 9).", size=(7, 3.8)
    ) as chart:
        image = chart.axes.imshow(surface, aspect="auto")
        chart.axes.set_xticks(range(len(BETAS)), [f"{beta:g}" for beta in BETAS])
        chart.axes.set_yticks(range(len(ALPHAS)), ["1", *(f"1/{1 / alpha:.0f}" for alpha in ALPHAS[1:])])
        chart.axes.set(xlabel="beta", ylabel="alpha")
        thousands(chart.figure.colorbar(image, label="Net earnings ($/day)").ax.yaxis)
    return chart


def _ellipse_chart(learned: dict[float, LastDay], field: str, rows: list[str], caption: str) -> Chart:
    with drawing(caption, 3, len(HOURS), size=(9.5, 7.2), sharex=True, sharey=True) as chart:
        for row, r in zip(chart.axes, (0, 0.5, 1), strict=True):
            for axes, hour in zip(row, HOURS, strict=True):
                correlation = cross_correlation(getattr(learned[r], field)[:, hour], learned[r].lmp[:, hour])
                ellipses = draw_ellipses(axes, correlation, rows, BUSES)
                axes.set_title(f"R = {r:g}, hour {hour}")
        chart.figure.supxlabel("LMP at bus", fontsize=10)
        chart.figure.supylabel("LMP at bus" if rows is BUSES else "GenCo", fontsize=10)
        chart.figure.colorbar(ellipses, ax=chart.axes, label="Correlation", shrink=0.6)
    return chart
