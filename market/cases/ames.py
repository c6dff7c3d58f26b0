"""Case files of the AMES wholesale power market test bed, versions 4 and 5.

The versions are told apart by the number of columns in a section.
"""

import math
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...base.errors import located, warn
from ...base.text import FilePath, read_text
from ...base.validation import InputError
from ..case import HOURS, Bus, Case, Generator, Line, Lse
from .ames_sections import Row, Sections, split_sections

MAX_BUSES = 1_000_000

_V4_GENERATOR, _V5_GENERATOR = 9, 11
_V4_BID, _V5_BID = 7, 9
_FIXED_ONLY, _SENSITIVE_ONLY, _BOTH = 1, 2, 3


def read_ames_case(path: FilePath) -> Case:
    text = read_text(path)
    ignored: list[str] = []
    with located(path):
        file = split_sections(text)
        base_mva, base_kv = file.take_setting("BASE_S"), file.take_setting("BASE_V")
        case = Case(
            name=Path(path).stem,
            base_mva=100.0 if base_mva is None else base_mva,
            generators=_generators(file, ignored),
            buses=_buses(file),
            lines=_lines(file, base_kv * base_kv / base_mva if base_kv and base_mva else 1.0),
            lses=_lses(file) + _non_dispatchable(file),
        )
    ignored += [f"the section #{name}" for name in file.sections]
    if file.settings:
        ignored.append(f"the settings {', '.join(file.settings)}")
    for part in ignored:
        warn(f"{path}: ignoring {part}")
    return case


def _bus(word: str) -> Bus:
    return int(word) if word.isdecimal() and len(word) < 19 else word


def _buses(file: Sections) -> tuple[Bus, ...]:
    count = file.take_setting("NumberOfBuses")
    for row in file.take("NodeData", 2):
        count = row.numbers(0)[0]
    if zones := file.take("ZoneNames", 1):
        return tuple(_bus(row.words[0]) for row in zones)
    if count is None:
        raise InputError("the number of buses is missing: give NumberOfBuses or #NodeData")
    if not count.is_integer() or not 1 <= count <= MAX_BUSES:
        raise InputError(
            f"the number of buses should be a whole number from 1 to {MAX_BUSES:,}, got {count:g}"
        )
    return tuple(range(1, int(count) + 1))


def _lines(file: Sections, base_ohms: float) -> tuple[Line, ...]:
    if not 0 < base_ohms < math.inf:
        raise InputError("BASE_S and BASE_V should be positive numbers of ordinary size")
    lines = []
    for row in file.take("BranchData", 5) + file.take("LineData", 5):
        limit, ohms = row.numbers(3)
        with located(f"line {row.line}"):
            from_bus, to_bus = map(_bus, row.words[1:3])
            lines.append(Line(from_bus=from_bus, to_bus=to_bus, limit=limit, reactance=ohms / base_ohms))
    return tuple(lines)


def _generators(file: Sections, ignored: list[str]) -> tuple[Generator, ...]:
    rows = file.take("GenData", _V4_GENERATOR, _V5_GENERATOR)
    if not rows:
        raise InputError("this is not a whole AMES case: #GenData is missing or empty")
    version_4 = len(rows[0].words) == _V4_GENERATOR
    commitment = _commitment_fields(file, version_4)
    generators = []
    for row in rows:
        if version_4:
            _, linear, quadratic, minimum, capacity, _ = row.numbers(3)
            constant = 0.0
        else:
            _, constant, linear, quadratic, _, minimum, capacity, _ = row.numbers(3)
        name = row.words[0]
        with located(f"line {row.line}"):
            generators.append(
                Generator(
                    name=name,
                    bus=_bus(row.words[2]),
                    linear=linear,
                    quadratic=quadratic,
                    minimum=minimum,
                    capacity=capacity,
                    **{"constant": constant, **commitment.pop(name, {})},
                )
            )
    if any(row.numbers(3)[0] for row in rows):
        ignored.append("the sunk costs in #GenData")
    if commitment:
        ignored.append(f"the commitment data of {', '.join(commitment)}: #GenData has no such names")
    return tuple(generators)


