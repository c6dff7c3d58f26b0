"""What a user may ask of any case: units switched in, owners, zones, and the defaults of older files."""

import fnmatch
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

from ...base.errors import located
from ...base.validation import InputError, Several, check_known, listed, unknown
from ..case import Bus, Case, Generator

Grouping = Literal["unit", "bus", "zone", "fuel"]
Owners = Grouping | Mapping[str, Sequence[str]]
Zones = Literal["bus", "single"] | Mapping[Bus, Several[Bus]]


def named(units: Sequence[Generator], pattern: str, kind: str = "generator") -> list[Generator]:
    """The unit with this name or alias, or else all whose names fit a pattern such as `101_*`."""
    found = [unit for unit in units if pattern in (unit.name, unit.alias)]
    found = found or [unit for unit in units if fnmatch.fnmatchcase(unit.name, pattern)]
    if not found:
        raise unknown(kind, pattern, [unit.name for unit in units])
    return found


def switched_in(case: Case, patterns: Collection[str]) -> Case:
    """Put units into service. They come after all others, so that no seat gets another number."""
    idle = case.out_of_service
    wanted = {unit.name for each in patterns for unit in named(idle, each, "out-of-service generator")}
    return replace(
        case,
        generators=case.generators + tuple(unit for unit in idle if unit.name in wanted),
        out_of_service=tuple(unit for unit in idle if unit.name not in wanted),
    )


def with_firms(case: Case, firms: Owners) -> Case:
    """Group the units that are not fringe by a feature, or hand the listed ones to these firms."""
    units = case.generators + case.out_of_service
    with located("firms"):
        owner = _grouped(case, firms) if isinstance(firms, str) else _assigned(units, firms)
    owned = tuple(
        replace(unit, firm=owner[unit.name], fringe=False) if unit.name in owner else unit for unit in units
    )
    count = len(case.generators)
    return replace(case, generators=owned[:count], out_of_service=owned[count:])


def _grouped(case: Case, grouping: Grouping) -> dict[str, str | None]:
    check_known("grouping", [grouping], ("unit", "bus", "zone", "fuel"))
    units = [unit for unit in case.generators + case.out_of_service if not unit.fringe]
    if (grouping == "zone" and not case.zones) or (grouping == "fuel" and not any(u.fuel for u in units)):
        raise InputError(f"case {case.name!r} names no {grouping}s; list each firm's units instead")
    zone = dict(zip(case.buses, case.zones, strict=False))
    return {
        unit.name: {"bus": f"Bus {unit.bus}", "zone": f"Zone {zone.get(unit.bus)}", "fuel": unit.fuel}.get(
            grouping
        )
        for unit in units
    }


def _assigned(units: Sequence[Generator], firms: Mapping[str, Sequence[str]]) -> dict[str, str | None]:
    owner: dict[str, str | None] = {}
    for firm, patterns in firms.items():
        for pattern in [patterns] if isinstance(patterns, str) else patterns:
            for unit in named(units, pattern):
                if owner.setdefault(unit.name, firm) != firm:
                    raise InputError(f"{unit.name!r} is given to both {owner[unit.name]!r} and {firm!r}")
    return owner


def with_zones(case: Case, zones: Zones) -> Case:
    """The case with other zones, of which every bus must be in exactly one."""
    if isinstance(zones, str):
        check_known("zones", [zones], ("bus", "single"))
        return replace(case, zones=case.buses if zones == "bus" else (1,) * len(case.buses))
    home: dict[Bus, Bus] = {}
    for zone, buses in zones.items():
        with located(f"zone {zone!r}"):
            members = case.positions([buses] if isinstance(buses, str | int) else buses)
        for bus in (case.buses[position] for position in members):
            if home.setdefault(bus, zone) != zone:
                raise InputError(f"zones: bus {bus!r} is in both {home[bus]!r} and {zone!r}")
    if strays := [bus for bus in case.buses if bus not in home]:
        raise InputError(f"zones: no zone holds bus {listed(strays)}")
    return replace(case, zones=tuple(home[bus] for bus in case.buses))


def with_defaults_of(case: Case, original: Case) -> Case:
    """Fill the fields that a copy of a built-in case lacks, if it was made before they existed."""
    grids = {lse.name: lse.bid_grid for lse in original.lses}
    filled: dict[str, Any] = {
        "peak_only": original.peak_only if case.peak_only is None else case.peak_only,
        "lses": tuple(replace(lse, bid_grid=lse.bid_grid or grids.get(lse.name)) for lse in case.lses),
    }
    if len(case.generators) == len(original.generators):
        filled["generators"] = tuple(
            replace(unit, capacity_cost=unit.capacity_cost or twin.capacity_cost)
            for unit, twin in zip(case.generators, original.generators, strict=True)
        )
    return (
        case if all(getattr(case, key) == each for key, each in filled.items()) else replace(case, **filled)
    )
