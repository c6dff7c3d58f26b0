"""Units that a table states outside its header, and readings as mean power."""

import re
from dataclasses import replace

import pandas as pd

from ..base.errors import warn
from ..base.validation import InputError
from .account import Account
from .labels import NUMBER, listed, words
from .meanings import unit_in
from .table import Table

_UNIT_LABEL = re.compile(r"units?(?: of measure\w*)?|uom")
_WITH_UNIT = re.compile(rf"(?:{NUMBER})([A-Za-z][A-Za-z/]*)")
_POWER_OR_ENERGY = re.compile("[kMG]?Wh?")


def with_units_in_header(table: Table) -> Table:
    """A unit that follows each number, as in `0.6 kWh`, is moved up. A cell in another unit keeps it."""
    columns, subheadings = dict(table.columns), dict(table.subheadings)
    for name, column in table.columns.items():
        found = [match[1] for cell in column.iloc[:5].tolist() if (match := _WITH_UNIT.fullmatch(cell[:60]))]
        if 2 * len(found) > min(len(column), 5) and unit_in(f"({found[0]})"):
            columns[name], subheadings[name] = column.str.removesuffix(found[0]).str.rstrip(), found[0]
    return replace(table, columns=columns, subheadings=subheadings)


def stated_unit(table: Table) -> str:
    """From a column `Unit` that never changes, or a line `Unit, kWh` above the header."""
    stated = [title[1] for title in table.titles if len(title) > 1 and _UNIT_LABEL.fullmatch(words(title[0]))]
    for name, column in table.columns.items():
        if _UNIT_LABEL.fullmatch(words(name)):
            stated += column[column != ""].unique()[:2].tolist()
    units = {unit_in(f"({text})") for text in stated}
    return units.pop() if len(units) == 1 else ""


def as_power(readings: pd.DataFrame, account: Account, given: str | None) -> tuple[pd.DataFrame, str]:
    """Mean power and its unit, from readings in the unit `given`, or else the file's, or else MW."""
    stated = {unit for unit in account.units if _POWER_OR_ENERGY.match(unit)}
    if given is None and len(stated) > 1:
        raise InputError(f"the units differ ({listed(sorted(stated))}); choose with --column, or set --unit")
    unit = given or next(iter(stated), "MW")
    plain = unit.partition("/")[0]
    if unit != plain:
        raise InputError(
            f"{unit} may be each interval's energy or a rate; if it is energy, say so with --unit {plain}"
        )
    if others := {each.partition("/")[0] for each in stated} - {unit}:
        warn(f"taking the readings for {unit}, as --unit says, though the file says {listed(sorted(others))}")
    if unit.endswith("h"):
        readings = readings * (3600 / (readings.index[1] - readings.index[0]).total_seconds())
    return readings, unit.removesuffix("h")
