"""What Li, Sun and Tesfatsion (2010) read from their correlation diagrams, Figures 12 to 17."""

import numpy as np

from ..base.arrays import Floats
from ..reports.correlations import cross_correlation
from .findings import Finding, against

OFF_PEAK, PEAK = [4, 11, 20], [17]
GENCO_3, GENCO_4, GENCO_5 = 2, 3, 4
BUS_2, BUS_3, BUS_4, BUS_5 = 1, 2, 3, 4
PERFECT, STRONG, LEAST = 0.99, 0.8, 0.1

Runs = tuple[Floats, Floats]  # reported marginal costs by (runs, hours, generators), and LMPs by bus


def diagram_findings(every: list[Runs], fitted: tuple[str, ...]) -> list[Finding]:
    """From runs at R = 0, 0.5 and 1."""
    fixed, _, sensitive = every
    count = len(sensitive[0])
    some, others = ((fixed[0][part], fixed[1][part]) for part in (slice(count, None), slice(count)))
    return [
        against(_sets_price(fixed, OFF_PEAK), "the peak hour", _sets_price(fixed, PEAK)),
        against(_rivalry(fixed, OFF_PEAK), "the peak hour", _rivalry(fixed, PEAK)),
        against(_influence(fixed, sensitive, fitted), "two sets of runs at R = 0", _influence(some, others)),
        against(_neighbours(every, BUS_3, fitted), "bus 5 in place of bus 3", _neighbours(every, BUS_5)),
    ]


def _by_hour(first: Floats, second: Floats, hours: list[int]) -> Floats:
    return cross_correlation(first[:, hours].swapaxes(0, 1), second[:, hours].swapaxes(0, 1))


def _sets_price(runs: Runs, hours: list[int]) -> Finding:
    correlation = _by_hour(*runs, hours)[:, GENCO_3, BUS_3]
    return Finding(
        "genco-3-sets-lmp",
        "In hours 4, 11 and 20, GenCo 3's offer is perfectly correlated with the LMP of bus 3.",
        "Figure 12",
        correlation,
        bool((correlation >= PERFECT).all()),
        f"At least {PERFECT:g} in each hour, with fixed demand.",
    )


def _rivalry(runs: Runs, hours: list[int]) -> Finding:
    correlation = _by_hour(*runs, hours)[:, GENCO_4, [BUS_2, BUS_3]]
    return Finding(
        "genco-4-runs-against",
        "In those hours, GenCo 4's offer is negatively correlated with the LMPs of buses 2 and 3.",
        "Figure 12",
        {f"hour {hour}": each for hour, each in zip(hours, correlation, strict=True)},
        bool((correlation <= -LEAST).all()),
        f"At most {-LEAST:g} at both buses in each hour, with fixed demand.",
    )


def _influence(before: Runs, after: Runs, fitted: tuple[str, ...] = ()) -> Finding:
    first, last = (_by_hour(*runs, OFF_PEAK + PEAK).mean(axis=0) for runs in (before, after))
    gained, lost = (last - first)[[GENCO_5, GENCO_3], BUS_2 : BUS_4 + 1]
    return Finding(
        "influence-shifts",
        "As R goes from 0 to 1, GenCo 5 gains influence and GenCo 3 loses it (change at buses 2 to 4).",
        "Figures 12 to 14",
        {"GenCo 5": gained, "GenCo 3": lost},
        bool(min(gained.min(), -lost.max()) >= LEAST),
        f"The correlation of offer with LMP, as a mean over the four hours, moves by at least {LEAST:g} at "
        "each of those buses. At buses 1 and 5, GenCo 5's has little room to rise.",
        fitted,
    )


def _neighbours(every: list[Runs], bus: int, fitted: tuple[str, ...] = ()) -> Finding:
    least = np.min([_by_hour(lmp, lmp, OFF_PEAK + PEAK)[:, BUS_2, bus] for _, lmp in every])
    return Finding(
        "bus-2-follows-bus-3",
        "The LMPs of buses 2 and 3 are always strongly correlated (the least correlation).",
        "Figures 15 to 17",
        least,
        bool(least >= STRONG),
        f"At least {STRONG:g} in each of the four hours, at R = 0, 0.5 and 1.",
        fitted,
    )
