"""Clearing with HiGHS: the kernel's fallback, and `solver="highs"`.

The model is in angle form, so it shares no arithmetic with the kernel. Where the optimum is not unique,
HiGHS returns one of its own choice.
"""

from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from .arrays import Floats, Ints
from .kernel.model import LINEAR, LOWER, QUADRATIC, UPPER
from .network import Network

_SECONDS = 60.0
_MOST_TANGENT_ROUNDS = 200
_SQUARE_TOLERANCE = 2e-7  # MW squared


class ClearingError(RuntimeError):
    """No solver found an answer. The message says why."""


def new_highs(
    matrix: Any, *, cost: Floats, columns: tuple[Floats, Floats], rows: tuple[Floats, Floats]
) -> Any:
    """A silent HiGHS instance that holds this linear program; `columns` and `rows` are (lower, upper)."""
    matrix = sparse.csc_array(matrix)
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_ = cost
    lp.col_lower_, lp.col_upper_ = columns
    lp.row_lower_, lp.row_upper_ = rows
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    return _silent(lp)


def _silent(lp: Any) -> Any:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.passModel(lp)
    return highs


def set_hessian(highs: Any, quadratic: Floats) -> None:
    """Add `quadratic*x**2` to the cost of the first columns."""
    curved = np.flatnonzero(quadratic)
    if len(curved):
        count = highs.getNumCol()
        starts = np.searchsorted(curved, np.arange(count + 1))
        triangular = highspy.HessianFormat.kTriangular
        highs.passHessian(count, len(curved), triangular, starts, curved, 2 * quadratic[curved])


class Solution(NamedTuple):
    col_value: Floats
    row_dual: Floats


def solve_quadratic(highs: Any, quadratic: Floats) -> Solution:
    """Solve with `quadratic*x**2` added to the cost of the first columns, which must be bounded."""
    columns, rows = highs.getNumCol(), highs.getNumRow()
    highs.setOptionValue("time_limit", highs.getRunTime() + _SECONDS)
    highs.setOptionValue("qp_iteration_limit", 1000 + 2 * (columns + rows))
    highs.setOptionValue("qp_regularization_value", 0.0)  # any other value biases the prices
    set_hessian(highs, quadratic)
    highs.run()
    if quadratic.any() and not _solved_exactly(highs):
        highs = _solve_by_tangents(highs.getLp(), quadratic)
    status = highs.getModelStatus()
    if status == highspy.HighsModelStatus.kInfeasible:
        raise ClearingError(
            "no dispatch meets the limits, even with shedding and spill; "
            "look at the phase shifts and at the DC lines' minimum flows"
        )
    if status != highspy.HighsModelStatus.kOptimal:
        raise ClearingError(f"HiGHS stopped with the status {highs.modelStatusToString(status)!r}")
    solution = highs.getSolution()
    return Solution(np.array(solution.col_value[:columns]), np.array(solution.row_dual[:rows]))


def _solved_exactly(highs: Any) -> bool:
    info = highs.getInfo()
    worst = max(info.max_primal_infeasibility, info.max_dual_infeasibility)
    return highs.getModelStatus() == highspy.HighsModelStatus.kOptimal and worst < 1e-6


def _solve_by_tangents(lp: Any, quadratic: Floats) -> Any:
    """HiGHS's QP method can stall on flat offers; its simplex method does not.

    Each square becomes a variable that lies above tangents, and tangents are added where it is too low.
    """
    highs = _silent(lp)
    highs.setOptionValue("time_limit", _SECONDS)
    curved = np.flatnonzero(quadratic)
    squares, count = lp.num_col_ + np.arange(len(curved)), len(curved)
    highs.addVars(count, np.zeros(count), np.full(count, np.inf))
    highs.changeColsCost(count, squares, quadratic[curved])
    for _ in range(_MOST_TANGENT_ROUNDS):
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return highs
        values = np.array(highs.getSolution().col_value)
        low = values[curved] ** 2 - values[squares] > _SQUARE_TOLERANCE
        if not low.any():
            return highs
        x, count = values[curved[low]], int(low.sum())
        indices = np.column_stack([squares[low], curved[low]]).ravel()
        weights = np.column_stack([np.ones(count), -2 * x]).ravel()
        highs.addRows(
            count, -(x**2), np.full(count, np.inf), 2 * count, 2 * np.arange(count), indices, weights
        )
    raise ClearingError("HiGHS did not converge on the quadratic costs")


def injection_matrix(network: Network, curve_bus: Ints) -> Any:
    """MW into each bus per unit of each curve, each DC line, and shedding and spill at each bus."""
    links = network.grid.dc_lines
    identity = sparse.eye_array(len(network.grid.buses), format="csc")
    delivered = identity[:, links["to_bus"]] * links["efficiency"] - identity[:, links["from_bus"]]
    return sparse.hstack([identity[:, curve_bus], delivered, identity, -identity])


def clear_period(network: Network, curve_bus: Ints, curves: Floats, load: Floats) -> tuple[Floats, ...]:
    """Quantities, LMPs, flows, shedding and spill for (4, curves) `curves` and the load at each bus."""
    grid, links = network.grid, network.grid.dc_lines
    buses = len(load)
    load = load + grid.buses["fixed_load"]
    sheddable = np.maximum(load, 0) - np.bincount(curve_bus, np.minimum(curves[UPPER], 0), buses)
    spillable = np.maximum(-load, 0) + np.bincount(curve_bus, np.maximum(curves[LOWER], 0), buses)
    angle_range = np.full(buses, np.inf)
    angle_range[network.references] = 0
    limited = np.isfinite(grid.lines["limit"])
    limit, shift_flow = grid.lines["limit"][limited], network.shift_flow[limited]
    withdrawal = load + network.incidence.T @ network.shift_flow
    penalties = np.repeat([grid.value_of_lost_load, -grid.price_floor, 0], buses)
    # Angles in units that make susceptances about one: HiGHS's QP method does not scale a model itself.
    branch = network.branch / (np.median(abs(grid.lines["susceptance"])) if len(grid.lines) else 1)

    highs = new_highs(
        sparse.block_array(
            [[injection_matrix(network, curve_bus), -network.incidence.T @ branch], [None, branch[limited]]]
        ),
        cost=np.concatenate([curves[LINEAR], np.zeros(len(links)), penalties]),
        columns=(
            np.concatenate([curves[LOWER], links["minimum"], np.zeros(2 * buses), -angle_range]),
            np.concatenate([curves[UPPER], links["capacity"], sheddable, spillable, angle_range]),
        ),
        rows=(
            np.concatenate([withdrawal, -limit - shift_flow]),
            np.concatenate([withdrawal, limit - shift_flow]),
        ),
    )
    solution = solve_quadratic(highs, curves[QUADRATIC])
    values = solution.col_value
    shed, spill, angles = values[-3 * buses :].reshape(3, buses)
    lmp = solution.row_dual[:buses]
    return values[: -3 * buses], lmp, branch @ angles + network.shift_flow, shed, spill
