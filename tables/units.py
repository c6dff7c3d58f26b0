"""The unit that a table states for all its values, and readings as mean power."""

import re

import pandas as pd

from ..base.errors import warn
from ..base.validation import InputError
from .account import Account
from .labels import listed, words
from .meanings import unit_in
from .table import Table

_UNIT_LABEL = re.compile(r"units?(?: of measure\w*)?|uom")
_POWER_OR_ENERGY = re.compile("[kMG]?Wh?")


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
