"""What firms earn in a day at the LMPs, and what they see of it, in one compiled pass."""

from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.jit import compiled
from ...market import Case, Offers
from ...market.orders import steps_of


class Accounts(NamedTuple):
    """A day's results by (runs, players), and the true variable cost of all generators by run."""

    earnings: Floats
    energy: Floats  # MWh
    price: Floats  # (runs, players, periods): LMP at its units, weighted by their capacity
    output: Floats  # (runs, players, periods): share of its capacity
    cost: Floats
    dispatch: Floats  # (runs, periods, generators)


class Books:
    """`unit` is that of each supply curve, which lead with every generator's first. `size` is in MW."""

    def __init__(self, case: Case, truth: Offers, unit: Ints, seat: Ints, size: Floats) -> None:
        owned, self._players = np.flatnonzero(seat >= 0), int(seat.max()) + 1
        self._unit, (self._step_unit, self._steps) = unit.astype(np.uint32), steps_of(truth)
        self._costs = np.concatenate([truth.linear, truth.quadratic])
        self._owned = np.array([owned, case.generator_bus[owned], seat[owned]], np.uint32)
        per_mw = 1 / np.bincount(seat[owned], size[owned])[seat[owned]]
        self._weights = np.array([size[owned] * per_mw, per_mw])

    def settle(self, lmp: Floats, quantity: Floats) -> Accounts:
        tables: tuple[Any, ...] = (
            self._unit,
            self._costs,
            self._step_unit,
            self._steps,
            self._owned,
            self._weights,
        )
        return Accounts(*_tally(lmp, quantity, self._players, *tables))


@compiled
def _tally(
    lmp: Floats,
    quantity: Floats,
    players: int,
    unit: Ints,
    costs: Floats,
    step_unit: Ints,
    steps: Floats,
    owned: Ints,
    weights: Floats,
) -> tuple[Floats, Floats, Floats, Floats, Floats, Floats]:
    (runs, periods, _), units = lmp.shape, costs.shape[1]
    earnings, energy, total_cost = np.zeros((runs, players)), np.zeros((runs, players)), np.zeros(runs)
    price, output = np.zeros((runs, players, periods)), np.zeros((runs, players, periods))
    dispatch, cost = np.empty((runs, periods, units)), np.empty(units)
    for run in range(runs):
        for period in range(periods):
            for k in range(units):
                dispatch[run, period, k] = quantity[run, period, k]
            for j in range(np.uint64(units), np.uint64(len(unit))):
                dispatch[run, period, unit[j]] += quantity[run, period, j]
        for k in range(units):
            total = 0.0
            for period in range(periods):
                total += (costs[0, k] + costs[1, k] * dispatch[run, period, k]) * dispatch[run, period, k]
            cost[k] = total
        for s in range(len(step_unit)):
            for period in range(periods):
                beyond = max(dispatch[run, period, step_unit[s]] - steps[0, s], 0.0)
                cost[step_unit[s]] += (steps[1, s] + steps[2, s] * beyond) * beyond
        for k in range(units):
            total_cost[run] += cost[k]
        for n in range(owned.shape[1]):
            k, bus, player, revenue, sold = owned[0, n], owned[1, n], owned[2, n], 0.0, 0.0
            weight, per_mw = weights[0, n], weights[1, n]
            for period in range(periods):
                local, power = lmp[run, period, bus], dispatch[run, period, k]
                revenue, sold = revenue + local * power, sold + power
                price[run, player, period] += weight * local
                output[run, player, period] += per_mw * power
            earnings[run, player] += revenue - cost[k]
            energy[run, player] += sold
    return earnings, energy, price, output, total_cost, dispatch
