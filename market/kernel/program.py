"""A separable quadratic program, and the work space of the method that solves it.

    minimise    sum(cost*x + curvature*x**2/2)
    subject to  lower <= (x, matrix @ x) <= upper

Variables and rows are treated alike, as items. Each has a value and a multiplier (a variable's reduced cost,
a row's dual), and is held at a bound or free. Compiled code sees every array here as a pointer.
"""

from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.jit import inlined
from ...base.pointers import onward

# A status is also the sign that the item's multiplier has at the optimum.
AT_LOWER, FREE, AT_UPPER = 1.0, 0.0, -1.0

TOLERANCE = 1e-8  # a bound or a sign that is missed by less counts as met, in MW or $/MWh

# Entries of `Program.counts`.
VARIABLES, ROWS, UNKNOWNS, SLOPED, CHANGES, INVERTED_AT = range(6)

_MOST_FLAT_MARGINALS = 2000

# Numba compiles a function again for each literal that it is called with, unless the literal is wrapped.
any_int: Any = np.int64
any_bool: Any = np.bool_


class Program(NamedTuple):
    """One entry per item; `cost` and `curvature` have one per variable."""

    first_row: int  # the item of row 0, and the length of a row of `matrix`
    counts: Ints
    cost: Floats
    curvature: Floats
    lower: Floats
    upper: Floats
    status: Floats
    value: Floats
    multiplier: Floats
    matrix: Floats


class Basis(NamedTuple):
    """The linear system of the present active set; see `basis.py`."""

    room: int  # for unknowns, and the length of a row of `inverse`
    unknown: Ints  # the held rows and the flat free variables, as items
    sloped: Ints  # the other free variables
    inverse: Floats
    column: Floats  # work vectors by unknown
    step: Floats
    other: Floats
    rate: Floats  # by item: how fast its multiplier changes along the step
    reach: Floats  # a heap of the breakpoints along the step: how far, and which item
    event: Ints


def new_program(variables: int, rows: int) -> tuple[Program, Basis]:
    """Memory that is never touched is never taken, so room for many rows costs little."""
    items, counts = variables + rows, np.zeros(6, np.int64)
    counts[VARIABLES] = variables
    room = (rows + min(variables, _MOST_FLAT_MARGINALS) + 2) | 1  # odd, so that rows spread over the cache
    cost, curvature, lower, upper, status, value, multiplier, rate, reach = np.zeros((9, items))
    (unknown, sloped, event), (column, step, other) = np.zeros((3, items + 2), np.int64), np.zeros((3, room))
    matrix = np.empty(rows * variables)
    return (
        Program(variables, counts, cost, curvature, lower, upper, status, value, multiplier, matrix),
        Basis(room, unknown, sloped, np.empty(room * room), column, step, other, rate, reach, event),
    )


@inlined
def coefficients(program: Program, item: int) -> Floats:
    """Those of the row that is this item."""
    return onward(program.matrix, (item - program.first_row) * program.first_row)


@inlined
def bound(program: Program, item: int) -> float:
    """The one at which a held item is."""
    return program.lower[item] if program.status[item] == AT_LOWER else program.upper[item]


@inlined
def move(program: Program, j: int, value: float) -> None:
    """Set a variable's value, while prices stay."""
    program.multiplier[j] += program.curvature[j] * (value - program.value[j])
    program.value[j] = value


@inlined
def dot(first: Floats, second: Floats, count: int) -> float:
    total = 0.0
    for j in range(count):
        total += first[j] * second[j]
    return total


@inlined
def add_to(target: Floats, factor: float, source: Floats, count: int) -> None:
    for j in range(count):
        target[j] += factor * source[j]


@inlined
def clear_out(target: Floats, count: int) -> None:
    for j in range(count):
        target[j] = 0.0
