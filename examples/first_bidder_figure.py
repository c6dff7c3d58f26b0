"""Draw the README's figure: python examples/first_bidder_figure.py docs/first-bidder.png"""

import sys
import tempfile
from pathlib import Path

from gridbid.reports.charts import drawing, plot_band, thousands
from gridbid.training import RunSettings, run

LEARNERS = {"q-learning": "Q-learning", "ppo": "PPO", "roth-erev": "Roth-Erev, as published"}
STEPS, EVERY, SEEDS = 4000, 400, 5


def progress(agent, every=EVERY):
    seat = {"seat": "genco_2", "rivals": "truthful", "seeds": SEEDS}
    with tempfile.TemporaryDirectory() as folder:
        settings = RunSettings(env="bidding_v0", agent=agent, steps=STEPS, score_every=every, **seat)
        return run(settings, folder).progress


with drawing("", size=(9, 2.9)) as chart:
    axes = chart.axes
    for agent, label in LEARNERS.items():
        profit = progress(agent).pivot(index="step", columns="seed", values="profit")
        plot_band(axes, profit.index.to_numpy(), profit.to_numpy(), label)
    truthful = progress("truthful", STEPS).mean()
    axes.axhline(truthful["profit"] + truthful["nashconv"], color="black", ls=":", label="Best response")
    axes.axhline(truthful["profit"], color="black", ls="--", label="Truthful offers")
    axes.set(xlabel="Days of training", ylabel="Profit of GenCo 3 ($/day)", xlim=(0, STEPS), ylim=(0, None))
    thousands(axes.xaxis)
    chart.figure.legend(loc="outside right upper")
Path(sys.argv[1]).write_bytes(chart.png)
