"""The capacity game's books, compiled: what firms order and own, and what they see of it."""

from typing import Any

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.jit import compiled, inlined
from ...market.investment.expansion import HOURS_A_YEAR
from ..core.terms import Observations, squash

EARNINGS, CAPACITY, BUILDING, USE, FLEET, PRICE, THRESHOLD, LEVEL = range(8)  # places in an observation

_squash: Any = inlined(squash)


@compiled
def invest(
    share: Floats,
    level: Floats,
    capacity: Floats,
    building: Floats,
    first: Floats,
    seat: Ints,
    retired: float,
) -> tuple[Floats, Floats, Floats]:
    """MW by generator: what is ordered, what runs in the coming year, and what is then still being built.

    Each seat orders its `share` of the `first` capacity times `level`; other generators replace what retires.
    """
    runs, lead_time, units = building.shape
    ordered, running, queue = np.empty((runs, units)), np.empty((runs, units)), np.empty(building.shape)
    for run in range(runs):
        for k in range(units):
            moving = (share[run, seat[k]] if seat[k] >= 0 else retired) * first[k] * level[run]
            ordered[run, k] = moving
            for year in range(lead_time - 1, -1, -1):
                queue[run, year, k], moving = moving, building[run, year, k]
            running[run, k] = (1 - retired) * capacity[run, k] + moving
    return ordered, running, queue


@compiled
def observe_year(
    capacity: Floats,
    building: Floats,
    level: Floats,
    earnings: Floats,
    energy: Floats,
    price: Floats,
    threshold: Floats,
    seat: Ints,
    size: Floats,
    charge: Floats,
    first_fleet: float,
    price_scale: float,
) -> Observations:
    """From the fields of the game's state, and the scales of year 0: `size` and `charge` are by seat."""
    runs, seats = earnings.shape
    seen, own = np.empty((runs, seats, LEVEL + 1), np.float32), np.empty((2, seats))
    for run in range(runs):
        fleet, growth = 0.0, level[run]
        for firm in range(seats):
            own[0, firm] = own[1, firm] = 0.0
        for k in range(len(seat)):
            fleet += max(capacity[run, k], 0.0)
            if seat[k] >= 0:
                own[0, seat[k]] += capacity[run, k]
                for year in range(building.shape[1]):
                    own[1, seat[k]] += building[run, year, k]
        for firm in range(seats):
            use = energy[run, firm] / (HOURS_A_YEAR * max(own[0, firm], 1e-9))
            seen[run, firm, EARNINGS] = _squash(earnings[run, firm], charge[firm] * growth)
            seen[run, firm, CAPACITY] = _squash(own[0, firm], size[firm] * growth)
            seen[run, firm, BUILDING] = _squash(own[1, firm], size[firm] * growth)
            seen[run, firm, USE] = min(max(use, -1.0), 1.0)
            seen[run, firm, FLEET] = _squash(fleet, first_fleet * growth)
            seen[run, firm, PRICE] = _squash(price[run], price_scale)
            seen[run, firm, THRESHOLD] = _squash(threshold[run], price_scale)
            seen[run, firm, LEVEL] = _squash(growth, 1.0)
    return seen
