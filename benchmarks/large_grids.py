"""A 24-hour day on large grids, on one core, beside a warm-started HiGHS model. Needs the `pglib` extra."""

import time

import numpy as np
from peer import ReusedHighs, in_fresh_process, peak_megabytes, seconds_each

from gridbid.envs import day_ahead_v0
from gridbid.market import clear, load_case
from gridbid.market.auction import NO_BUSES, NO_CURVES, Auction, stack_curves
from gridbid.market.orders import true_offers

DAYS = 6


def compare(name: str, sloped: bool) -> str:
    """Each day has fresh mark-ups of up to 50%; a sloped offer also rises by 5 to 50% over its range."""
    case, rng = load_case(f"pglib:{name}"), np.random.default_rng(0)
    truth, load = true_offers(case), day_ahead_v0.parallel_env(case=case).game.calendar.mean_load
    linear = truth.linear * rng.uniform(1, 1.5, (DAYS, len(case.generators)))
    quadratic = sloped * rng.uniform(0.05, 0.5, linear.shape) * linear / (2 * np.maximum(truth.capacity, 1))
    auction, highs = Auction(case, case.generator_bus, NO_BUSES, case.lse_bus), ReusedHighs(case)
    ours, theirs = {}, {}

    def clear_ours(day: int) -> None:
        supply = stack_curves(linear[day], quadratic[day], truth.minimum, truth.capacity)
        ours[day] = auction.clear(supply, NO_CURVES, load)

    def clear_theirs(day: int) -> None:
        theirs[day] = highs.clear_day(linear[day], quadratic[day], load[0])

    own, peer = seconds_each(clear_ours, DAYS), seconds_each(clear_theirs, DAYS, 1)
    gaps = np.abs([ours[day].lmp[0] - theirs[day] for day in range(DAYS)]).max(axis=2)
    cells = [
        f"`{name}`",
        "sloped" if sloped else "linear",
        f"{own * 1e3:.2f}",
        f"{peer * 1e3:,.1f}",
        "none: HiGHS failed" if np.isnan(gaps).any() else f"{peer / own:,.0f}",
        f"{sum(outcome.fallbacks.sum() for outcome in ours.values())} / {np.isnan(gaps).sum()}",
        f"{np.nanmax(gaps):.0e}",
    ]
    return f"| {' | '.join(cells)} |"


def play_1354_buses() -> str:
    env = day_ahead_v0.parallel_env(case="pglib:case1354_pegase")
    env.reset(seed=0)
    for _ in range(20):
        env.step({agent: env.action_space(agent).sample() for agent in env.agents})
    return f"the 1,354-bus environment: {peak_megabytes():.0f} MB at most"


def clear_10000_buses() -> str:
    case = load_case("pglib:case10000_goc")
    start = time.process_time()
    day = clear(case)
    seconds = time.process_time() - start
    return f"a 10,000-bus case: {seconds:.1f} s, {day.fallbacks} fallbacks, {peak_megabytes():.0f} MB at most"


def main() -> None:
    clear(load_case("ames5"))  # compile here, not in the processes whose memory is measured
    for measurement in (play_1354_buses, clear_10000_buses):
        print(in_fresh_process(measurement), flush=True)
    print(f"| case | offers | ours, ms | HiGHS, ms | ratio | failed hours of {24 * DAYS}, both | LMP gap |")
    print("|---|---|---|---|---|---|---|")
    for name in ("case118_ieee", "case1354_pegase"):
        for sloped in (False, True):
            print(compare(name, sloped), flush=True)


if __name__ == "__main__":
    main()
