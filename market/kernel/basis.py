"""The linear system that an active set defines, kept as an explicit inverse.

A held item has a known value and a free one a zero multiplier. The Hessian is diagonal, so free variables
with a slope are eliminated. With `H` the held rows, `S` those variables and `B` the flat free ones, that
leaves the duals of `H` and the values of `B` as the unknowns of a symmetric system:

    | A[H,S] diag(1/curvature) A[H,S].T    A[H,B]            |
    | A[H,B].T                             -diag(curvature)  |

Each change of status borders this matrix with one column, so the inverse follows in O(unknowns**2). An
unknown leaves by the same step, with a unit column. Where one change alone would make the system singular,
as in every pivot of a linear program, two are made at once.
"""

from ...base.arrays import Floats
from ...base.jit import inlined, inner
from ...base.pointers import onward
from .program import (
    CHANGES,
    FREE,
    INVERTED_AT,
    ROWS,
    SLOPED,
    UNKNOWNS,
    VARIABLES,
    Basis,
    Program,
    add_to,
    clear_out,
    coefficients,
    dot,
)

# Dividing by a smaller curvature would lose digits, so such variables stay in the system.
NEARLY_FLAT = 1e-4
NOTHING = -1

_SINGULAR = 1e-15


@inlined
def _is_unknown(program: Program, item: int) -> bool:
    """Whether the item is one while it is a held row or a free variable."""
    return item >= program.first_row or program.curvature[item] < NEARLY_FLAT


@inlined
def solve_system(basis: Basis, size: int, result: Floats) -> float:
    """`result = inverse @ column`. Returns `column @ result`."""
    clear_out(result, size + 2)
    for k in range(size):
        if basis.column[k] != 0.0:
            add_to(result, basis.column[k], onward(basis.inverse, k * basis.room), size)
    return dot(basis.column, result, size)


@inner
def set_column(program: Program, basis: Basis, item: int, column: Floats) -> None:
    """A variable's coefficients in the held rows, or how a row bears on each unknown."""
    first_row = program.first_row
    for k in range(program.counts[UNKNOWNS]):
        other, total = basis.unknown[k], 0.0
        if (item >= first_row) != (other >= first_row):
            total = coefficients(program, max(item, other))[min(item, other)]
        elif item >= first_row:
            own, theirs = coefficients(program, item), coefficients(program, other)
            for s in range(program.counts[SLOPED]):
                j = basis.sloped[s]
                total += own[j] * theirs[j] / program.curvature[j]
        column[k] = total


@inner
def respond(program: Program, basis: Basis, item: int, result: Floats) -> float:
    """`solve_system` for the column that a change in this item's status brings."""
    size, is_free = program.counts[UNKNOWNS], program.status[item] == FREE
    if _is_unknown(program, item) and is_free == (item < program.first_row):
        for k in range(size):
            basis.column[k] = (1.0 if is_free else -1.0) * (basis.unknown[k] == item)
    else:
        set_column(program, basis, item, basis.column)
        for k in range(size if is_free and item < program.first_row else 0):
            basis.column[k] /= program.curvature[item]
    return solve_system(basis, size, result)


