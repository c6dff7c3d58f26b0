"""Draw the manual's first figure: python examples/overview_figure.py docs/overview.png"""

import sys
import tempfile

import matplotlib.pyplot as plt

from gridbid.training import RunSettings, run

BLUE, GREY = "#0072B2", "#555555"
PANELS = (
    ("Generators raise prices", "day_ahead_v0", {}, "roth-erev", "mean_lmp", "Mean LMP ($/MWh)"),
    (
        "A provider holds its baseline up",
        "demand_response_v0",
        {"bip": 60},  # the rule of the study: 90/10, with a baseline integrity price
        "q-learning",
        "baseline",
        "90/10 baseline, BIP $60 (MW)",
    ),
    (
        "A large LSE withholds load",
        "two_settlement_v0",
        {},
        "q-learning",
        "day_ahead_energy",
        "Day-ahead bid (per unit)",
    ),
)


def by_seed(env, options, agent, column):
    """One column for each seed: the market's values, or the first player's."""
    with tempfile.TemporaryDirectory() as folder:
        result = run(RunSettings(env=env, options=options, agent=agent, seeds=30, record_every=5), folder)
        table = result.market if column in result.market else result.players.groupby(["step", "seed"]).first()
        return table.reset_index().pivot(index="step", columns="seed", values=column)


figure, panels = plt.subplots(1, 3, figsize=(11, 3.1), layout="constrained")
for axes, (title, env, options, agent, column, label) in zip(panels, PANELS, strict=True):
    learned = by_seed(env, options, agent, column)
    axes.plot(learned.mean(axis=1), color=BLUE, label=agent)
    axes.fill_between(
        learned.index, *learned.quantile([0.1, 0.9], axis=1).values, color=BLUE, alpha=0.18, lw=0
    )
    axes.plot(by_seed(env, options, "truthful", column).mean(axis=1), "--", color=GREY, label="truthful")
    axes.set(title=title, xlabel="Day", ylabel=label, ylim=(0, None))
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(
        frameon=False, loc="lower right", bbox_to_anchor=(1, 0 if env == "two_settlement_v0" else 0.14)
    )
figure.savefig(sys.argv[1], dpi=130, metadata={"Software": None})
