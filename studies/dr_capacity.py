"""Demand-response payments and generating capacity in the long run: Zhao (2011), section 5.3."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..envs.capacity_investment_v0 import CapacityInvestment, Options
from ..reports.charts import Chart, drawing, thousands
from ..reports.page import Block, Heading
from ..training.running.lineup import lineup
from ..training.running.loop import start_match, train
from .findings import Finding, Result, controlled

YEARS, DAYS = 100, 365
PAYMENTS = {"full-lmp": "Full LMP", "lmp-minus-retail": "LMP minus retail"}
FITTED: dict[str, Any] = {"load_scale": 1.25, "interruptible_load": 3000}
_READING = ("Table 5.5's variance of 70 read as a standard deviation",)
LEAST_SHARE, LEAST_DIP = 0.01, 0.02  # of a capacity or a payment per MWh, and of the price
LEAST_MONEY = 0.1  # of what the curtailed load would have cost at the mean price
_FITTED_NAMES = ("load at 1.25 times the five-bus case's", "3,000 MW of interruptible load, not 300")


class Paths(NamedTuple):
    """Years 0 to 100. Money is in $ a day."""

    capacity: Floats  # MW by generator
    price: Floats
    cost: Floats
    payment: Floats
    unit_payment: Floats  # $/MWh consumed
    curtailed: Floats  # MWh a day


def paths(payment: Any, **options: Any) -> Paths:
    """Every generator follows the rule of thumb, with a limit on investment that never binds."""
    game = CapacityInvestment(Options(payment=payment, continuous=True, max_investment=1, **options))
    history = train(start_match(game, lineup("rule-of-thumb", game, [0]), [0]), YEARS)
    info, zero, sample = (
        {key: each[:, 0] for key, each in history.info.items()},
        game.year_zero,
        game.market.sample,
    )
    first = np.array([unit.capacity for unit in game.case.generators])
    payments = np.append(zero.totals["load_payment"], info["load_payment"])
    consumed = sample.hours @ sample.load.sum(axis=1) - np.append(
        zero.totals["shed"], info["curtailed"] + info["shed"]
    )
    return Paths(
        capacity=np.vstack([first, info["capacity"]]),
        price=np.append(zero.price, info["mean_lmp"]),
        cost=np.append(zero.cost + game.capacity_cost @ first, -info["welfare"]) / DAYS,
        payment=payments / DAYS,
        unit_payment=payments / consumed,
        curtailed=np.append(0, info["curtailed"]) / DAYS,
    )


def run() -> Result:
    printed, fitted = (
        {payment: paths(payment, **options) for payment in ("none", *PAYMENTS)} for options in ({}, FITTED)
    )
    capacity, changes = _charts(fitted)
    blocks: list[Block] = [
        f"Demand response enters in year 1. For {YEARS} years each generator replaces what retires, times "
        "its earnings over its capacity cost. Changes are against the same year without demand response.",
        Heading("With the printed parameters"),
        "GenCo 4 never runs at this load, so it earns nothing and retires, with or without demand response.",
        *_charts(printed),
        Heading("With fitted parameters"),
        f"To get the shapes that the dissertation describes, we fitted {' and '.join(_FITTED_NAMES)}.",
        capacity,
    ]
    findings = [
        finding
        for runs, suffix, names in ((printed, "", _READING), (fitted, "-fitted", (*_READING, *_FITTED_NAMES)))
        for finding in controlled(
            _findings(runs, suffix, names),
            "no demand response",
            _findings(dict.fromkeys(runs, runs["none"]), suffix, names),
        )
    ]
    return Result(
        findings,
        blocks,
        _answer(printed, fitted),
        replace(changes, caption=f"With fitted parameters. {changes.caption}"),
    )


def _answer(printed: dict[str, Paths], fitted: dict[str, Paths]) -> str:
    (full, net), (fitted_full, fitted_net) = (
        [runs[payment].cost[-1] / runs["none"].cost[-1] - 1 for payment in PAYMENTS]
        for runs in (printed, fitted)
    )
    return (
        f"Only a little, with the printed parameters: after {YEARS} years the total cost of serving load "
        f"has changed by {full:+.2%} if consumers are paid the full price, and by {net:+.2%} if the retail "
        "rate that they save is deducted. With more load and ten times the demand response, both fitted, "
        f"generators do shrink, and the changes are {fitted_full:+.1%} and {fitted_net:+.1%}. The "
        "directions are the dissertation's, but its claim that load pays more in total comes out in "
        "neither case."
    )


def _findings(runs: dict[str, Paths], suffix: str, fitted: tuple[str, ...]) -> list[Finding]:
    none, full = runs["none"], runs["full-lmp"]
    first, last = full.capacity[0], full.capacity[-1]
    dip = none.price - full.price
    price = {"year 0": full.price[0], "lowest": full.price.min(), f"year {YEARS}": full.price[-1]}
    per_mwh = (full.unit_payment - none.unit_payment)[1:]
    years_below = int((per_mwh < 0).sum())

    def finding(name: str, claim: str, published: str, measured: Any, holds: Any, criterion: str) -> Finding:
        return Finding(name + suffix, claim, published, measured, bool(holds), criterion, fitted)

    def change(field: str, what: str, payment: str, sign: int) -> Finding:
        gap = getattr(runs[payment], field)[-1] - getattr(none, field)[-1]
        moves = "rises" if sign > 0 else "falls"
        return finding(
            f"{field}-change-{payment}",
            f"{PAYMENTS[payment]}: {what} {moves} ($/day).",
            moves,
            gap,
            sign * gap > LEAST_MONEY * runs[payment].curtailed[-1] * runs[payment].price[-1],
            f"In year {YEARS} it is {'above' if sign > 0 else 'below'} that without demand response, by more "
            f"than {LEAST_MONEY:.0%} of the worth of the curtailed energy at the mean price.",
        )

    return [
        finding(
            "capacities-drop",
            "Full LMP: every generator first loses capacity (MW).",
            "Figure 5.11",
            full.capacity[2] - first,
            (none.capacity[2] - full.capacity[2] >= LEAST_SHARE * first).all(),
            "In year 2, the first that follows demand response, each has less than it would without, by at "
            f"least {LEAST_SHARE:.0%} of its first capacity.",
        ),
        finding(
            "genco-3-overtakes",
            "Full LMP: GenCo 3 recovers and passes GenCo 5 (MW).",
            "Figure 5.11",
            {"GenCo 3": last[2], "GenCo 5": last[4]},
            last[2] >= (1 + LEAST_SHARE) * max(last[4], full.capacity[:, 2].min()),
            f"In year {YEARS} GenCo 3 is at least {LEAST_SHARE:.0%} above both its own lowest and GenCo 5.",
        ),
        finding(
            "price-dips",
            "Full LMP: the load-weighted price dips, then recovers to below its start ($/MWh).",
            "Figure 5.12",
            price,
            dip.max() >= LEAST_DIP * full.price[0] and 0 < dip[-1] <= dip.max() / 2,
            f"It falls at least {LEAST_DIP:.0%} below that without demand response, and regains half of "
            "that or more, but not all.",
        ),
        change("cost", "the total cost of serving load", "full-lmp", +1),
        change("cost", "the total cost of serving load", "lmp-minus-retail", -1),
        finding(
            "unit-payment-falls-once",
            "Full LMP: load's payment per MWh falls in year 1 only.",
            "1 year",
            years_below,
            per_mwh[0] <= -LEAST_SHARE * none.unit_payment[1] and years_below == 1,
            f"Only year 1 is below that without demand response, and by at least {LEAST_SHARE:.0%}.",
        ),
        change("payment", "load's total payment", "full-lmp", +1),
        change("payment", "load's total payment", "lmp-minus-retail", -1),
    ]


def _charts(runs: dict[str, Paths]) -> list[Chart]:
    with drawing("Capacity (Figures 5.11 and 5.13).", 1, 2, size=(9.5, 3.8), sharey=True) as capacity:
        for axes, (payment, label) in zip(capacity.axes, PAYMENTS.items(), strict=True):
            lines = axes.plot(runs[payment].capacity)
            axes.set(title=label, xlabel="Year")
        capacity.axes[0].set(ylabel="Capacity (MW)", ylim=(0, None))
        names = [f"GenCo {unit}" for unit in range(1, len(lines) + 1)]
        capacity.figure.legend(lines, names, loc="outside upper center", ncols=len(names))
    labels = {
        "price": "Mean LMP ($/MWh)",
        "cost": "Total cost ($/day)",
        "payment": "Load pays ($/day)",
        "unit_payment": "Load pays ($/MWh)",
    }
    caption = "Changes against the same year without demand response (Figures 5.12 and 5.14)."
    with drawing(caption, 2, 2, size=(9.5, 4.6), sharex=True) as changes:
        for axes, (field, label) in zip(changes.axes.flat, labels.items(), strict=True):
            axes.axhline(0, color="0.6", linewidth=0.8)
            lines = [
                axes.plot(getattr(runs[payment], field) - getattr(runs["none"], field), style)[0]
                for payment, style in zip(PAYMENTS, ("-", "--"), strict=True)
            ]
            axes.set(ylabel=label)
            thousands(axes.yaxis)
        for axes in changes.axes[-1]:
            axes.set(xlabel="Year")
        changes.figure.supylabel("Change against no demand response", fontsize=10)
        changes.figure.legend(lines, PAYMENTS.values(), loc="outside upper center", ncols=2)
    return [capacity, changes]