def _commitment_fields(file: Sections, version_4: bool) -> dict[str, dict[str, Any]]:
    fields: dict[str, dict[str, Any]] = defaultdict(dict)
    for row in file.take("GenCost", 5):
        # Version 5 has a cold-start time where version 4 has the no-load cost.
        no_load, cold_start, _, shutdown = row.numbers(1)
        fields[row.words[0]] |= {"startup_cost": cold_start, "shutdown_cost": shutdown}
        if version_4:
            fields[row.words[0]]["constant"] = no_load
    for row in file.take("ScucInputData", 9, 11):
        # AMES writes 0 for no limit.
        min_up, min_down, ramp_up, ramp_down = row.numbers(3)[:4]
        fields[row.words[0]] |= {
            "min_up": min_up or 1,
            "min_down": min_down or 1,
            "ramp_up": ramp_up or math.inf,
            "ramp_down": ramp_down or math.inf,
        }
    return fields


def _lses(file: Sections) -> tuple[Lse, ...]:
    fixed = _hourly(file, "LSEDataFixedDemand")
    if not fixed:
        raise InputError("this is not a whole AMES case: #LSEDataFixedDemand is missing or empty")
    hybrid = _hourly(file, "LSEDataHybridDemand")
    bids = _bids(file)
    for name, (row, _) in (hybrid | bids).items():
        if name not in fixed:
            raise row.error(f"{name} is not in #LSEDataFixedDemand")
    default = _FIXED_ONLY if file.take_setting("PriceSensitiveDemandFlag") == 0 else _BOTH
    lses = []
    for name, (row, load) in fixed.items():
        flag_row, flags = hybrid.get(name, (row, np.full(HOURS, default)))
        if not np.isin(flags, (_FIXED_ONLY, _SENSITIVE_ONLY, _BOTH)).all():
            raise flag_row.error(f"the demand flags of {name} should be 1, 2 or 3")
        bid_row, (linear, quadratic, limit) = bids.get(name, (row, np.zeros((3, HOURS))))
        limit = np.where(flags == _FIXED_ONLY, 0.0, limit)
        if limit.any() and bid_row.words[2] != row.words[2]:
            raise bid_row.error(
                f"{name} bids at bus {bid_row.words[2]}, but its load is at bus {row.words[2]}"
            )
        load = np.where(flags == _SENSITIVE_ONLY, 0.0, load)
        lses.append(_lse(name, row, load=load, linear=linear, quadratic=quadratic, limit=limit))
    return tuple(lses)


def _non_dispatchable(file: Sections) -> tuple[Lse, ...]:
    units = _hourly(file, "NDGData").items()
    return tuple(_lse(f"NDG {name}", row, load=-output) for name, (row, output) in units if output.any())


def _lse(name: str, row: Row, **series: Floats) -> Lse:
    with located(name):
        return Lse(
            name=name, bus=_bus(row.words[2]), **{key: tuple(values) for key, values in series.items()}
        )


def _hourly(file: Sections, section: str) -> dict[str, tuple[Row, Floats]]:
    """By name, the first row and the 24 values of a section that gives eight hours to a row."""
    groups = _by_name(file.take(section, 11), section, 3)
    return {name: (rows[0], np.ravel([row.numbers(3) for row in rows])) for name, rows in groups.items()}


def _bids(file: Sections) -> dict[str, tuple[Row, Floats]]:
    """By name, the first row and a (3, 24) array of linear terms, quadratic terms and limits."""
    section = "LSEDataPriceSensitiveDemand"
    bids = {}
    for name, rows in _by_name(file.take(section, _V4_BID, _V5_BID), section, HOURS).items():
        table = np.array(sorted(row.numbers(3) for row in rows))
        if not np.array_equal(table[:, 0], range(HOURS)):
            raise rows[0].error(f"{name} should bid once for each hour from 0 to 23")
        # Version 5 puts a constant benefit first, which moves neither dispatch nor prices.
        first = 1 if len(rows[0].words) == _V4_BID else 2
        bids[name] = rows[0], table[:, first : first + 3].T
    return bids


def _by_name(rows: list[Row], section: str, count: int) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        groups[row.words[0]].append(row)
    for name, group in groups.items():
        if len(group) != count:
            raise group[0].error(f"{name} should have {count} rows in #{section}, got {len(group)}")
        for row in group:
            if row.words[2] != group[0].words[2]:
                raise row.error(f"{name} is at bus {row.words[2]} here, but at bus {group[0].words[2]} above")
    return groups
