"""How near deep learners come to the best response, and what share of their time the market takes."""

import time
from typing import Any

import numpy as np
import stable_baselines3

from gridbid.baselines import MarketVecEnv
from gridbid.envs import make_game
from gridbid.envs.core.simulation import Simulation
from gridbid.training import RunSettings, one_step_regret
from gridbid.training.running.jobs import Job, seed_batches, work_here
from gridbid.training.running.seating import seat_agents

ENV, SEAT, STEPS, SEEDS = "day_ahead_v0", "genco_2", 10_000, 5


def best_response_shares() -> None:
    simulation = Simulation(make_game(ENV))
    simulation.reset(0)
    best = simulation.payoffs([[0] * 5], SEAT).max()
    print(f"| {SEAT} against truthful rivals | share of best-response profit, by seed | seconds a seed |")
    print("|---|---|---|")
    for agent in ("ppo", "a2c", "dqn", "sac", "td3"):
        settings = RunSettings(
            env=ENV,
            agent=agent,
            seat=SEAT,
            rivals="truthful",
            steps=STEPS,
            seeds=SEEDS,
            score=True,
            episodes=1,
        )
        game = settings.make_game()
        outcomes = [work_here(Job(settings, game, seeds), np.inf) for seeds in seed_batches(settings)]
        own = [outcome.scores.set_index("agent").loc[SEAT] for outcome in outcomes]
        shares = ", ".join(f"{row.profit / best:.1%}" for row in own)
        print(f"| {agent} | {shares} | {max(outcome.seconds[0] for outcome in outcomes):.1f} |", flush=True)


def share_of(owner: Any, method: str, train: Any) -> float:
    """The share of the processor time of `train()` that is spent in one method."""
    inner, spent = getattr(owner, method), []

    def timed(*arguments: Any) -> Any:
        start = time.process_time()
        result = inner(*arguments)
        spent.append(time.process_time() - start)
        return result

    setattr(owner, method, timed)
    start = time.process_time()
    train()
    return sum(spent) / (time.process_time() - start)


def market_shares() -> None:
    print("\n| PPO on ames5 | the market's share of training time |\n|---|---|")
    modes = {"one seat": {"seat": SEAT}, "a policy for each seat": {}, "one shared policy": {"shared": True}}
    for mode, fields in modes.items():
        settings = RunSettings(env=ENV, agent="ppo", steps=STEPS, **fields)
        match = seat_agents(settings, settings.make_game(), [0])
        share = share_of(match.simulation, "step", lambda: [match.step() for _ in range(settings.rounds)])  # noqa: B023
        print(f"| {mode} | {share:.0%} |", flush=True)
    envs = MarketVecEnv(make_game(ENV), 8, SEAT)
    model = stable_baselines3.PPO("MlpPolicy", envs, seed=0, device="cpu")
    share = share_of(envs, "step", lambda: model.learn(STEPS))
    print(f"| Stable-Baselines3's defaults on `MarketVecEnv` | {share:.0%} |")


def nashconv_time() -> None:
    simulation = Simulation(make_game(ENV))
    simulation.reset(0)
    profiles = np.random.default_rng(0).integers(100, size=(21, 1, 5))
    one_step_regret(simulation, profiles[0])
    start = time.process_time()
    for profile in profiles[1:]:
        one_step_regret(simulation, profile)
    print(f"\nNashConv of a random profile on ames5: {(time.process_time() - start) / 20 * 1e3:.1f} ms")


if __name__ == "__main__":
    best_response_shares()
    market_shares()
    nashconv_time()
