"""Clearing with HiGHS: the kernel's fallback, and `solver="highs"`.

The model is in angle form, so it shares no arithmetic with the kernel. Where the optimum is not unique,
HiGHS returns one of its own choice.
"""

from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from ..base.arrays import Floats, Ints, sum_into
from .kernel.model import LINEAR, LOWER, QUADRATIC, UPPER
from .kernel.reserves import LIMIT, PRICE
from .network import Network

_SECONDS = 60.0
_MOST_TANGENT_ROUNDS = 200
_SQUARE_TOLERANCE = 2e-7  # MW squared
_GENTLE = 0.5  # $/MW²h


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
            "look at the phase shifts, the angle limits and the DC lines' minimum flows"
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
    # Steep curves get smaller units for their squares, which bounds the error in price, not in MW.
    scale = np.maximum(quadratic[curved] / _GENTLE, 1) ** 2
    highs.addVars(count, np.zeros(count), np.full(count, np.inf))
    highs.changeColsCost(count, squares, quadratic[curved] / scale)
    for _ in range(_MOST_TANGENT_ROUNDS):
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return highs
        values = np.array(highs.getSolution().col_value)
        low = scale * values[curved] ** 2 - values[squares] > _SQUARE_TOLERANCE
        if not low.any():
            return highs
        x, count = values[curved[low]], int(low.sum())
        indices = np.column_stack([squares[low], curved[low]]).ravel()
        weights = np.column_stack([np.ones(count), -2 * scale[low] * x]).ravel()
        highs.addRows(
            count,
            -scale[low] * x**2,
            np.full(count, np.inf),
            2 * count,
            2 * np.arange(count),
            indices,
            weights,
        )
    raise ClearingError("HiGHS did not converge on the quadratic costs")


class AngleForm:
    """One period's constraints: each bus's balance, then the limited lines.

    Columns are the curves, the DC lines, and shedding, spill and angle at each bus. Arrays may lead with
    a period axis.
    """

    def __init__(self, network: Network, curve_bus: Ints) -> None:
        grid, links = network.grid, network.grid.dc_lines
        self._network, self._curve_bus, self._buses = network, curve_bus, len(grid.buses)
        self._limited = np.isfinite(grid.lines["limit"])
        self._offset = network.shift_flow - network.middle
        # Angles in units that make susceptances about one: HiGHS's QP method does not scale a model itself.
        self._branch = network.branch / (np.median(abs(grid.lines["susceptance"])) if len(grid.lines) else 1)
        identity = sparse.eye_array(self._buses, format="csc")
        delivered = identity[:, links["to_bus"]] * links["efficiency"] - identity[:, links["from_bus"]]
        injections = sparse.hstack([identity[:, curve_bus], delivered, identity, -identity])
        self.matrix = sparse.block_array(
            [[injections, -network.incidence.T @ self._branch], [None, self._branch[self._limited]]]
        )

    def cost(self, curves: Floats) -> Floats:
        grid = self._network.grid
        penalties = np.repeat([grid.value_of_lost_load, -grid.price_floor, 0], self._buses)
        return side_by_side(curves[..., LINEAR, :], np.zeros(len(grid.dc_lines)), penalties)

    def rows(self, load: Floats) -> tuple[Floats, Floats]:
        """Bounds on the rows, for this load at each bus."""
        network = self._network
        limit, offset = network.grid.lines["limit"][self._limited], self._offset[self._limited]
        withdrawal = load + network.grid.buses["fixed_load"] + network.incidence.T @ network.shift_flow
        return side_by_side(withdrawal, -limit - offset), side_by_side(withdrawal, limit - offset)

    def columns(self, lower: Floats, upper: Floats, load: Floats, must_run: Floats) -> tuple[Floats, Floats]:
        """Bounds on the columns, from those on the curves, and the load and must-run output at each bus."""
        links, load = self._network.grid.dc_lines, load + self._network.grid.buses["fixed_load"]
        sheddable = np.maximum(load, 0) - sum_into(self._curve_bus, np.minimum(upper, 0), self._buses)
        angle = np.full(self._buses, np.inf)
        angle[self._network.references] = 0
        return (
            side_by_side(lower, links["minimum"], np.zeros(2 * self._buses), -angle),
            side_by_side(upper, links["capacity"], sheddable, np.maximum(-load, 0) + must_run, angle),
        )

    def results(self, values: Floats, duals: Floats) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        """Quantities, LMPs, flows from `Network.middle`, shedding and spill."""
        shed, spill, angles = np.split(values[..., -3 * self._buses :], 3, axis=-1)
        flow = (self._branch @ angles.T).T + self._offset
        return values[..., : -3 * self._buses], duals[..., : self._buses], flow, shed, spill


def side_by_side(*parts: Floats) -> Floats:
    """Join along the last axis, broadcasting the others."""
    leading = np.broadcast_shapes(*(part.shape[:-1] for part in parts))
    return np.concatenate([np.broadcast_to(part, (*leading, part.shape[-1])) for part in parts], axis=-1)


def clear_period(
    network: Network, curve_bus: Ints, curves: Floats, load: Floats, unit: Ints, reserve_offers: Floats
) -> tuple[Floats, ...]:
    """The kernel's outputs, for (4, curves) `curves`, the load at each bus and any offers of reserve."""
    form = AngleForm(network, curve_bus)
    must_run = sum_into(curve_bus, np.maximum(curves[LOWER], 0), len(load))
    columns = form.columns(curves[LOWER], curves[UPPER], load, must_run)
    highs = new_highs(form.matrix, cost=form.cost(curves), columns=columns, rows=form.rows(load))
    if not reserve_offers.size:
        return (*form.results(*solve_quadratic(highs, curves[QUADRATIC])), np.zeros(0))
    _add_reserves(highs, unit, curves[UPPER, : len(unit)], reserve_offers)
    values, duals = solve_quadratic(highs, curves[QUADRATIC])
    energy, reserve = np.split(values, form.matrix.shape[1:])
    price = max(duals[-1], 0.0) if reserve_offers[LIMIT, -1] else 0.0
    return (*form.results(energy, duals), np.append(reserve, price))


def _add_reserves(highs: Any, unit: Ints, upper: Floats, offers: Floats) -> None:
    """A column for each holder and the shortfall; a row for each unit's ceiling, then the requirement."""
    count, units = offers.shape[1], unit.max(initial=-1) + 1
    columns = highs.getNumCol() + np.arange(count)
    highs.addVars(count, np.zeros(count), np.append(offers[LIMIT, :-1], np.inf))
    highs.changeColsCost(count, columns, offers[PRICE])
    row = np.concatenate([unit, np.arange(units), np.full(count, units)])
    column = np.concatenate([np.arange(len(unit)), columns[:units], columns])
    matrix, required = sparse.csr_array((np.ones(len(row)), (row, column))), offers[LIMIT, -1]
    limits = np.append(np.full(units, -np.inf), required), np.append(sum_into(unit, upper, units), required)
    highs.addRows(units + 1, *limits, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