@inner
def exchange(
    program: Program, basis: Basis, held: int, side: float, firmness: float, freed: int, cross: float
) -> bool:
    """Hold one item at `side` and free another; either may be NOTHING. False if the system cannot.

    `basis.step` has the response to holding. `firmness` is how fast that item's value then follows its own
    multiplier, and `cross` how fast the multiplier of `freed` falls.
    """
    counts, first, second = program.counts, basis.step, basis.other
    size, give = counts[UNKNOWNS], 1.0
    if held == NOTHING:
        firmness, cross = 1.0, 0.0
        clear_out(first, size + 2)
    if freed == NOTHING:
        clear_out(second, size + 2)
    else:
        give = max(respond(program, basis, freed, second), 0.0)
        give += program.curvature[freed] if freed < program.first_row else 0.0
    determinant = -firmness * give - cross * cross
    if not determinant < 0.0 or size + 2 >= basis.room:
        return False
    if held >= program.first_row:
        first[_join(program, basis, held)] = -1.0
    if NOTHING < freed < program.first_row:
        if _is_unknown(program, freed):
            second[_join(program, basis, freed)] = -1.0
        else:
            basis.sloped[counts[SLOPED]] = freed
            counts[SLOPED] += 1
    size, scale = counts[UNKNOWNS], 1.0 / determinant
    for k in range(size):
        row = onward(basis.inverse, k * basis.room)
        a = (-give * first[k] - cross * second[k]) * scale
        b = (firmness * second[k] - cross * first[k]) * scale
        for i in range(size):
            row[i] += a * first[i] + b * second[i]
    if held != NOTHING:
        program.status[held] = side
        if held < program.first_row:
            _leave(program, basis, held)
    if freed != NOTHING:
        program.status[freed] = FREE
        if freed >= program.first_row:
            program.multiplier[freed] = 0.0
            _leave(program, basis, freed)
    counts[CHANGES] += 1
    return True


@inner
def _join(program: Program, basis: Basis, item: int) -> int:
    last = program.counts[UNKNOWNS]
    program.counts[UNKNOWNS] += 1
    basis.unknown[last] = item
    for k in range(last + 1):
        basis.inverse[k * basis.room + last] = basis.inverse[last * basis.room + k] = 0.0
    return last


@inner
def _leave(program: Program, basis: Basis, item: int) -> None:
    """The last of its list takes its place."""
    members, kind = (basis.unknown, UNKNOWNS) if _is_unknown(program, item) else (basis.sloped, SLOPED)
    program.counts[kind] -= 1
    place = last = program.counts[kind]
    while members[place] != item:
        place -= 1
    members[place] = members[last]
    if kind == UNKNOWNS:
        inverse, room = basis.inverse, basis.room
        for k in range(last + 1):
            inverse[place * room + k] = inverse[last * room + k]
        for k in range(last):
            inverse[k * room + place] = inverse[k * room + last]


@inner
def invert(program: Program, basis: Basis) -> bool:
    """Set the system up afresh from the statuses. False if it is singular or too large."""
    counts, room, first_row = program.counts, basis.room, program.first_row
    counts[UNKNOWNS] = counts[SLOPED] = 0
    counts[INVERTED_AT] = counts[CHANGES]
    for item in range(first_row + counts[ROWS]):
        if item >= first_row if program.status[item] != FREE else item < counts[VARIABLES]:
            members, kind = (
                (basis.unknown, UNKNOWNS) if _is_unknown(program, item) else (basis.sloped, SLOPED)
            )
            members[counts[kind]] = item
            counts[kind] += 1
    size, inverse, swaps = counts[UNKNOWNS], basis.inverse, basis.event
    if size + 2 >= room:
        return False
    for k in range(size):
        set_column(program, basis, basis.unknown[k], onward(inverse, k * room))
        if basis.unknown[k] < first_row:
            inverse[k * room + k] = -program.curvature[basis.unknown[k]]
    for k in range(size):  # Gauss-Jordan in place, with row pivoting
        swaps[k] = k
        for i in range(k + 1, size):
            if abs(inverse[i * room + k]) > abs(inverse[swaps[k] * room + k]):
                swaps[k] = i
        row, best = onward(inverse, k * room), onward(inverse, swaps[k] * room)
        if not abs(best[k]) > _SINGULAR:
            return False
        scale, best[k] = 1.0 / best[k], 1.0
        for i in range(size):
            entry = best[i]
            best[i] = row[i]
            row[i] = scale * entry
        for i in range(size):
            factor = inverse[i * room + k]
            if i != k and factor != 0.0:
                inverse[i * room + k] = 0.0
                add_to(onward(inverse, i * room), -factor, row, size)
    for i in range(size):
        row = onward(inverse, i * room)
        for k in range(size - 1, -1, -1):
            row[k], row[swaps[k]] = row[swaps[k]], row[k]
    return True
