"""A day of linear offers on PGLib-OPF grids, on one core, beside a warm-started HiGHS LP.

Each day has fresh mark-ups of 1 to 1.5, and 24 hours at 70 to 100% of the stated load. Name the cases, or
give `all` for every typical and congested case up to 3,000 buses. Needs the `pglib` extra.
"""

import re
import sys
import time
import warnings

import numpy as np
from peer import ReusedHighs, in_fresh_process, peak_megabytes

from gridbid.market import clear, load_case
from gridbid.market.auction import NO_BUSES, NO_CURVES, Auction, stack_curves
from gridbid.market.cases.load import pglib_cases
from gridbid.market.orders import true_bids, true_offers

SAMPLES = ["73_ieee_rts", "118_ieee", "500_goc", "1354_pegase", "2000_goc", "2853_sdet"]
SHAPE = 0.85 - 0.15 * np.cos(2 * np.pi * (np.arange(24) - 4) / 24)


def compare(name: str) -> str:
    with warnings.catch_warnings(action="ignore"):
        case = load_case(f"pglib:{name}")
    truth, load = true_offers(case), true_bids(case).fixed * SHAPE[:, None]
    days = int(np.clip(6000 // len(case.buses), 2, 30))
    linear = truth.linear * np.random.default_rng(0).uniform(1, 1.5, (1 + days, len(case.generators)))
    supply = [stack_curves(costs, 0.0, truth.minimum, truth.capacity) for costs in linear]
    auction, own, fallbacks = Auction(case, case.generator_bus, NO_BUSES, case.lse_bus), [], 0
    auction.clear(supply[0], NO_CURVES, load[None])  # the first day warms each side up
    memory, highs, peer, gaps = peak_megabytes(), ReusedHighs(case), [], []
    highs.clear_day(linear[0], 0 * linear[0], load)
    for day in range(1, days + 1):
        start = time.process_time()
        outcome = auction.clear(supply[day], NO_CURVES, load[None])
        own.append(time.process_time() - start)
        highs.clear_day(linear[day], 0 * linear[day], load)
        peer.append(time.process_time() - start - own[-1])
        costs = outcome.quantity[0, :, : len(case.generators)] @ linear[day]
        balanced = ~(outcome.shed + outcome.spill)[0].any(axis=1)  # the peer can neither shed nor spill
        gaps += list(np.abs(costs - highs.costs)[balanced] / np.maximum(np.abs(costs[balanced]), 1))
        fallbacks += outcome.fallbacks.sum()
    cells = [
        f"`{name}`",
        f"{np.mean(own) * 1e3:,.2f}",
        f"{np.mean(peer) * 1e3:,.1f}",
        f"{np.sum(peer) / np.sum(own):,.1f}",
        f"{np.nanmax([0, *gaps]):.0e}",
        f"{fallbacks} / {highs.failed_hours}",
        f"{memory:.0f}",
    ]
    return f"| {' | '.join(cells)} |"


def main(names: list[str]) -> None:
    clear(load_case("ames5"))  # compile here, not in a process whose memory is measured
    print("| case | ours, ms | HiGHS, ms | times faster | cost gap | failed hours, ours / its | peak MB |")
    print("|---|---|---|---|---|---|---|")
    if names != ["all"]:
        for name in names or [f"case{each}__api" for each in SAMPLES]:
            print(in_fresh_process(compare, name), flush=True)
        return
    sizes = {name: int(re.findall(r"\d+", name)[0]) for name in pglib_cases() if "__sad" not in name}
    for name in sorted((name for name in sizes if sizes[name] <= 3000), key=sizes.__getitem__):
        print(compare(name), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
