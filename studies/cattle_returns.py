"""Why ranchers' returns persist and feedlots' do not: Zhao (2011), chapter 2.

Every run follows the rational-expectations policy. Runs are independent, so the spread of a statistic
over them gives its standard error.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..base.arrays import Floats
from ..envs.cattle_cycle_v0 import CattleCycle, Options
from ..market import cattle
from ..reports.charts import Chart, drawing
from ..reports.page import Block, Table
from ..training.running.lineup import lineup
from ..training.running.loop import start_match
from .findings import Finding, Result, controlled

RUNS, YEARS, BURN_IN, LAGS = 100, 2000, 30, range(1, 9)
CRITICAL = 3.0  # standard errors; about a dozen statistics are held to it
LEAST_CORRELATION = 0.1
PREDICTORS = ("cow-calf return", "demand shock", "finishing-cost shock", "holding-cost shock")


class Returns(NamedTuple):
    """(years, runs) returns in $/head, and the shocks that were known when each year's calves were sold."""

    cow_calf: Floats
    feedlot: Floats
    shocks: Floats


class Estimate(NamedTuple):
    value: Floats
    error: Floats

    @classmethod
    def over_runs(cls, by_run: Floats) -> "Estimate":
        return cls(by_run.mean(axis=-1), by_run.std(axis=-1, ddof=1) / np.sqrt(by_run.shape[-1]))

    def near(self, expected: Floats | float) -> np.ndarray:
        return np.abs(self.value - expected) < CRITICAL * self.error


def simulate() -> Returns:
    game, seeds = CattleCycle(Options(continuous=True)), range(RUNS)
    match = start_match(game, lineup("optimal", game, seeds), seeds, BURN_IN + YEARS)
    years = []
    for _ in range(BURN_IN + YEARS):
        shocks, info = match.simulation.state.shocks, match.step().info
        years.append((info["cow_calf_return"], info["feedlot_return"], shocks))
    return Returns(*map(np.array, zip(*years[BURN_IN:], strict=True)))


def autocorrelation(series: Floats) -> Estimate:
    centred = series - series.mean()
    covariance = np.array([(centred[lag:] * centred[:-lag]).mean(axis=0) for lag in LAGS])
    return Estimate.over_runs(covariance / centred.var())


def prediction(returns: Returns) -> Estimate:
    """Least-squares coefficients of next year's cow-calf return on `PREDICTORS`."""
    centred = returns.cow_calf - returns.cow_calf.mean()
    known = np.concatenate([centred[..., None], returns.shocks], axis=-1)[:-1]
    by_run = [np.linalg.lstsq(known[:, run], centred[1:, run])[0] for run in range(RUNS)]
    return Estimate.over_runs(np.transpose(by_run))


def printed_recursion() -> Floats:
    """The coefficients of equation 2.27 on `PREDICTORS`."""
    beta, rho, gross = cattle.BETA, cattle.PERSISTENCE[2], 1 + cattle.GROWTH
    holding = ((gross + beta - rho) * (beta - rho) + beta * (gross - beta)) / (gross - rho)
    return np.array([beta, 0, 0, holding])


def _findings(returns: Returns) -> list[Finding]:
    cow_calf, feedlot = autocorrelation(returns.cow_calf), autocorrelation(returns.feedlot)
    mean, fit = Estimate.over_runs(returns.feedlot.mean(axis=0)), prediction(returns)
    printed = printed_recursion()
    return [
        Finding(
            "feedlot-white-noise",
            "Feedlot returns are white noise with mean zero.",
            "Proposition 1",
            {"mean": mean.value, "largest autocorrelation": np.abs(feedlot.value).max()},
            bool(mean.near(0) and feedlot.near(0).all()),
            f"The mean and {len(LAGS)} autocorrelations are within {CRITICAL:g} standard errors of 0.",
        ),
        Finding(
            "cow-calf-autocorrelated",
            "Cow-calf returns have a positive first-order autocorrelation.",
            "Proposition 2",
            cow_calf.value[0],
            bool(cow_calf.value[0] - CRITICAL * cow_calf.error[0] > LEAST_CORRELATION),
            f"It is more than {CRITICAL:g} standard errors above {LEAST_CORRELATION:g}.",
        ),
        Finding(
            "shocks-do-not-predict",
            "Given this year's return, demand and finishing-cost shocks do not predict the next.",
            [0, 0],
            fit.value[1:3],
            bool(fit.near(0)[1:3].all()),
            f"Both coefficients are within {CRITICAL:g} standard errors of 0 (Corollary 1).",
        ),
        Finding(
            "return-recursion",
            "Next year's return is beta times this year's, plus lambda times the holding-cost shock.",
            printed[[0, 3]],
            fit.value[[0, 3]],
            bool(fit.near(printed)[[0, 3]].all()),
            f"Both coefficients are within {CRITICAL:g} standard errors of equation 2.27.",
        ),
    ]


def run() -> Result:
    returns = simulate()
    cow_calf, feedlot = autocorrelation(returns.cow_calf), autocorrelation(returns.feedlot)
    fit, printed = prediction(returns), printed_recursion()
    findings = controlled(
        _findings(returns),
        "the other sector's returns",
        _findings(Returns(returns.feedlot, returns.cow_calf, returns.shocks)),
        ["feedlot-white-noise", "cow-calf-autocorrelated", "return-recursion"],
    )
    answer = (
        "Feedlots enter freely and bid for calves until they expect no profit, so only surprises are left to "
        "them. Every lasting gain goes to the ranchers, whose herds take years to grow. From one year to the "
        f"next, ranchers' returns have a correlation of {cow_calf.value[0]:.2f}, and feedlots' of "
        f"{feedlot.value[0]:.3f}."
    )
    regression = {"predictor": PREDICTORS, "equation 2.27": printed, "ours": fit.value, "error": fit.error}
    blocks: list[Block] = [
        f"{RUNS} runs of {YEARS:,} years follow the rational-expectations policy. The chapter's regressions "
        "on real returns need LMIC and CME series that we do not have, so only its theory is tested.",
        Table("Next year's cow-calf return, with standard errors", pd.DataFrame(regression).round(4)),
    ]
    return Result(findings, blocks, answer, _chart(returns, cow_calf, feedlot))


def _chart(returns: Returns, cow_calf: Estimate, feedlot: Estimate) -> Chart:
    with drawing("Sixty years of the first run, and autocorrelations over all runs.", 1, 2) as chart:
        path, lags = chart.axes
        for label, series, estimate, offset in (
            ("Cow-calf", returns.cow_calf, cow_calf, -0.2),
            ("Feedlot", returns.feedlot, feedlot, 0.2),
        ):
            path.plot(series[:60, 0], label=label)
            lags.bar(np.array(LAGS) + offset, estimate.value, 0.4)
        path.set(xlabel="Year", ylabel="Return ($/head)")
        lags.set(xlabel="Lag (years)", ylabel="Autocorrelation")
        chart.figure.legend(loc="outside upper center", ncols=2)
    return chart
