"""MATPOWER's matrices as a case, from a .m file, a .mat file or a PYPOWER dict.

The conventions are those of MATPOWER's DC optimal power flow, without angle limits.
"""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ...base.errors import located, warn
from ...base.text import FilePath, read_bytes, read_text
from ...base.validation import InputError
from ..case import Case, DcLine, Generator, Line, Lse
from .mat_file import mat_variables
from .matlab_expression import Matrix, known
from .matlab_script import INDEX_FUNCTIONS, case_fields
from .matpower_costs import cost_fields

T = TypeVar("T")
Row = dict[str, float]

# A case holds finite capacities and non-zero reactances, so these stand in for Inf and 0.
UNLIMITED_MW = 1e6
TIE_REACTANCE = 1e-6

_ISOLATED = 4
_RAMPS_PER_HOUR = {"RAMP_AGC": 60, "RAMP_30": 2, "RAMP_10": 6}


def _columns(function: str, names: str) -> dict[str, int]:
    return {name: INDEX_FUNCTIONS[function][name] for name in names.split()}


_COLUMNS = {
    "bus": _columns("idx_bus", "BUS_I BUS_TYPE PD GS"),
    "gen": _columns("idx_gen", "GEN_BUS GEN_STATUS PMAX PMIN"),
    "branch": _columns("idx_brch", "F_BUS T_BUS BR_X RATE_A TAP SHIFT BR_STATUS"),
    "dcline": {"F_BUS": 1, "T_BUS": 2, "BR_STATUS": 3, "PMIN": 10, "PMAX": 11, "LOSS0": 16, "LOSS1": 17},
}
_UNMODELLED = {
    "A": "extra constraints",
    "N": "extra costs",
    "if": "interface limits",
    "reserves": "reserve requirements",
    "softlims": "soft limits",
    "dclinecost": "costs of DC lines",
    "busdc": "a DC grid",
    "dcbus": "a DC grid",
    "storage": "storage",
}


def read_m_case(path: FilePath) -> Case:
    text = read_text(path)
    with located(path):
        return case_from_matrices(case_fields(text), Path(path).stem)


def read_mat_case(path: FilePath) -> Case:
    data = read_bytes(path)
    with located(path):
        if data.startswith(b"MATLAB 7.3"):
            raise InputError("MAT-file version 7.3 is not read; save it with the option '-v7'")
        if (variables := mat_variables(data)) is None:
            raise InputError("this is not a MAT-file, or it is damaged")
        cases = {
            name: value for name, value in variables.items() if isinstance(value, dict) and "bus" in value
        }
        if len(cases) > 1:
            raise InputError(f"it holds several cases ({', '.join(cases)}); save one to a file")
        return case_from_matrices(next(iter(cases.values()), variables), Path(path).stem)


def case_from_matrices(fields: Mapping[str, Any], name: str) -> Case:
    """A one-period case from `baseMVA`, `bus`, `gen`, `branch`, `gencost` and, if present, `dcline`."""
    grid = _Grid(fields)
    base_mva = _matrix(fields, "baseMVA")
    if base_mva.size != 1:
        raise InputError("baseMVA should be one number")
    if not (generators := grid.records("gen", grid.generator)):
        raise InputError("no generator is in service")
    case = Case(
        name=name,
        base_mva=base_mva.item(),
        buses=tuple(bus for bus, connected in grid.connected.items() if connected),
        generators=generators,
        lses=grid.records("bus", grid.lse),
        lines=grid.records("branch", grid.line),
        dc_lines=grid.records("dcline", grid.dc_line) if "dcline" in fields else (),
        out_of_service=grid.records("gen", grid.idle_generator),
        bus_names=grid.of_connected(grid.labels("bus_name", "bus")),
        zones=grid.of_connected(grid.areas()),
    )
    for field in sorted({str(field).partition(".")[0] for field in fields} & _UNMODELLED.keys()):
        warn(f"{name}: the field {field!r} ({_UNMODELLED[field]}) is ignored")
    for approximation, count in grid.approximations.items():
        warn(f"{name}: {approximation} ({count} in all)")
    return case


