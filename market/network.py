"""The lossless DC model of a case's grid."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from ..base.arrays import Floats, Ints
from ..base.validation import InputError
from .case import Case, column
from .kernel.grid import BUS, DC_LINE, ELIMINATION, LINE, Grid
from .line_limits import centred_range


@dataclass(frozen=True)
class Network:
    """Flows are `branch @ angles + shift_flow`, and `incidence.T @ flows` is each bus's net injection.

    Angles are scaled so that flows are in MW. `references` holds one bus position per island.
    The kernel knows only limits that are the same both ways, so `grid` and both solvers measure a flow
    from `middle`, the middle of its line's range. That is 0 unless an angle limit makes the range lopsided.
    """

    incidence: Any
    branch: Any
    shift_flow: Floats
    middle: Floats
    references: Ints
    grid: Grid

    def flows(self, from_middle: Floats) -> Floats:
        """The MW on each line, from a solver's flows."""
        return from_middle + self.middle if self._lopsided else from_middle

    @cached_property
    def _lopsided(self) -> bool:
        return bool(self.middle.any())


def network_of(case: Case) -> Network:
    starts = case.positions(line.from_bus for line in case.lines)
    ends = case.positions(line.to_bus for line in case.lines)
    susceptance = 1 / column(case.lines, "reactance")
    identity = sparse.eye_array(len(case.buses), format="csr")
    incidence = identity[starts] - identity[ends]
    branch = sparse.csr_array(incidence * susceptance[:, None])
    shift_flow = -case.base_mva * susceptance * np.radians(column(case.lines, "shift"))
    middle, margin = centred_range(case)
    islands, island = connected_components(abs(incidence).T @ abs(incidence), directed=False)
    references = np.unique(island, return_index=True)[1]

    solved = np.ones(len(case.buses))
    solved[references] = 0
    factors = _factorise(case, incidence.T @ branch, solved)
    diagonal = factors.U.diagonal()
    scale = 1 / diagonal
    scale[factors.perm_r[references]] = 0  # pins the reference angles at zero

    dc_lines = _records(
        DC_LINE,
        from_bus=case.positions(link.from_bus for link in case.dc_lines),
        to_bus=case.positions(link.to_bus for link in case.dc_lines),
        efficiency=1 - column(case.dc_lines, "loss_rate"),
        minimum=column(case.dc_lines, "minimum"),
        capacity=column(case.dc_lines, "capacity"),
    )
    fixed_load = np.bincount(dc_lines["to_bus"], column(case.dc_lines, "fixed_loss"), len(case.buses))
    grid = Grid(
        buses=_records(
            BUS,
            injection_slot=factors.perm_r,
            angle_slot=factors.perm_c,
            island=island,
            fixed_load=fixed_load,
        ),
        lines=_records(
            LINE,
            from_bus=starts,
            to_bus=ends,
            from_slot=factors.perm_c[starts],
            to_slot=factors.perm_c[ends],
            susceptance=susceptance,
            loop_flow=shift_flow - middle - branch @ factors.solve(solved * (incidence.T @ shift_flow)),
            limit=margin,
        ),
        dc_lines=dc_lines,
        forward=_eliminations(sparse.tril(factors.L, -1), order=1),
        scale=scale,
        backward=_eliminations(sparse.triu(sparse.diags_array(1 / diagonal) @ factors.U, 1), order=-1),
        islands=int(islands),
        value_of_lost_load=case.value_of_lost_load,
        price_floor=case.price_floor,
    )
    return Network(incidence, branch, shift_flow, middle, references, grid)


def _factorise(case: Case, susceptance: Any, solved: Floats) -> Any:
    """Sparse LU of the susceptance matrix, with the references' rows and columns made trivial."""
    keep = sparse.diags_array(solved)
    matrix = sparse.csc_matrix(keep @ susceptance @ keep + sparse.diags_array(1 - solved))
    matrix.eliminate_zeros()
    try:
        return splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0.01, options={"SymmetricMode": True})
    except RuntimeError:
        raise InputError(
            f"case {case.name!r}: positive and negative reactances cancel, so the flows are undefined"
        ) from None


def _eliminations(triangle: Any, order: int) -> Any:
    """A unit triangular solve as a list of steps, in an order that finishes each source before its use."""
    entries = sparse.coo_array(triangle)
    steps = _records(ELIMINATION, target=entries.row, source=entries.col, factor=entries.data)
    return steps[np.argsort(order * entries.col, kind="stable")]


def _records(dtype: np.dtype[Any], **fields: Any) -> Any:
    records = np.zeros(len(next(iter(fields.values()))), dtype)
    for name, values in fields.items():
        records[name] = values
    return records
