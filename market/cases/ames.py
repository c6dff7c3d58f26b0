"""Case files of the AMES wholesale power market test bed, versions 4 and 5.

Each version reads only its own layout of #GenData, so that settles the version of the whole file. Other
sections can look alike in both and mean different things: ramps, and bids of seven columns.
"""

import math
from collections import defaultdict
from pathlib import Path

import numpy as np

from ...base.arrays import Floats
from ...base.errors import located, warn
from ...base.text import FilePath, read_text
from ...base.validation import InputError
from ..case import HOURS, Bus, Case, Line, Lse
from .ames_sections import Row, Sections, bus_id, split_sections
from .ames_units import read_units

MAX_BUSES = 1_000_000

_FIXED_ONLY, _SENSITIVE_ONLY, _BOTH = 1, 2, 3


def read_ames_case(path: FilePath) -> Case:
    text = read_text(path)
    ignored: list[str] = []
    with located(path):
        file = split_sections(text)
        base_mva, base_kv = file.take_setting("BASE_S"), file.take_setting("BASE_V")
        generators, version = read_units(file, ignored)
        if version == 4 and ("LineData" in file.sections or "NumberOfBuses" in file.settings):
            warn(
                f"{path}: the grid is laid out as in version 5, but #GenData as in 4; it is read as version 4"
            )
        case = Case(
            name=Path(path).stem,
            base_mva=100.0 if base_mva is None else base_mva,
            generators=generators,
            buses=_buses(file),
            lines=_lines(file, base_kv * base_kv / base_mva if base_kv and base_mva else 1.0),
            lses=_lses(file, version, ignored) + _non_dispatchable(file),
        )
    ignored += [f"the section #{name}" for name in file.sections]
    if file.settings:
        ignored.append(f"the settings {', '.join(file.settings)}")
    for part in ignored:
        warn(f"{path}: ignoring {part}")
    return case


def _buses(file: Sections) -> tuple[Bus, ...]:
    count = file.take_setting("NumberOfBuses")
    for row in file.take("NodeData", 2):
        count = row.numbers(0)[0]
    if zones := file.take("ZoneNames", 1):
        return tuple(bus_id(row.words[0]) for row in zones)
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
            from_bus, to_bus = map(bus_id, row.words[1:3])
            lines.append(Line(from_bus=from_bus, to_bus=to_bus, limit=limit, reactance=ohms / base_ohms))
    return tuple(lines)


def _lses(file: Sections, version: int, ignored: list[str]) -> tuple[Lse, ...]:
    fixed = _hourly(file, "LSEDataFixedDemand")
    if not fixed:
        raise InputError("this is not a whole AMES case: #LSEDataFixedDemand is missing or empty")
    hybrid = _hourly(file, "LSEDataHybridDemand") if version == 4 else {}
    bids = _bids(file, version)
    for name, (row, _) in (hybrid | bids).items():
        if name not in fixed:
            raise row.error(f"{name} is not in #LSEDataFixedDemand")
    switch = file.take_setting("PriceSensitiveDemandFlag")
    if switch is None and version == 5 and bids:
        ignored.append("#LSEDataPriceSensitiveDemand, as AMES 5 does without `PriceSensitiveDemandFlag 1`")
    default = _BOTH if (version == 4 if switch is None else switch > 0) else _FIXED_ONLY
    lses = []
    for name, (row, load) in fixed.items():
        flag_row, flags = hybrid.get(name, (row, np.full(HOURS, default)))
        if not np.isin(flags, (_FIXED_ONLY, _SENSITIVE_ONLY, _BOTH)).all():
            raise flag_row.error(f"the demand flags of {name} should be 1, 2 or 3")
        bid_row, (linear, quadratic, limit) = bids.get(name, (row, np.zeros((3, HOURS))))
        limit = np.where(flags == _FIXED_ONLY, 0.0, limit)
        if np.isinf(limit).any():
            raise bid_row.error(f"{name} bids without SLMax, so f must be above 0 in every hour")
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
            name=name, bus=bus_id(row.words[2]), **{key: tuple(values) for key, values in series.items()}
        )


def _hourly(file: Sections, section: str) -> dict[str, tuple[Row, Floats]]:
    """By name, the first row and the 24 values of a section that gives eight hours to a row."""
    groups = _by_name(file.take(section, 11), section, 3)
    return {name: (rows[0], np.ravel([row.numbers(3) for row in rows])) for name, rows in groups.items()}


def _bids(file: Sections, version: int) -> dict[str, tuple[Row, Floats]]:
    """By name, the first row and a (3, 24) array of linear terms, quadratic terms and limits."""
    section = "LSEDataPriceSensitiveDemand"
    bids = {}
    for name, rows in _by_name(file.take(section, 7, 8, 9), section, HOURS).items():
        table = np.array(sorted(row.numbers(3) for row in rows))
        if not np.array_equal(table[:, 0], range(HOURS)):
            raise rows[0].error(f"{name} should bid once for each hour from 0 to 23")
        terms = table.T[1:]
        if version == 5 or len(terms) > 3:
            terms = terms[1:4]  # a constant benefit comes first, and moves neither dispatch nor prices
        bids[name] = rows[0], terms if len(terms) == 3 else np.vstack([terms, _satiation(*terms)])
    return bids


def _satiation(linear: Floats, quadratic: Floats) -> Floats:
    """The MW at which a bid's price reaches 0."""
    return np.divide(linear, 2 * quadratic, out=np.where(linear > 0, np.inf, 0.0), where=quadratic > 0)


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