class _Grid:
    """Turns rows into records. A row that is out of service, or on an isolated bus, gives None."""

    def __init__(self, fields: Mapping[str, Any]) -> None:
        self._fields = fields
        self.approximations: Counter[str] = Counter()
        self.connected: dict[int, bool] = {}
        self.records("bus", self._add_bus)
        self._units = _matrix(fields, "gen")
        if "gencost" not in fields or not (costs := _matrix(fields, "gencost")).size:
            raise InputError("the case has no costs (gencost), so it cannot be cleared as a market")
        # A second block of rows prices reactive power.
        if len(costs) not in (len(self._units), 2 * len(self._units)):
            raise InputError(f"gencost has {len(costs)} rows, but gen has {len(self._units)}")
        self._costs = costs
        self._fuels = self.labels("genfuel", "gen")
        self._names = _unit_names(self.labels("gen_name", "gen"), len(self._units))

    def labels(self, field: str, table: str) -> list[str]:
        """The text that `field` gives each row of `table`; none if the case has no such field."""
        if field not in self._fields:
            return []
        rows, cells = len(_matrix(self._fields, table)), np.array(self._fields[field], object, ndmin=1)
        # Further columns, such as a unit's type, are no part of its name.
        first = cells[:, 0] if cells.ndim == 2 and len(cells) == rows else cells.ravel()
        if len(first) == rows and all(isinstance(cell, str) or cell == [] for cell in first):
            return [(cell or "").strip() for cell in first]
        warn(f"{field} is ignored, since it is not a plain list of {rows} names, one for each row of {table}")
        return []

    def areas(self) -> list[int]:
        """Each bus's area, if there are several."""
        areas = _matrix(self._fields, "bus")[:, INDEX_FUNCTIONS["idx_bus"]["BUS_AREA"] - 1 :][:, :1].ravel()
        return areas.astype(int).tolist() if np.isfinite(areas).all() and len(set(areas)) > 1 else []

    def of_connected(self, by_bus: list[T]) -> tuple[T, ...]:
        return tuple(itertools.compress(by_bus, self.connected.values()))

    def records(self, table: str, build: Callable[[int, Row], T | None]) -> tuple[T, ...]:
        matrix, columns = _matrix(self._fields, table), _COLUMNS[table]
        if not matrix.size:
            return ()
        if matrix.shape[1] < (needed := max(columns.values())):
            raise InputError(f"{table} has {matrix.shape[1]} columns, but needs at least {needed}")
        records = []
        for number, values in enumerate(matrix[:, [at - 1 for at in columns.values()]].tolist(), start=1):
            with located(f"{table} row {number}"):
                row = dict(zip(columns, values, strict=True))
                if missing := [column for column, value in row.items() if math.isnan(value)]:
                    raise InputError(f"{missing[0]} is NaN")
                records.append(build(number, row))
        return tuple(record for record in records if record is not None)

    def _add_bus(self, number: int, row: Row) -> None:
        if not row["BUS_I"].is_integer():
            raise InputError(f"bus number {row['BUS_I']:g} is not a whole number")
        if row["BUS_TYPE"] not in (1, 2, 3, _ISOLATED):
            raise InputError(f"the bus type should be 1, 2, 3 or 4, got {row['BUS_TYPE']:g}")
        if (bus := int(row["BUS_I"])) in self.connected:
            raise InputError(f"bus {bus} appears twice")
        self.connected[bus] = row["BUS_TYPE"] != _ISOLATED

    def lse(self, number: int, row: Row) -> Lse | None:
        # At the DC model's voltage of 1 per unit, a shunt conductance is a fixed load.
        bus, load = int(row["BUS_I"]), row["PD"] + row["GS"]
        return Lse(name=f"Load {bus}", bus=bus, load=(load,)) if load and self.connected[bus] else None

    def generator(self, number: int, row: Row) -> Generator | None:
        return self._unit(number, row) if self._in_service(row["GEN_STATUS"], row["GEN_BUS"]) else None

    def idle_generator(self, number: int, row: Row) -> Generator | None:
        if row["GEN_STATUS"] > 0 or not self._in_service(1, row["GEN_BUS"]):
            return None
        try:
            return self._unit(number, row)
        except InputError:  # files leave such rows half filled in, and the case does not need them
            return None

    def _unit(self, number: int, row: Row) -> Generator:
        name, numbered = self._names[number - 1], f"Gen {number}"
        ramp = _hourly_ramp(self._units[number - 1])
        with located("gencost"):
            costs = cost_fields(self._costs[number - 1])
        return Generator(
            name=name,
            alias=None if name == numbered else numbered,
            fuel=(self._fuels[number - 1] or None) if self._fuels else None,
            bus=int(row["GEN_BUS"]),
            capacity=self._finite(row["PMAX"]),
            minimum=self._finite(row["PMIN"]),
            ramp_up=ramp,
            ramp_down=ramp,
            **costs,
        )

    def line(self, number: int, row: Row) -> Line | None:
        if not self._in_service(row["BR_STATUS"], row["F_BUS"], row["T_BUS"]):
            return None
        if row["BR_X"] == 0:
            self.approximations[f"a reactance of 0 is read as {TIE_REACTANCE:g} per unit"] += 1
        return Line(
            from_bus=int(row["F_BUS"]),
            to_bus=int(row["T_BUS"]),
            reactance=(row["BR_X"] or TIE_REACTANCE) * (row["TAP"] or 1.0),
            limit=row["RATE_A"] or math.inf,
            shift=row["SHIFT"],
        )

    def dc_line(self, number: int, row: Row) -> DcLine | None:
        if not self._in_service(row["BR_STATUS"], row["F_BUS"], row["T_BUS"]):
            return None
        return DcLine(
            from_bus=int(row["F_BUS"]),
            to_bus=int(row["T_BUS"]),
            capacity=self._finite(row["PMAX"]),
            minimum=self._finite(row["PMIN"]),
            fixed_loss=row["LOSS0"],
            loss_rate=row["LOSS1"],
        )

    def _in_service(self, status: float, *buses: float) -> bool:
        for bus in buses:
            if bus not in self.connected:
                raise InputError(f"bus {bus:.12g} is not in the bus matrix")
        return status > 0 and all(self.connected[int(bus)] for bus in buses)

    def _finite(self, power: float) -> float:
        if math.isfinite(power):
            return power
        self.approximations[f"an infinite power limit is read as {UNLIMITED_MW:,.0f} MW"] += 1
        return math.copysign(UNLIMITED_MW, power)


