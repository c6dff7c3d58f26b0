"""Draw the manual's pictures: python examples/environment_pictures.py docs/environments/pictures"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt

from gridbid import envs
from gridbid.envs.core.registry import markets

STEPS = 8


def draw(name, path, start=None, **options):
    """The render of an environment after a few steps of random play."""
    market = getattr(envs, name).vector_env(render_mode="rgb_array", **options)
    market.reset(seed=0, options={"date": start})
    market.action_space.seed(0)
    for _ in range(STEPS * (5 if market.game.step_name == "hour" else 1)):
        market.step(market.action_space.sample())
    plt.imsave(path, market.render(), metadata={"Software": None})


folder = Path(sys.argv[1])
folder.mkdir(parents=True, exist_ok=True)
for name in markets():
    draw(name, folder / f"{name.rpartition('_')[0].replace('_', '-')}.png")
draw("day_ahead_v0", folder / "rts-gmlc.png", "2020-07-08", case="rts-gmlc")
