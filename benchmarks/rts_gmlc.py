"""A whole batched RTS-GMLC step on one core, beside a warm-started HiGHS LP that only clears.

Six firms make random offers, most of them sloped. HiGHS gets the same days, with each curve flat at its mean
price. Needs the `rts` extra.
"""

import time
import warnings

import numpy as np
from peer import ReusedHighs, peak_megabytes, seconds_each

from gridbid.envs import day_ahead_v0
from gridbid.market.auction import NO_BUSES, NO_CURVES, Auction
from gridbid.market.kernel.model import LINEAR, LOWER, QUADRATIC, UPPER

RUNS, PEER_DAYS, ROUNDS = 256, 20, 7


def main() -> None:
    warnings.simplefilter("ignore")
    start = time.process_time()
    envs = day_ahead_v0.vector_env(RUNS, case="rts-gmlc")
    print(f"making the environment: {time.process_time() - start:.1f} s")
    envs.reset(seed=0)
    envs.action_space.seed(0)
    actions = [envs.action_space.sample() for _ in range(40)]
    fallbacks = sum(envs.step(each)[4]["fallbacks"].sum() for each in actions)
    print(f"fallbacks to HiGHS: {fallbacks:.0f} in {len(actions) * RUNS * 24:,} hours")
    print(f"peak memory with {RUNS} runs: {peak_megabytes():.0f} MB")

    game, day = envs.game, envs.simulation.state.day
    case, load = game.case, game.calendar.forecast(day)[:PEER_DAYS]
    bus = case.generator_bus[game.firms.supply_unit]
    flat = game.firms.offer(actions[0], game.calendar.available(day))[0][:PEER_DAYS]
    flat[:, :, LINEAR] += flat[:, :, QUADRATIC] * flat[:, :, UPPER]
    flat[:, :, QUADRATIC] = 0
    highs, costs = ReusedHighs(case, bus), np.zeros((PEER_DAYS, 24))

    def clear_with_highs(i: int) -> None:
        highs.clear_day(flat[i, 0, LINEAR], flat[i, 0, QUADRATIC], load[i], flat[i][:, [LOWER, UPPER]])
        costs[i] = highs.costs

    # The two take turns, so that a slow spell of the machine falls on both.
    rounds = [
        (
            seconds_each(clear_with_highs, PEER_DAYS, 1),
            seconds_each(lambda i: envs.step(actions[i]), 3, 1) / RUNS,
        )
        for _ in range(ROUNDS)
    ]
    peer, own = np.median(rounds, axis=0)
    print(f"HiGHS: {peer * 1e6:,.0f} µs a day ({highs.failed_hours} hours failed)")
    print(f"vector_env({RUNS}): {own * 1e6:,.0f} µs a day, {peer / own:.1f} times faster")
    quantity = Auction(case, bus, NO_BUSES, case.lse_bus).clear(flat, NO_CURVES, load).quantity
    ours = (quantity[..., : len(bus)] * flat[:, :, LINEAR]).sum(axis=-1)
    print(
        f"largest gap in a day's cost on HiGHS's offers: {np.abs(ours.sum(1) / costs.sum(1) - 1).max():.0e}"
    )


if __name__ == "__main__":
    main()
