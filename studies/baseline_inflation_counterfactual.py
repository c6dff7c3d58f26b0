"""The inflation itself: baselines under the published offers, and if nobody sat out."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..base.arrays import Floats, Ints
from ..envs.demand_response_v0 import LOAD, vector_env
from ..reports.charts import COLOURS, Chart, drawing, plot_band
from ..reports.page import Table
from .findings import Finding

DAYS, LAST_DAYS = 300, 200
MEAN_LOAD = 5.0  # MW
LEAST_INFLATION = 0.1 * MEAN_LOAD


class Take(NamedTuple):
    """(days, seeds, providers)."""

    baseline: Floats
    gain: Floats

    def late(self) -> "Take":
        return Take(*(each[-LAST_DAYS:].mean(axis=(0, 1)) for each in self))


class Pair(NamedTuple):
    policy: Ints  # each provider's action at low and at high load
    played: Take
    daily: Take  # of making the low-load offer every day

    @property
    def withholds(self) -> Any:
        return self.policy[:, 1] < self.policy[:, 0]

    @property
    def inflation(self) -> Floats:
        """MW, for each provider that withholds."""
        return (self.played.late().baseline - self.daily.late().baseline)[self.withholds]


def follow(policy: Ints, seeds: Sequence[int], **options: Any) -> Take:
    envs, days = vector_env(len(seeds), **options), []
    observation, _ = envs.reset(seed=list(seeds))
    for _ in range(DAYS):
        observation, gain, _, _, info = envs.step(
            np.where(observation[..., LOAD] > 0, policy[:, 1], policy[:, 0])
        )
        days.append((info["baseline"], gain))
    return Take(*np.swapaxes(days, 0, 1))


def every_day(policy: Ints) -> Ints:
    return policy[:, [0, 0]]


def compare(policy: Ints, seeds: Sequence[int], **options: Any) -> Pair:
    return Pair(policy, follow(policy, seeds, **options), follow(every_day(policy), seeds, **options))


def inflation_finding(pairs: Mapping[int, Pair], fitted: tuple[str, ...]) -> Finding:
    return Finding(
        "withholding-inflates",
        "Sitting out on days of high load inflates a provider's baseline (MW, for each one that sits out).",
        "Section 5.4",
        {f"BIP {bip}": pair.inflation for bip, pair in pairs.items()},
        all(pair.inflation.min() >= LEAST_INFLATION for pair in pairs.values()),
        f"Under the published offers, each such baseline is at least {LEAST_INFLATION:g} MW, a tenth of mean "
        "load, above that from making the low-load offer every day.",
        fitted,
    )


def inflation_table(pairs: Mapping[int, Pair], least: Mapping[int, Pair]) -> Table:
    frames = [
        pd.DataFrame(
            {
                "BIP": bip,
                "provider": [1, 2, 3],
                "sits out": pair.withholds.tolist(),
                "baseline (MW)": pair.played.late().baseline.round(2),
                "if it offered daily": pair.daily.late().baseline.round(2),
                "gain ($/day)": pair.played.late().gain.round(),
                "gain if it offered daily": pair.daily.late().gain.round(),
                "baseline without waste": least[bip].played.late().baseline.round(2),
                "without waste, daily": least[bip].daily.late().baseline.round(2),
            }
        )
        for bip, pair in pairs.items()
    ]
    caption = (
        f"The published offers, over the last {LAST_DAYS} of {DAYS} days. The paper's provider consumes its "
        "baseline less its reduction, even above its true load; the last two columns rule that waste out."
    )
    return Table(caption, pd.concat(frames, ignore_index=True))


def inflation_chart(pairs: Mapping[int, Pair]) -> Chart:
    caption = (
        "Each baseline beside its counterfactual, on the same luck. An hour counts towards the baseline only "
        "if its price is below the baseline integrity price (BIP). Bands hold the middle 80% of seeds."
    )
    days = np.arange(1, DAYS + 1)
    with drawing(caption, len(pairs), 3, size=(9.5, 3.8), sharex=True, sharey=True) as chart:
        for row, (bip, pair) in zip(chart.axes, sorted(pairs.items(), reverse=True), strict=True):
            for seat, axes in enumerate(row):
                played, daily = pair.played.baseline[..., seat], pair.daily.baseline[..., seat]
                plot_band(axes, days, played, "Sits out on high-load days", color=COLOURS[0])
                plot_band(axes, days, daily, "Offers every day", color=COLOURS[1], linestyle="--")
                axes.axhline(MEAN_LOAD, color="black", linestyle=":", linewidth=1, label="Mean true load")
                axes.set_title(
                    f"Provider {seat + 1}, BIP ${bip}" + ("" if pair.withholds[seat] else ": never sits out")
                )
            row[0].set(ylabel="Baseline (MW)", ylim=(0, None))
        for axes in chart.axes[-1]:
            axes.set_xlabel("Day")
        chart.figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return chart
