"""A whole batched hour of `real_time_v0` on RTS-GMLC, beside a warm-started HiGHS LP that only clears.

HiGHS gets the very curves and loads of some of the runs, hour after hour. A day's commitment and a week's
optimum are timed apart. Needs the `rts` extra.
"""

import time
import warnings
from typing import Any

import numpy as np
from peer import ReusedHighs, seconds_each

from gridbid.envs import Simulation, make_game
from gridbid.market.auction import joined
from gridbid.market.kernel.model import LINEAR, LOWER, UPPER

RUNS, PEER_RUNS, ROUNDS = 256, 8, 7
BATTERY = {"bus": 313, "power": 200, "energy": 800, "efficiency": 0.85}


def cleared_in(game: Any, simulation: Simulation, actions: Any) -> list[Any]:
    """The curves, loads and costs that a day of play passes through the auction, by (runs, hours)."""
    auction, hours = game.grid.pricing.auction, []

    def noting(supply: Any, demand: Any, load: Any, _: None) -> Any:
        outcome, curves = type(auction).clear(auction, supply, demand, load), joined(supply, demand)
        cost = (curves[:, :, LINEAR] * outcome.quantity[..., : curves.shape[3]]).sum(axis=-1)
        hours.append((curves, load, cost))
        return outcome

    auction.clear = noting
    for each in actions:
        simulation.step(each)
    del auction.clear
    return [np.concatenate(part, axis=1)[:PEER_RUNS] for part in zip(*hours, strict=True)]


def main() -> None:
    warnings.simplefilter("ignore")
    game: Any = make_game("real_time_v0", case="rts-gmlc", storages=[BATTERY])
    days = game.calendar.every_day
    game.grid.commitments.on(days.position[:1])  # compiles
    for label in ("a day's commitment", "the same again, as kept"):
        start = time.process_time()
        game.grid.commitments.on(days.position)
        print(f"{label}: {(time.process_time() - start) / (len(days.position) - 1) * 1e3:.3f} ms")
    game.grid.forecast(days)

    simulation = Simulation(game, RUNS, max_cycles=10**6)
    simulation.reset(0)
    actions = np.random.default_rng(0).integers(9, size=(24, RUNS, 1))
    curves, load, cost = cleared_in(game, simulation, actions)
    units = game.case.generator_bus[game.grid.firms.supply_unit]
    highs = ReusedHighs(game.case, np.append(units, game.case.positions([BATTERY["bus"]] * 2)))
    peer_cost, flat = np.zeros_like(cost), np.zeros(curves.shape[3])

    def clear_with_highs(i: int) -> None:
        run, hour = divmod(i, 24)
        own = curves[run, hour]
        highs.clear_day(own[LINEAR], flat, load[run, hour, None], own[None, [LOWER, UPPER]])
        peer_cost[run, hour] = highs.costs[0]

    # The two take turns, so that a slow spell of the machine falls on both.
    rounds = [
        (
            seconds_each(clear_with_highs, 24 * PEER_RUNS, 1),
            seconds_each(lambda i: simulation.step(actions[i]), 24, 1) / RUNS,
        )
        for _ in range(ROUNDS)
    ]
    peer, own = np.median(rounds, axis=0)
    print(f"HiGHS: {peer * 1e6:,.0f} µs an hour ({highs.failed_hours} hours failed)")
    print(f"{RUNS} runs: {own * 1e6:,.1f} µs an hour, {peer / own:.1f} times faster")
    print(f"largest gap in an hour's cost: ${np.abs(cost - peer_cost).max():.0e}")

    week = Simulation(game)
    seconds = seconds_each(lambda i: (week.reset(i), week.optimal(0)), 3)
    print(f"a week's optimum: {seconds:.2f} s, the time of {seconds / peer:,.0f} hours of HiGHS")


if __name__ == "__main__":
    main()
