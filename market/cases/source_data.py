"""A folder in the `SourceData` format of RTS-GMLC, as a case with its year of series."""

import math
from collections import defaultdict
from dataclasses import replace
from functools import cache, lru_cache
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...base.errors import located, warn
from ...base.inputs import Digests, note_again, recording
from ...base.validation import InputError, listed
from ..case import Bus, Case, DcLine, Line, Lse
from ..year import Year
from .source_storages import read_storages
from .source_tables import Hourly, SourceTable, as_id, read_hourly
from .source_units import read_units

Series = dict[str, Floats]

_USED = {("area", "mw load"), ("generator", "pmax mw")}


def read_source_data(folder: Path, name: str | None = None) -> Case:
    """`folder` is `SourceData`, or the one that holds it. The case's own 24 periods are the first day."""
    folder = (folder / "SourceData" if (folder / "SourceData").is_dir() else folder).absolute()
    # Sweeps make a game for each run, so a folder is read again only if one of its files has changed.
    files = sorted([*folder.glob("*.csv"), *_series_files(folder)])
    stamps = tuple((file, file.stat().st_mtime_ns, file.stat().st_size) for file in files if file.is_file())
    case, notes, digests = _read_once(folder, name, stamps)
    note_again(digests)
    for note in notes:
        warn(f"{case.name}: {note}")
    return case


def _series_files(folder: Path) -> set[Path]:
    if not (folder / "bus.csv").exists():
        raise InputError(
            f"{folder / 'bus.csv'}: no such file, so this is not a folder in the SourceData format"
        )
    return {path for by_file in _pointers(folder)[0].values() for path in by_file}


@lru_cache(maxsize=2)
def _read_once(folder: Path, name: str | None, stamps: object) -> tuple[Case, list[str], Digests]:
    with recording() as read:
        optional = {(folder / file).as_posix(): "absent" for file in ("dc_branch.csv", "storage.csv")}
        return *_read(folder, name), optional | read


def _read(folder: Path, name: str | None) -> tuple[Case, list[str]]:
    buses = SourceTable(folder / "bus.csv", "Bus ID")
    ids, areas = ([as_id(cell) for cell in buses.text(column)] for column in ("Bus ID", "Area"))
    pointers, notes = _pointers(folder)
    forecast, actual = _series(pointers, "DAY_AHEAD"), _series(pointers, "REAL_TIME")
    start = _common_start(folder, forecast | actual)
    output, real_output = _of("generator", forecast), _of("generator", actual)
    area_of = dict(zip(ids, areas, strict=True))
    plant = SourceTable(folder / "gen.csv", "GEN UID")
    units, left_out = read_units(plant, area_of, output, real_output)
    storages, unsized = read_storages(plant)
    lses, load, real_load = _loads(buses, ids, areas, _of("area", forecast), _of("area", actual))

    def shares(megawatts: Series) -> Series:
        return {u.name: megawatts[u.name] / (u.capacity or 1.0) for u in units if u.name in megawatts}

    with located(folder):
        year = Year(
            start=start,
            load=load,
            availability=shares(output),
            actual_load=real_load,
            actual_availability=shares(real_output),
        )
    vars(year)["source"] = name or str(folder)
    lines, dc_lines = _lines(folder / "branch.csv"), _dc_lines(folder / "dc_branch.csv")
    with located(folder):
        case = Case(
            name=name or (folder.parent if folder.name == "SourceData" else folder).name,
            buses=tuple(ids),
            bus_names=tuple(buses.text("Bus Name")) if buses.has("Bus Name") else (),
            zones=tuple(areas),
            generators=units,
            lses=lses,
            lines=lines,
            dc_lines=dc_lines,
            may_stop=True,
            year=year,
            storages=storages,
        )
    if not (folder / "dc_branch.csv").exists():
        notes.append("there is no dc_branch.csv, so the case has no DC lines")
    if not actual:
        notes.append("timeseries_pointers.csv names no REAL_TIME series, so the forecasts stand for actuals")
    return replace(case.on(start), year=year), notes + left_out + unsized


