"""DC power flow from a sparse factorisation, so that time and memory follow the size of the grid."""

from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...base.jit import inlined, inner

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


@inlined
def _solve_angles(grid: Grid, angles: Floats) -> None:
    for k in range(len(grid.forward)):
        step = grid.forward[k]
        angles[step["target"]] -= step["factor"] * angles[step["source"]]
    for slot in range(len(angles)):
        angles[slot] *= grid.scale[slot]
    for k in range(len(grid.backward)):
        step = grid.backward[k]
        angles[step["target"]] -= step["factor"] * angles[step["source"]]


@inlined
def power_flow(grid: Grid, injection: Floats, angles: Floats, flow: Floats) -> None:
    """Fill `flow` with the flow on each line for these injections."""
    for bus in range(len(injection)):
        angles[grid.buses[bus]["injection_slot"]] = injection[bus]
    _solve_angles(grid, angles)
    for k in range(len(flow)):
        line = grid.lines[k]
        flow[k] = (
            line["susceptance"] * (angles[line["from_slot"]] - angles[line["to_slot"]]) + line["loop_flow"]
        )


@inner
def shift_factors(grid: Grid, line_index: int, angles: Floats, factors: Floats) -> None:
    """Fill `factors` with one row of the PTDF matrix: the line's flow per MW injected at each bus."""
    line = grid.lines[line_index]
    for slot in range(len(angles)):
        angles[slot] = 0.0
    angles[grid.buses[line["from_bus"]]["injection_slot"]] = line["susceptance"]
    angles[grid.buses[line["to_bus"]]["injection_slot"]] = -line["susceptance"]
    _solve_angles(grid, angles)
    for bus in range(len(factors)):
        factors[bus] = angles[grid.buses[bus]["angle_slot"]]
