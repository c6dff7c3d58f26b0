"""DC power flow from a sparse factorisation, so that time and memory follow the size of the grid."""

from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...base.jit import inner
from .program import clear_out

# `angles` below is a work vector in the factorisation's own order; a slot is a position in it.
BUS = np.dtype([("injection_slot", "u4"), ("angle_slot", "u4"), ("island", "i8"), ("fixed_load", "f8")])
LINE = np.dtype(
    [
        ("from_bus", "u4"),
        ("to_bus", "u4"),
        ("from_slot", "u4"),
        ("to_slot", "u4"),
        ("susceptance", "f8"),
        ("loop_flow", "f8"),  # what phase shifters drive when nothing is injected
        ("limit", "f8"),
    ]
)
DC_LINE = np.dtype(
    [("from_bus", "u4"), ("to_bus", "u4"), ("efficiency", "f8"), ("minimum", "f8"), ("capacity", "f8")]
)
ELIMINATION = np.dtype([("target", "u4"), ("source", "u4"), ("factor", "f8")])


class Grid(NamedTuple):
    """Record arrays of the types above. The susceptance matrix is `forward`, `scale`, then `backward`."""

    buses: Any
    lines: Any
    dc_lines: Any
    forward: Any
    scale: Floats
    backward: Any
    islands: int
    value_of_lost_load: float
    price_floor: float


class Wiring(NamedTuple):
    """The same as plain arrays, which compiled code sees as pointers. Pairs are stored side by side."""

    buses: int
    lines: int
    forward_steps: int
    steps: int
    bus_slots: Any  # for its injection, and for its angle
    line_slots: Any  # of the angles at its two ends
    line_buses: Any
    step_slots: Any  # target and source
    step_factor: Floats
    scale: Floats
    susceptance: Floats
    loop_flow: Floats
    limit: Floats


def wiring_of(grid: Grid) -> Wiring:
    def pairs(records: Any, first: str, second: str) -> Any:
        return np.column_stack([records[first], records[second]]).ravel()

    steps = np.concatenate([grid.forward, grid.backward])
    return Wiring(
        len(grid.buses),
        len(grid.lines),
        len(grid.forward),
        len(steps),
        pairs(grid.buses, "injection_slot", "angle_slot"),
        pairs(grid.lines, "from_slot", "to_slot"),
        pairs(grid.lines, "from_bus", "to_bus"),
        pairs(steps, "target", "source"),
        steps["factor"].copy(),
        grid.scale,
        grid.lines["susceptance"].copy(),
        grid.lines["loop_flow"].copy(),
        grid.lines["limit"].copy(),
    )


@inner
def _solve_angles(grid: Wiring, angles: Floats) -> None:
    slots = grid.step_slots
    for k in range(grid.forward_steps):
        angles[slots[2 * k]] -= grid.step_factor[k] * angles[slots[2 * k + 1]]
    for slot in range(grid.buses):
        angles[slot] *= grid.scale[slot]
    for k in range(grid.forward_steps, grid.steps):
        angles[slots[2 * k]] -= grid.step_factor[k] * angles[slots[2 * k + 1]]


@inner
def power_flow(grid: Wiring, injection: Floats, angles: Floats, flow: Floats) -> None:
    """Fill `flow` with the flow on each line for these injections."""
    for bus in range(grid.buses):
        angles[grid.bus_slots[2 * bus]] = injection[bus]
    _solve_angles(grid, angles)
    for k in range(grid.lines):
        difference = angles[grid.line_slots[2 * k]] - angles[grid.line_slots[2 * k + 1]]
        flow[k] = grid.susceptance[k] * difference + grid.loop_flow[k]


@inner
def shift_factors(grid: Wiring, line: int, angles: Floats, factors: Floats) -> None:
    """Fill `factors` with one row of the PTDF matrix: the line's flow per MW injected at each bus."""
    clear_out(angles, grid.buses)
    angles[grid.bus_slots[2 * grid.line_buses[2 * line]]] = grid.susceptance[line]
    angles[grid.bus_slots[2 * grid.line_buses[2 * line + 1]]] = -grid.susceptance[line]
    _solve_angles(grid, angles)
    for bus in range(grid.buses):
        factors[bus] = angles[grid.bus_slots[2 * bus + 1]]
