"""PPO and the scripts against perfect foresight, for a 200 MW, 800 MWh battery on RTS-GMLC.

PPO trains on the calendar's train days. All play the same weeks of its test days. The thresholds are fitted
to those very weeks, which flatters them. Needs the `rts` and `deep` extras. An argument sets the seed.
"""

import itertools
import sys
import tempfile
import time
import warnings
from functools import partial
from typing import Any

import numpy as np

from gridbid.envs import Simulation, make_game
from gridbid.training import RunSettings, evaluate, run
from gridbid.training.scoring import SCORING, Scorer, derived_seeds
from gridbid.training.scoring.ground_truth import scripted
from gridbid.training.scoring.policies import optimal_play

MARKET = {"case": "rts-gmlc", "storages": [{"bus": 313, "power": 200, "energy": 800, "efficiency": 0.85}]}
PPO = {  # the better of two settings that were tried on train days
    "rollout": 4096,
    "batch_size": 512,
    "epochs": 4,
    "learning_rate": 1e-3,
    "warm_up": 4096,
    "gae_lambda": 0.7,
    "discount": 0.99,
    "entropy_bonus": 0.005,
}
STEPS, MARKETS, WEEKS = 128 * 20_000, 128, 64
PRICES = (1, 5, 10, 15, 18, 20, 22, 24, 26, 28, 30, 33, 36, 40)


def best_thresholds(game: Any, seed: int) -> tuple[int, int]:
    def profit(low: int, high: int) -> float:
        simulation, total = Simulation(game, WEEKS), 0.0
        simulation.reset(derived_seeds(seed, SCORING, WEEKS))
        while not simulation.over:
            total += simulation.step(on_last_price(game, low, high, simulation.observe())).reward.sum()
        return total

    return max(itertools.combinations_with_replacement(PRICES, 2), key=lambda pair: profit(*pair))


def on_last_price(game: Any, low: float, high: float, observation: Any) -> Any:
    """The script `threshold` at any two prices, without a new game for each."""
    last = game.scale.price(observation[..., 6])
    return np.where(last < low, 0, np.where(last > high, 8, 4))


def main(seed: int = 0) -> None:
    warnings.simplefilter("ignore")
    settings = RunSettings(
        env="real_time_v0",
        options=MARKET | {"split": "train"},
        agent="ppo",
        agent_settings=PPO,
        seeds=1,
        first_seed=seed,
        steps=STEPS,
        num_envs=MARKETS,
    )
    with tempfile.TemporaryDirectory() as folder:
        start = time.process_time()
        run(settings, folder)
        print(f"PPO: {STEPS:,} hours in {time.process_time() - start:.0f} s of processor time, all included")
        rows = {"ppo": evaluate(folder, episodes=WEEKS, options={"split": "test"})[0]}
    game = make_game("real_time_v0", **MARKET, split="test")
    pair, scorer = best_thresholds(game, seed), Scorer(game, episodes=WEEKS)
    policies = {name: partial(scripted, game, name) for name in game.policies()}
    policies |= {
        f"best thresholds {pair}": partial(on_last_price, game, *pair),
        "optimal": optimal_play(game),
    }
    rows |= {name: scorer.score(lambda _, own=own: own, seed) for name, own in policies.items()}
    for name, scores in rows.items():
        profit, share, exact = scores.loc[0, ["profit", "share", "exact"]]
        print(f"{name:>26}: {24 * profit:>7,.0f} $/day, {share:6.1%} of foresight, exact: {exact}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
