"""The parts of a case that some markets have no use for, and the note that says so."""

import logging
import math
from collections.abc import Callable, Collection
from enum import Enum
from typing import Any

from .case import Case

_LOG = logging.getLogger("gridbid.cases")


class Part(Enum):
    BATTERIES = "batteries"
    COMMITMENT = "start-up costs and minimum times"
    RAMPS = "ramp limits"
    RESERVE_MARGIN = "reserve margin"
    ACTUALS = "actual load and wind, as against their forecasts"
    DAYS = "days, of which the mean is played"
    LINES = "lines"


# What a market leaves out if it clears each hour by itself, on the forecast.
BEYOND_AN_HOUR = frozenset({Part.BATTERIES, Part.COMMITMENT, Part.RAMPS, Part.RESERVE_MARGIN, Part.ACTUALS})

_IS_IN: dict[Part, Callable[[Case], Any]] = {
    Part.BATTERIES: lambda case: case.storages,
    Part.COMMITMENT: lambda case: any(
        unit.startup_cost or unit.shutdown_cost or max(unit.min_up, unit.min_down) > 1
        for unit in case.generators
    ),
    Part.RAMPS: lambda case: any(min(unit.ramp_up, unit.ramp_down) < math.inf for unit in case.generators),
    Part.RESERVE_MARGIN: lambda case: case.reserve,
    Part.ACTUALS: lambda case: case.year and (case.year.actual_load or case.year.actual_availability),
    Part.DAYS: lambda case: case.year,
    Part.LINES: lambda case: case.lines or case.dc_lines,
}


def note_ignored(market: str, case: Case, ignored: Collection[Part]) -> None:
    """Log those of the `ignored` parts that the case has. The command line prints each such note once."""
    if found := [f"its {part.value}" for part in Part if part in ignored and _IS_IN[part](case)]:
        _LOG.info("note: %s ignores some of case %r: %s", market, case.name, "; ".join(found))
