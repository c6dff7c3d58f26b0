"""The generators of an AMES case file: #GenData, #GenCost and #ScucInputData."""

import math
from collections import defaultdict
from typing import Any

from ...base.errors import located
from ...base.validation import InputError, listed
from ..case import Generator
from .ames_sections import Sections, bus_id

_VERSION_BY_WIDTH = {9: 4, 11: 5}
_RAMPS_PER_HOUR = {4: 1, 5: 60}  # version 5 gives MW per minute


def read_units(file: Sections, ignored: list[str]) -> tuple[tuple[Generator, ...], int]:
    """The generators, and the version of AMES that can read them. What is left out is added to `ignored`."""
    rows = file.take("GenData", *_VERSION_BY_WIDTH)
    if not rows:
        raise InputError("this is not a whole AMES case: #GenData is missing or empty")
    version = _VERSION_BY_WIDTH[len(rows[0].words)]
    commitment = _commitment_fields(file, version, ignored)
    generators = []
    for row in rows:
        if version == 4:
            _, linear, quadratic, minimum, capacity, _ = row.numbers(3)
            constant = 0.0
        else:
            _, constant, linear, quadratic, _, minimum, capacity, _ = row.numbers(3)
        name = row.words[0]
        with located(f"line {row.line} ({name})"):
            generators.append(
                Generator(
                    name=name,
                    bus=bus_id(row.words[2]),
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
    return tuple(generators), version


def _commitment_fields(file: Sections, version: int, ignored: list[str]) -> dict[str, dict[str, Any]]:
    fields: dict[str, dict[str, Any]] = defaultdict(dict)
    unused: dict[str, list[str]] = defaultdict(list)  # the units that fill in each column that we lack
    for row in file.take("GenCost", 5):
        name, (first, cold_start, hot_start, shutdown) = row.words[0], row.numbers(1)
        fields[name] |= {"startup_cost": cold_start, "shutdown_cost": shutdown}
        if version == 4:  # version 5 has the hours after which a start is cold in this column
            fields[name]["constant"] = first
        if hot_start != cold_start:
            unused["HotStartUpCost"].append(name)
    for row in file.take("ScucInputData", 9, 11):
        name, numbers = row.words[0], row.numbers(1)
        output, held, min_up, min_down, ramp_up, ramp_down, start_ramp, stop_ramp, *schedule = numbers
        if not held.is_integer():
            raise row.error(f"UnitOnT0State should be a whole number of hours, got {held:g}")
        # AMES writes 0 for no limit.
        fields[name] |= {
            "initial_periods": held,
            "initial_output": output if held > 0 else 0.0,
            "min_up": min_up or 1,
            "min_down": min_down or 1,
            "ramp_up": ramp_up * _RAMPS_PER_HOUR[version] or math.inf,
            "ramp_down": ramp_down * _RAMPS_PER_HOUR[version] or math.inf,
        }
        for column, filled in (
            ("PowerT0", output and held <= 0),
            ("StartupRampLim", start_ramp),
            ("ShutdownRampLim", stop_ramp),
            ("Schedule", set(schedule) - {1}),
        ):
            if filled:
                unused[column].append(name)
    ignored += [f"the {column} of {listed(names, 5)}" for column, names in unused.items()]
    return fields
