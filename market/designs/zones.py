"""The grid that a zonal market sees: one bus for each zone, and limits on trade between them."""

import math
import warnings
from collections import defaultdict
from dataclasses import replace

import numpy as np

from ...base.arrays import Ints
from ...base.validation import InputError, listed
from ..case import Case, DcLine, Line


def zone_of_buses(case: Case) -> Ints:
    """Each bus's zone, counted from 0. A case without zones has a single one."""
    if blank := [bus for bus, zone in zip(case.buses, case.zones, strict=False) if not str(zone).strip()]:
        raise InputError(f"case {case.name!r}: no zone holds bus {listed(blank)}")
    numbers: dict[str, int] = {}
    zones = case.zones or ("",) * len(case.buses)
    return np.array([numbers.setdefault(str(zone), len(numbers)) for zone in zones], np.int64)


def zonal_case(case: Case, zone: Ints, trade_share: float) -> Case:
    """Two zones may trade `trade_share` of the ratings of the AC lines between them. DC lines stay."""
    home = dict(zip(case.buses, zone.tolist(), strict=True))
    ratings: dict[tuple[int, int], float] = defaultdict(float)
    for line in case.lines if trade_share else ():
        first, second = sorted((home[line.from_bus], home[line.to_bus]))
        if first != second:
            ratings[first, second] += trade_share * line.limit
    lines, links = _borders(ratings, int(zone.max()) + 1)
    with warnings.catch_warnings(action="ignore"):  # the case has given any about its DC lines already
        own = [
            replace(link, from_bus=home[link.from_bus], to_bus=home[link.to_bus]) for link in case.dc_lines
        ]
    return Case(
        name=f"{case.name} (zones)",
        buses=tuple(range(zone.max() + 1)),
        generators=tuple(replace(unit, bus=home[unit.bus]) for unit in case.generators),
        lses=tuple(replace(lse, bus=home[lse.bus]) for lse in case.lses),
        storages=tuple(replace(store, bus=home[store.bus]) for store in case.storages),
        period_minutes=case.period_minutes,
        lines=tuple(lines),
        dc_lines=(*own, *links),
        value_of_lost_load=case.value_of_lost_load,
        price_floor=case.price_floor,
    )


def _borders(limits: dict[tuple[int, int], float], zones: int) -> tuple[list[Line], list[DcLine]]:
    """Trade takes any route. AC lines that form no loop leave it free, so only the rest need be DC lines."""
    from scipy.cluster.hierarchy import DisjointSet  # slow to import

    joined, lines, links = DisjointSet(range(zones)), [], []
    for (first, second), limit in sorted(limits.items(), key=lambda border: -border[1]):
        if joined.merge(first, second):
            lines.append(Line(from_bus=first, to_bus=second, reactance=1.0, limit=limit))
        elif math.isfinite(limit):  # otherwise a route without limit exists already
            links.append(DcLine(from_bus=first, to_bus=second, minimum=-limit, capacity=limit))
    return lines, links
