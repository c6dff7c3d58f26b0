"""Providers learn to game their baselines: Zhao (2011), section 5.2, and a ranking of baseline rules."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..base.arrays import Floats
from ..envs.demand_response_v0 import LOAD, OFFERS, DemandResponse, Options
from ..reports.charts import Chart, drawing, plot_band
from ..reports.page import Block, Heading, Table
from ..training.running.lineup import lineup
from ..training.running.loop import start_match
from . import baseline_inflation_counterfactual as counterfactual
from .baseline_inflation_counterfactual import MEAN_LOAD, Pair
from .baseline_inflation_ranking import ranking_blocks
from .findings import Finding, Result, against, controlled

SEEDS, DAYS, LAST_DAYS = range(40), 1000, 200
LEARNER = {"discount": 0.0, "omega": 0.7, "cooling": 3e-5, "initial_value": 0.0, "state_bins": {LOAD: (0.0,)}}
FITTED = ("offer slope 0.1", "threshold 18.4", "cooling K = 3e-5", "discount 0", "omega 0.7")
LEAST_MODAL_MATCHES = 16
OTHER_SEEDS = range(100, 140)

_NONE, _ALL = (1, 0, 0, 0), (0, 0, 0, 1)
# Tables 5.3, 5.1 and 5.2 by BIP: the chance of each offer, for each provider at low and then high load.
PUBLISHED = {
    0: [_ALL, _ALL, _ALL, _ALL, _ALL, _NONE],
    30: [_ALL, _ALL, _ALL, _NONE, (0, 0.53, 0, 0.47), _NONE],
    60: [_ALL, _NONE, _ALL, _NONE, (0, 1, 0, 0), _NONE],
}


class Trial(NamedTuple):
    choices: Floats  # like an entry of `PUBLISHED`, over the last days of all seeds
    info: dict[str, Floats]  # (days, seeds, providers)


def simulate(bip: float, agent: str = "q-learning", length: int = DAYS) -> Trial:
    game = DemandResponse(Options(bip=bip))
    match = start_match(game, lineup(agent, game, SEEDS, LEARNER if agent == "q-learning" else None), SEEDS)
    counts, days = np.zeros((len(game.players), 2, len(OFFERS))), []
    for day in range(length):
        high = (match.observation[..., LOAD] > 0).astype(np.int64)
        days.append(match.step().info)
        if day >= length - LAST_DAYS:
            np.add.at(counts, (np.arange(len(game.players)), high, match.actions), 1)
    choices = (counts / counts.sum(axis=-1, keepdims=True)).reshape(-1, len(OFFERS))
    return Trial(choices, {key: np.array([info[key] for info in days]) for key in game.player_info})


def _choice_findings(trials: dict[int, Trial]) -> list[Finding]:
    published = np.concatenate(list(PUBLISHED.values()))
    ours = np.concatenate([trial.choices for trial in trials.values()])
    modal = int((ours.argmax(axis=1) == published.argmax(axis=1)).sum())
    bids = int(((ours[:, 0] < 0.5) == (published[:, 0] < 0.5)).sum())
    return [
        Finding(
            "modal-actions",
            "Each provider's usual offer at low and high load, for BIP 0, 30 and 60 (Tables 5.1 to 5.3).",
            len(published),
            modal,
            modal >= LEAST_MODAL_MATCHES,
            f"The most frequent offer is the published one in at least {LEAST_MODAL_MATCHES} of 18 rows.",
            FITTED,
        ),
        Finding(
            "bid-or-abstain",
            "Providers bid at low load; more of them abstain at high load as the BIP rises.",
            len(published),
            bids,
            bids == len(published),
            "In all 18 rows, providers abstain on most days if and only if the published ones do.",
            FITTED,
        ),
    ]


def _inflation(pairs: dict[int, Pair]) -> Finding:
    idle = {
        bip: pair._replace(
            played=counterfactual.follow(counterfactual.every_day(pair.policy), OTHER_SEEDS, bip=bip)
        )
        for bip, pair in pairs.items()
    }
    found, placebo = (counterfactual.inflation_finding(each, FITTED[:2]) for each in (pairs, idle))
    return against(found, "nobody sits out, on other seeds", placebo)


def run() -> Result:
    trials = {bip: simulate(bip) for bip in PUBLISHED}
    at_random = {bip: simulate(bip, "random", LAST_DAYS) for bip in PUBLISHED}
    # At a BIP of 0 no hour ever counts, so no baseline can move.
    policies = {bip: np.array(rows).argmax(axis=1).reshape(-1, 2) for bip, rows in PUBLISHED.items() if bip}
    pairs, least = (
        {
            bip: counterfactual.compare(policy, SEEDS, bip=bip, consumption=each)
            for bip, policy in policies.items()
        }
        for each in ("paper", "least")
    )
    modal, bids = controlled(_choice_findings(trials), "random offers", _choice_findings(at_random))
    energy = [_energy(f"Learners, BIP {bip}", trial) for bip, trial in trials.items()]
    energy.append(_energy("Always bidding, BIP 0", simulate(0, "truthful")))
    inflation = np.concatenate([pair.inflation for pair in pairs.values()])
    highest = max(pair.played.late().baseline.max() for pair in pairs.values())
    answer = (
        "Yes. A provider sells reductions on days when its load is low anyway, and sits out when it is "
        f"high, so that those days lift its baseline: by {inflation.min():.1f} to {inflation.max():.1f} MW "
        f"over offering every day, for a load that averages {MEAN_LOAD:g} MW. Mostly this stops the "
        f"baseline from sinking; none averages more than {highest:.1f} MW. With settings that we fitted, "
        f"Q-learners choose the dissertation's usual offer in {modal.measured} of its {modal.published} "
        "cases."
    )
    blocks: list[Block] = [
        "Each provider's true load is 2.5 or 7.5 MW, and stays there for ten days on average. Under the "
        "90/10 rule an hour's baseline moves a tenth of the way to the metered load, if the price is below "
        "the baseline integrity price (BIP). Hours of curtailment count too, so daily offers drag a "
        "baseline down.",
        counterfactual.inflation_table(pairs, least),
        Heading("What learners choose"),
        f"Three Q-learning providers play {DAYS:,} days, with {len(SEEDS)} seeds for each BIP. Tables cover "
        f"the last {LAST_DAYS} days.",
        _choice_table(
            np.concatenate(list(PUBLISHED.values())),
            np.concatenate([each.choices for each in trials.values()]),
        ),
        _baseline_chart(trials),
        Heading("What is paid for"),
        "Phantom energy is paid for but not reduced; noise in load makes some even without strategy. "
        "Overpayment is baseline less true load over paid hours, which is near 0 for a provider that always "
        "bids on an unbiased baseline. Learners get theirs by bidding on the days when load is below the "
        "baseline, and not from a baseline far above mean load.",
        Table("Totals over providers, and each one's mean baseline", pd.DataFrame(energy)),
        *ranking_blocks(),
    ]
    return Result([_inflation(pairs), modal, bids], blocks, answer, counterfactual.inflation_chart(pairs))


def _choice_table(published: Floats, ours: Floats) -> Table:
    rows = pd.MultiIndex.from_product(
        [list(PUBLISHED), [1, 2, 3], ["low", "high"]], names=["BIP", "provider", "load"]
    ).to_frame(index=False)
    for source, chances in (("published", published), ("ours", ours)):
        rows[source] = [" / ".join(f"{chance:.2f}" for chance in row) for row in chances]
    rows["same mode"] = (ours.argmax(axis=1) == published.argmax(axis=1)).tolist()
    return Table("The chance of offering 0 / 0.3 / 0.6 / 1 of the baseline: Tables 5.3, 5.1 and 5.2", rows)


def _energy(label: str, trial: Trial) -> dict[str, Any]:
    means = {key: values[-LAST_DAYS:].mean(axis=(0, 1)) for key, values in trial.info.items()}
    totals = {
        f"{key} (MWh/day)": round(means[key].sum(), 1) for key in ("credited", "phantom", "overpayment")
    }
    return {"providers": label, **totals, "baselines (MW)": means["baseline"].round(2).tolist()}


def _baseline_chart(trials: dict[int, Trial]) -> Chart:
    caption = "The learners' baselines, as means over the day. Bands hold the middle 80% of seeds."
    with drawing(caption, 1, len(trials), sharey=True) as chart:
        for axes, (bip, trial) in zip(chart.axes, trials.items(), strict=True):
            for seat, path in enumerate(np.moveaxis(trial.info["baseline"], -1, 0)):
                plot_band(axes, np.arange(1, DAYS + 1), path, f"Provider {seat + 1}")
            axes.axhline(MEAN_LOAD, color="black", linestyle=":", label="Mean true load")
            axes.set(title=f"BIP {bip} $/MWh", xlabel="Day")
        chart.axes[0].set_ylabel("Baseline (MW)")
        chart.figure.legend(*chart.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return chart
