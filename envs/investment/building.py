"""The forward game's year, compiled: orders become units, load moves on its tree, and investors see both."""

import numpy as np

from ...base.arrays import Flags, Floats, Ints
from ...base.jit import compiled
from ..core.terms import Observations

YEAR, RISES, RUNNING, BUILDING, OPEN, RIVALS_RUNNING, RIVALS_BUILDING = range(7)  # places in an observation


@compiled
def advance(
    year: Ints,
    rises: Ints,
    running: Ints,
    building: Ints,
    wanted: Flags,
    noise: Floats,
    is_open: Flags,
    lead_time: int,
    stride: Ints,
) -> tuple[Ints, Ints, Ints, Ints, Ints]:
    """The year's place in a flat table by (fleet, year, rises), and the fields of the state that follows.

    `is_open` is by year, to one past the last. A fleet's number is `running` weighted by `stride`.
    """
    (runs, players), years = running.shape, len(is_open) - 1
    node, later, risen = np.empty(runs, np.int64), np.empty(runs, np.int64), np.empty(runs, np.int64)
    built, unbuilt = np.empty((runs, players), np.int64), np.empty((runs, players), np.int64)
    for run in range(runs):
        fleet, now = 0, year[run]
        for seat in range(players):
            fleet += running[run, seat] * stride[seat]
            under_way = building[run, seat] + (wanted[run, seat] and is_open[min(now, years)])
            finished = under_way if (now + 1) % lead_time == 0 else 0
            built[run, seat], unbuilt[run, seat] = running[run, seat] + finished, under_way - finished
        node[run] = (fleet * years + now) * years + rises[run]
        later[run], risen[run] = now + 1, rises[run] + (noise[run, 0] < 0.5)
    return node, later, risen, built, unbuilt


@compiled
def observe_fleet(
    year: Ints, rises: Ints, running: Ints, building: Ints, is_open: Flags, most: int
) -> Observations:
    (runs, players), years = running.shape, len(is_open) - 1
    seen, rivals = np.empty((runs, players, RIVALS_BUILDING + 1), np.float32), max(players - 1, 1)
    for run in range(runs):
        all_running = all_building = 0
        for seat in range(players):
            all_running, all_building = all_running + running[run, seat], all_building + building[run, seat]
        for seat in range(players):
            seen[run, seat, YEAR], seen[run, seat, RISES] = year[run] / years, rises[run] / years
            seen[run, seat, RUNNING], seen[run, seat, BUILDING] = (
                running[run, seat] / most,
                building[run, seat],
            )
            seen[run, seat, OPEN] = is_open[min(year[run], years)]
            seen[run, seat, RIVALS_RUNNING] = (all_running - running[run, seat]) / rivals / most
            seen[run, seat, RIVALS_BUILDING] = (all_building - building[run, seat]) / rivals
    return seen
