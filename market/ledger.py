"""Where a batch of days' money goes, added up fast enough for every step of a game."""

from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.jit import compiled
from .auction import Outcome
from .case import Case, DcLine, Line, column


class Money(NamedTuple):
    """$ by run. The first is the sum of the others, though each is added up from its own quantities."""

    load_payment: Floats
    generator_revenue: Floats
    congestion_rent: Floats  # flows times price differences, less DC lines' losses
    spill_charge: Floats  # what the operator collects for disposing of surplus


def money_labels(step: str = "day") -> dict[str, str]:
    """For a game's `market_info`."""
    names = ("Paid by load", "Generators' revenue", "Congestion rent", "Charged for spill")
    return {key: f"{name} ($/{step})" for key, name in zip(Money._fields, names, strict=True)}


class Ledger:
    """For an auction with curves at these bus positions. What its demand curves inject counts as less load.

    `hours` says for how many hours each period stands; by default one.
    """

    def __init__(self, case: Case, supply_bus: Ints, demand_bus: Ints, hours: Floats | None = None) -> None:
        lines: tuple[Line | DcLine, ...] = (*case.lines, *case.dc_lines)
        ends = [case.positions(getattr(line, end) for line in lines) for end in ("from_bus", "to_bus")]
        self._buses: tuple[Any, ...] = tuple(
            each.astype(np.uint32) for each in (supply_bus, demand_bus, case.lse_bus, *ends)
        )
        self._losses = np.array([column(case.dc_lines, field) for field in ("fixed_loss", "loss_rate")])
        self._hours = np.ones(1) if hours is None else hours

    def rows(self, outcome: Outcome, load: Floats, lmp: Floats) -> Floats:
        """The fields of `Money` for the quantities of `outcome` at the prices `lmp`."""
        quantity, _, flow, shed, spill, _ = outcome
        return _add_up(quantity, flow, shed, spill, load, lmp, self._hours, self._losses, *self._buses)

    def money(self, outcome: Outcome, load: Floats) -> Money:
        rows = self.rows(outcome, load, outcome.lmp)
        return Money(rows[0], rows[1], rows[2], rows[3])


@compiled
def _add_up(
    quantity: Floats,
    flow: Floats,
    shed: Floats,
    spill: Floats,
    load: Floats,
    lmp: Floats,
    hours: Floats,
    losses: Floats,
    supply_bus: Ints,
    demand_bus: Ints,
    load_bus: Ints,
    from_bus: Ints,
    to_bus: Ints,
) -> Floats:
    (runs, periods, buses), lines = lmp.shape, flow.shape[2]
    supplies, curves = len(supply_bus), len(supply_bus) + len(demand_bus)
    rows = np.zeros((4, runs))
    for run in range(runs):
        for period in range(periods):
            load_run, load_period = min(run, len(load) - 1), min(period, load.shape[1] - 1)
            paid = earned = rent = charge = 0.0
            for lse in range(len(load_bus)):
                paid += lmp[run, period, load_bus[lse]] * load[load_run, load_period, lse]
            for j in range(len(demand_bus)):
                paid -= lmp[run, period, demand_bus[j]] * quantity[run, period, supplies + j]
            for bus in range(buses):
                paid -= lmp[run, period, bus] * shed[run, period, bus]
                charge -= lmp[run, period, bus] * spill[run, period, bus]
            for j in range(supplies):
                earned += lmp[run, period, supply_bus[j]] * quantity[run, period, j]
            for k in range(lines):
                rent += (lmp[run, period, to_bus[k]] - lmp[run, period, from_bus[k]]) * flow[run, period, k]
            for k in range(losses.shape[1]):
                sent = quantity[run, period, curves + k]
                rent += lmp[run, period, to_bus[lines + k]] * (sent - losses[0, k] - losses[1, k] * sent)
                rent -= lmp[run, period, from_bus[lines + k]] * sent
            weight = hours[min(period, len(hours) - 1)]
            rows[0, run] += weight * paid
            rows[1, run] += weight * earned
            rows[2, run] += weight * rent
            rows[3, run] += weight * charge
    return rows
