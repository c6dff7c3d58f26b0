"""A committed day on a MATPOWER case: the one named, or else RTS-24 from the `pglib` extra."""

import sys
import time
from dataclasses import replace

from gridbid.envs import two_settlement_v0
from gridbid.envs.inputs.calendar import Calendar
from gridbid.market import Bids, Case, load_case
from gridbid.market.commitment import commit


def with_slow_units(case: Case) -> Case:
    """MATPOWER files have no minimum times and seldom ramps, so these are made up for the benchmark."""
    units = tuple(
        replace(unit, ramp_up=unit.capacity / 4, ramp_down=unit.capacity / 4, min_up=4, min_down=4)
        if unit.capacity > 0
        else unit
        for unit in case.generators
    )
    return replace(case, generators=units, reserve=0.1)


def time_days(path: str) -> None:
    case = load_case(path)
    bids = Bids(fixed=Calendar(case, two_settlement_v0.Options()).mean_load[0])
    commit(load_case("zhao4"))  # loads the compiled code
    print("| units | target gap | CPU seconds | gap | cost ($) |\n|---|---|---|---|---|")
    slow = "with ramps, minimum times and reserve", with_slow_units(case)
    for label, variant, target in (("as in the file", case, 1e-3), (*slow, 1e-2), (*slow, 1e-3)):
        start = time.process_time()
        day = commit(variant, bids=bids, gap=target)
        seconds = time.process_time() - start
        print(f"| {label} | {target:.1%} | {seconds:.1f} | {day.gap:.3%} | {day.cost:,.0f} |", flush=True)


if __name__ == "__main__":
    time_days(sys.argv[1] if len(sys.argv) > 1 else "pglib:case24_ieee_rts")