def _unit_names(given: list[str], count: int) -> list[str]:
    """The file's names, made distinct from each other and from another row's `Gen n`."""
    numbered = [f"Gen {number}" for number in range(1, count + 1)]
    uses = Counter([*given, *numbered])
    return [
        plain if name in ("", plain) else name if uses[name] == 1 else f"{name} ({plain})"
        for name, plain in zip(given or numbered, numbered, strict=True)
    ]


def _hourly_ramp(unit: Matrix) -> float:
    """MW per hour from the first ramp column that is filled in; MATPOWER writes 0 for none."""
    for name, per_hour in _RAMPS_PER_HOUR.items():
        column = INDEX_FUNCTIONS["idx_gen"][name]
        if len(unit) >= column and unit[column - 1] > 0:
            return float(unit[column - 1]) * per_hour
    return math.inf


def _matrix(fields: Mapping[str, Any], name: str) -> Matrix:
    if name not in fields:
        raise InputError(f"this is not a whole MATPOWER case: {name} is missing")
    value = known(fields[name])
    try:
        # Some versions of pandapower keep real data in complex arrays.
        matrix = np.atleast_2d(np.real(value)).astype(np.float64, casting="same_kind", copy=False)
    except (TypeError, ValueError):
        matrix = None
    if matrix is None or matrix.ndim != 2:
        raise InputError(f"{name} should be a matrix of numbers, with rows of equal length")
    return matrix