def _pointers(folder: Path) -> tuple[dict[tuple[str, str], dict[Path, list[str]]], list[str]]:
    """The objects of each file, by simulation and category; and a note on each kind that is not used."""
    table = SourceTable(folder / "timeseries_pointers.csv", "Simulation")
    pointers: dict[tuple[str, str], dict[Path, list[str]]] = defaultdict(lambda: defaultdict(list))
    unused, find = set(), cache(_file)
    columns = (table.text(each) for each in ("Simulation", "Category", "Object", "Parameter", "Data File"))
    for simulation, category, name, parameter, file in zip(*columns, strict=True):
        if (category.casefold(), parameter.casefold()) in _USED and simulation.upper() in (
            "DAY_AHEAD",
            "REAL_TIME",
        ):
            pointers[simulation.upper(), category.casefold()][find(folder, file)].append(str(as_id(name)))
        else:
            unused.add(f"{category} {parameter}")
    return pointers, [f"these series are not used: {listed(sorted(unused))}"] if unused else []


def _file(folder: Path, pointer: str) -> Path:
    """Pointers are written on systems that mind neither case nor the direction of a slash."""
    path = folder
    for part in PureWindowsPath(pointer).parts:
        alike = (each for each in path.glob("*") if each.name.casefold() == part.casefold())
        path = (
            path.parent
            if part == ".."
            else path / part
            if (path / part).exists()
            else next(alike, path / part)
        )
    return path


def _series(
    pointers: dict[tuple[str, str], dict[Path, list[str]]], simulation: str
) -> dict[tuple[str, Path], Hourly]:
    return {
        (category, path): read_hourly(path, names)
        for (kind, category), by_file in pointers.items()
        if kind == simulation
        for path, names in by_file.items()
    }


def _of(category: str, files: dict[tuple[str, Path], Hourly]) -> Series:
    return {
        name: days
        for (kind, _), file in files.items()
        if kind == category
        for name, days in file.series.items()
    }


def _common_start(folder: Path, files: dict[tuple[str, Path], Hourly]) -> Any:
    spans = {(file.start, len(next(iter(file.series.values())))): path for (_, path), file in files.items()}
    if len(spans) > 1:
        found = " and ".join(f"{path} has {days} from {start}" for (start, days), path in spans.items())
        raise InputError(f"the series must cover the same days, but {found}")
    if not spans:
        raise InputError(f"{folder / 'timeseries_pointers.csv'}: it names no DAY_AHEAD series of MW Load")
    return next(iter(spans))[0]


def _loads(
    table: SourceTable, ids: list[Bus], areas: list[Bus], forecast: Series, actual: Series
) -> tuple[tuple[Lse, ...], Series, Series]:
    """An LSE at each bus with load, which takes its share of its area's series."""
    weights, area_of = table.numbers("MW Load"), np.array([str(area) for area in areas])
    pointers = table.path.with_name("timeseries_pointers.csv")
    if strays := forecast.keys() - set(area_of[weights != 0]):
        raise InputError(
            f"{pointers}: area {min(strays)} has a series, but no bus with load in {table.path.name}"
        )
    lses: list[Lse] = []
    load: Series = {}
    real_load: Series = {}
    for bus, area, weight in zip(ids, area_of, weights, strict=True):
        if weight:
            lses.append(Lse(name=f"Load {bus}", bus=bus))
            share = weight / weights[area_of == area].sum()
            for kind, by_area, by_lse in (("DAY_AHEAD", forecast, load), ("REAL_TIME", actual, real_load)):
                if area in by_area:
                    by_lse[lses[-1].name] = share * by_area[area]
                elif by_area or by_area is forecast:
                    raise InputError(f"{pointers}: the {kind} series of MW Load for area {area} is missing")
    return tuple(lses), load, real_load


def _lines(path: Path) -> tuple[Line, ...]:
    table, lines = SourceTable(path, "From Bus"), []
    reactance, ratio, limit = table.numbers("X"), table.numbers("Tr Ratio"), table.numbers("Cont Rating")
    for k, (row, ends) in enumerate(_ends(table)):
        with located(f"{path}, row {row}"):
            lines.append(Line(**ends, reactance=reactance[k] * (ratio[k] or 1.0), limit=limit[k] or math.inf))
    return tuple(lines)


def _dc_lines(path: Path) -> tuple[DcLine, ...]:
    if not path.exists():
        return ()
    table, links = SourceTable(path, "From Bus"), []
    for (row, ends), rating in zip(_ends(table), table.numbers("MW Load"), strict=True):
        with located(f"{path}, row {row}"):
            links.append(DcLine(**ends, capacity=abs(rating), minimum=-abs(rating)))
    return tuple(links)


def _ends(table: SourceTable) -> list[tuple[int, dict[str, Any]]]:
    rows = zip(table.rows, table.text("From Bus"), table.text("To Bus"), strict=True)
    return [(row, {"from_bus": as_id(start), "to_bus": as_id(end)}) for row, start, end in rows]
