"""The five-bus day-ahead market on one core, beside a reused HiGHS model."""

import numpy as np
from peer import ReusedHighs, peak_megabytes, seconds_each

from gridbid.envs import day_ahead_v0, make_game
from gridbid.market.kernel.model import LINEAR, QUADRATIC
from gridbid.training.running.lineup import lineup
from gridbid.training.running.loop import start_match, train

RUNS, DAYS, ROUNDS = 256, 20, 9


def train_roth_erev(_: int) -> None:
    game, seeds = make_game("day_ahead_v0"), range(30)
    train(start_match(game, lineup("roth-erev", game, seeds), seeds), 1000)


def main() -> None:
    actions = np.random.default_rng(0).integers(100, size=(DAYS, RUNS, 5))
    envs, env = day_ahead_v0.vector_env(RUNS), day_ahead_v0.parallel_env(max_cycles=10**9)
    envs.reset(seed=0)
    env.reset(seed=0)
    joint = [dict(zip(env.agents, row, strict=True)) for row in actions.reshape(-1, 5)[:1000]]
    smooth = day_ahead_v0.parallel_env(continuous=True, max_cycles=10**9)
    smooth.reset(seed=0)
    levels = np.random.default_rng(0).uniform(-1, 1, (1000, 5, 2)).astype(np.float32)
    smooth_joint = [dict(zip(smooth.agents, row, strict=True)) for row in levels]
    game = env.game
    highs, load = ReusedHighs(game.case), game.calendar.mean_load[0]
    offers = game.firms.offer(actions[0], None)[0][:, 0]

    # They take turns, so that a slow spell of the machine falls on all of them.
    rounds = [
        (
            seconds_each(lambda i: highs.clear_day(offers[i, LINEAR], offers[i, QUADRATIC], load), DAYS, 1),
            seconds_each(lambda i: envs.step(actions[i]), DAYS, 1) / RUNS,
            seconds_each(lambda i: env.step(joint[i]), len(joint), 1),
            seconds_each(lambda i: smooth.step(smooth_joint[i]), len(joint), 1),
        )
        for _ in range(ROUNDS)
    ]
    peer, batched, single, continuous = np.median(rounds, axis=0)
    print(f"HiGHS, one model reused: {peer * 1e6:,.0f} µs a day ({highs.failed_hours} hours failed)")
    print(f"vector_env({RUNS}): {batched * 1e6:.1f} µs a day, {peer / batched:.0f} times faster")
    print(f"one PettingZoo step: {single * 1e6:.1f} µs, {peer / single:.0f} times faster")
    print(f"one continuous step: {continuous * 1e6:.1f} µs, {peer / continuous:.0f} times faster")

    seconds = seconds_each(train_roth_erev, 1, 3)
    print(f"30 seeds of 1,000 days: {seconds:.2f} s, {30_000 * peer / seconds:.0f} times faster than HiGHS")
    print(f"peak memory: {peak_megabytes():.0f} MB")

    envs.action_space.seed(0)
    fallbacks = sum(envs.step(envs.action_space.sample())[4]["fallbacks"].sum() for _ in range(200))
    print(f"fallbacks to HiGHS: {fallbacks:.0f} in {200 * RUNS * 24:,} hours")


if __name__ == "__main__":
    main()
