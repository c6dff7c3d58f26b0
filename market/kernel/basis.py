"""A separable quadratic program, and the point that one active set of it defines.

    minimise    sum(cost*x + curvature*x**2/2)
    subject to  lower <= (x, matrix @ x) <= upper

Variables and rows are treated alike, as items: the variables first, then the rows. Each item has a value
and a multiplier (a variable's reduced cost, a row's dual `y`), and is held at a bound or free. A held
item has a known value and a free one a zero multiplier, which leaves one linear system.

The Hessian is diagonal, so free variables with a slope are eliminated: `x = (matrix.T @ y - cost) /
curvature`. The system's unknowns are the duals of the held rows and the free variables that are flat.
"""

from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.jit import inlined, inner

# A status is also the sign that the item's multiplier has at the optimum.
AT_LOWER, FREE, AT_UPPER = 1.0, 0.0, -1.0

# Dividing by a smaller curvature would lose digits, so such variables stay in the system.
NEARLY_FLAT = 1e-4
SINGULAR = 1e-15

# Entries of `Basis.counts`.
ROWS, HELD, UNKNOWNS, STALE = range(4)


class Program(NamedTuple):
    """One entry per item; `cost` and `curvature` have one per variable."""

    cost: Floats
    curvature: Floats
    lower: Floats
    upper: Floats
    status: Floats
    value: Floats
    multiplier: Floats


class Basis(NamedTuple):
    """The constraint rows, and the factorised system of the current active set."""

    matrix: Floats
    counts: Ints
    unknown: Ints  # held rows, then flat free variables
    response: Floats  # 1/curvature of each eliminated variable, and 0 for the others
    factors: Floats
    swaps: Ints
    solution: Floats


@inner
def factorise(program: Program, basis: Basis) -> bool:
    """Set up the system for the program's active set. False if it is singular or too large."""
    matrix, unknown, response = basis.matrix, basis.unknown, basis.response
    variables = matrix.shape[1]
    size: Any = np.int64(0)  # a literal 0 would have numba compile each callee twice
    for row in range(basis.counts[ROWS]):
        if program.status[variables + row] != FREE:
            unknown[size] = row
            size += 1
    held = size
    for j in range(variables):
        response[j] = 0.0
        if program.status[j] != FREE:
            continue
        if program.curvature[j] >= NEARLY_FLAT:
            response[j] = 1.0 / program.curvature[j]
        elif size == len(unknown):
            return False
        else:
            unknown[size] = j
            size += 1
    basis.counts[HELD], basis.counts[UNKNOWNS], basis.counts[STALE] = held, size, False
    _assemble(program.curvature, basis, held, size)
    return _decompose(basis.factors, basis.swaps, size)


@inlined
def _assemble(curvature: Floats, basis: Basis, held: int, size: int) -> None:
    matrix, unknown, response, system = basis.matrix, basis.unknown, basis.response, basis.factors
    for entry in range(size * size):
        system[entry] = 0.0
    any_eliminated = False
    for j in range(len(response)):
        any_eliminated |= response[j] != 0.0
    for a in range(held):
        first = matrix[unknown[a]]
        for b in range(a + 1 if any_eliminated else 0):
            second = matrix[unknown[b]]
            total = 0.0
            for j in range(len(response)):
                total += first[j] * response[j] * second[j]
            system[a * size + b] = system[b * size + a] = total
        for b in range(held, size):
            system[a * size + b] = system[b * size + a] = first[unknown[b]]
    for b in range(held, size):
        system[b * size + b] = -curvature[unknown[b]]


@inner
def _decompose(system: Floats, swaps: Ints, size: int) -> bool:
    """LU in place with row pivoting. The diagonal is stored inverted."""
    for k in range(size):
        best = k
        for i in range(k + 1, size):
            if abs(system[i * size + k]) > abs(system[best * size + k]):
                best = i
        swaps[k] = best
        if best != k:
            for j in range(size):
                system[k * size + j], system[best * size + j] = system[best * size + j], system[k * size + j]
        if not abs(system[k * size + k]) > SINGULAR:
            return False
        inverse = system[k * size + k] = 1.0 / system[k * size + k]
        pivot_row = system[k * size + k + 1 : (k + 1) * size]
        for i in range(k + 1, size):
            if system[i * size + k] != 0.0:
                factor = system[i * size + k] = system[i * size + k] * inverse
                row = system[i * size + k + 1 : (i + 1) * size]
                for j in range(len(row)):
                    row[j] -= factor * pivot_row[j]
    return True


@inlined
def _substitute(factors: Floats, swaps: Ints, vector: Floats, size: int) -> None:
    for i in range(size):
        total = vector[swaps[i]]
        vector[swaps[i]] = vector[i]
        start = np.uint64(i * size)
        for j in range(np.uint64(i)):
            total -= factors[start + j] * vector[j]
        vector[i] = total
    for i in range(size - 1, -1, -1):
        total = vector[i]
        start = np.uint64(i * size)
        for j in range(np.uint64(i + 1), np.uint64(size)):
            total -= factors[start + j] * vector[j]
        vector[i] = total * factors[i * size + i]


@inlined
def dot(first: Floats, second: Floats) -> float:
    """The inner product over the length of `first`."""
    total = 0.0
    for j in range(len(first)):
        total += first[j] * second[j]
    return total


@inlined
def evaluate(program: Program, basis: Basis) -> None:
    """Fill in every value and multiplier from the factorised active set, feasible or not."""
    cost, curvature, lower, upper, status, value, multiplier = program
    matrix, unknown, response, solution = basis.matrix, basis.unknown, basis.response, basis.solution
    variables, held, size = matrix.shape[1], basis.counts[HELD], basis.counts[UNKNOWNS]

    for j in range(variables):
        bound = lower[j] if status[j] == AT_LOWER else upper[j]
        value[j] = -cost[j] * response[j] if status[j] == FREE else bound
    for k in range(held):
        item = variables + unknown[k]
        value[item] = lower[item] if status[item] == AT_LOWER else upper[item]
        solution[k] = value[item] - dot(matrix[unknown[k]], value)
    for k in range(held, size):
        solution[k] = cost[unknown[k]]
    _substitute(basis.factors, basis.swaps, solution, size)

    price = multiplier  # holds matrix.T @ y until the last loop over the variables
    for j in range(variables):
        price[j] = 0.0
    for k in range(held):
        coefficients, dual = matrix[unknown[k]], solution[k]
        multiplier[variables + unknown[k]] = dual
        for j in range(variables):
            price[j] += dual * coefficients[j]
    for k in range(held, size):
        value[unknown[k]] = solution[k]
    for j in range(variables):
        value[j] += response[j] * price[j]
        multiplier[j] = cost[j] + curvature[j] * value[j] - price[j]
    for row in range(basis.counts[ROWS]):
        if status[variables + row] == FREE:
            value[variables + row] = dot(matrix[row], value)
            multiplier[variables + row] = 0.0


@inlined
def item_count(basis: Basis) -> int:
    return basis.matrix.shape[1] + basis.counts[ROWS]
