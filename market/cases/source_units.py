"""`gen.csv` of a `SourceData` folder as generators.

The data name no owners. In each area, one firm gets the coal and nuclear units and another the other thermal
units. Units with a series and no fuel cost may be curtailed, and are a fringe.
"""

import itertools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...base.errors import located
from ...base.validation import InputError, listed
from ..case import Bus, Generator
from .matpower_costs import piecewise_fields
from .source_tables import SourceTable, as_id

_LEFT_OUT = {"CSP": "concentrating solar", "SYNC_COND": "synchronous condensers"}
_NEEDS_SERIES = {"WIND", "PV", "RTPV", "HYDRO", "ROR"}
_BASE_LOAD = {"coal", "nuclear"}
_FUEL_NAMES = {"NG": "Gas"}
_NEEDED = (
    "PMax MW",
    "Fuel Price $/MMBTU",
    "Start Heat Cold MBTU",
    "Ramp Rate MW/Min",
    "Min Up Time Hr",
    "Min Down Time Hr",
)
_OPTIONAL = ("VOM", "Non Fuel Start Cost $", "Non Fuel Shutdown Cost $")


def read_units(
    table: SourceTable,
    area_of: Mapping[Bus, Bus],
    forecast: Mapping[str, Floats],
    actual: Mapping[str, Floats],
) -> tuple[tuple[Generator, ...], list[str]]:
    """Thermal units and then those with a series in MW; and notes on what is left out."""
    path, pointers = table.path, table.path.with_name("timeseries_pointers.csv")
    names, buses, kinds, fuels = (table.text(each) for each in ("GEN UID", "Bus ID", "Unit Type", "Fuel"))
    if strays := (forecast.keys() | actual.keys()) - set(names):
        raise InputError(f"{pointers}: {min(strays)!r} has a series, but no row in {path.name}")
    numbers = {name: table.numbers(name) for name in _NEEDED} | {n: table.numbers(n, 0.0) for n in _OPTIONAL}
    shares, rates = _heat_rate_columns(table)
    units, left_out = [], {}
    for k, (name, kind) in enumerate(zip(names, map(str.upper, kinds), strict=True)):
        if kind == "STORAGE":
            continue
        if kind in _LEFT_OUT:
            left_out[name] = _LEFT_OUT[kind]
            continue
        row = {column: float(values[k]) for column, values in numbers.items()}
        bus, fuel = as_id(buses[k]), _FUEL_NAMES.get(fuels[k], fuels[k])
        if name in forecast or name in actual or kind in _NEEDS_SERIES:
            if name not in forecast or (actual and name not in actual):
                simulation = "REAL_TIME" if name in forecast else "DAY_AHEAD"
                raise InputError(f"{pointers}: the {simulation} series of PMax MW for {name!r} is missing")
            row["PMax MW"] = max(row["PMax MW"], forecast[name].max(), actual.get(name, forecast[name]).max())
        with located(f"{path}, row {table.rows[k]} ({name})"):
            if name in forecast and not row["Fuel Price $/MMBTU"]:
                fields: dict[str, Any] = {"capacity": row["PMax MW"], "linear": row["VOM"], "fringe": True}
            else:
                kinds_owned = "coal and nuclear" if fuel.casefold() in _BASE_LOAD else "gas and oil"
                fields = _thermal(row, shares[k], rates[k]) | {
                    "firm": f"Area {area_of.get(bus)} {kinds_owned}"
                }
            units.append(Generator(name=name, bus=bus, fuel=fuel or None, **fields))
    notes = [f"left out: {', '.join(sorted(set(left_out.values())))} ({listed(list(left_out))})"] * bool(
        left_out
    )
    return tuple(sorted(units, key=lambda unit: unit.fringe)), notes


def _heat_rate_columns(table: SourceTable) -> tuple[Floats, Floats]:
    """By unit and break point: shares of `PMax`, and BTU/kWh up to there. NaN after a unit's last point."""
    later = list(
        itertools.takewhile(
            lambda k: table.has(f"Output_pct_{k}") or table.has(f"HR_incr_{k}"), itertools.count(1)
        )
    )
    shares, rates = [f"Output_pct_{k}" for k in (0, *later)], ["HR_avg_0", *(f"HR_incr_{k}" for k in later)]
    for name in (*shares, *rates):
        table.text(name)  # a missing column is no blank one
    return tuple(
        np.column_stack([table.numbers(name, np.nan) for name in names]) for names in (shares, rates)
    )  # type: ignore[return-value]


def _thermal(row: Mapping[str, float], shares: Floats, rates: Floats) -> dict[str, Any]:
    used, fuel_price = ~np.isnan(shares), row["Fuel Price $/MMBTU"]
    output = row["PMax MW"] * shares[used]
    if not used[0] or np.isnan(rates[used]).any():
        raise InputError("a thermal unit needs Output_pct_0, and a heat rate for each of its break points")
    cost = np.cumsum(np.diff(output, prepend=0) * (rates[used] * fuel_price / 1000 + row["VOM"]))
    ramp = 60 * row["Ramp Rate MW/Min"] or math.inf
    return {
        "capacity": row["PMax MW"],
        "minimum": output[0],
        **(piecewise_fields(output, cost) if np.ptp(output) else {"linear": cost[0] / (output[0] or 1.0)}),
        "startup_cost": row["Start Heat Cold MBTU"] * fuel_price + row["Non Fuel Start Cost $"],
        "shutdown_cost": row["Non Fuel Shutdown Cost $"],
        "ramp_up": ramp,
        "ramp_down": ramp,
        "min_up": max(math.ceil(row["Min Up Time Hr"]), 1),
        "min_down": max(math.ceil(row["Min Down Time Hr"]), 1),
    }
