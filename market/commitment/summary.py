"""A schedule in words and as a table, for the terminal and for reports."""

import numpy as np
import pandas as pd

from ...base.formatting import format_cell
from ..imbalance import TRACE, why_shed
from .schedule import Schedule, uplift


def summary(schedule: Schedule) -> str:
    day, hours = schedule.clearing, schedule.clearing.case.period_hours
    net = ", net of the value of bids" if day.sensitive.any() else ""
    return (
        f"Cost ${schedule.cost:,.2f}{net}, within {schedule.gap:.2%} of the least; "
        f"mean LMP {day.lmp.mean():,.2f} $/MWh; uplift ${uplift(schedule).sum():,.2f}; "
        f"shed {hours * day.shed.sum():,.2f} MWh; spilled {hours * day.spill.sum():,.2f} MWh."
    )


def unit_table(schedule: Schedule) -> pd.DataFrame:
    units, on, held = schedule.clearing.case.generators, schedule.on, schedule.before.periods
    was_on = np.vstack([np.where(held == 0, on[0], held > 0), on[:-1]])
    return pd.DataFrame(
        {
            "name": [unit.name for unit in units],
            "bus": [str(unit.bus) for unit in units],
            "starts": (on & ~was_on).sum(axis=0),
            "energy (MWh)": schedule.clearing.case.period_hours * schedule.clearing.dispatch.sum(axis=0),
            "commitment cost ($)": schedule.commitment_cost,
            "uplift ($)": uplift(schedule),
        }
    )


def imbalance_warnings(schedule: Schedule) -> list[str]:
    """Shedding and spill, which under commitment may be a choice."""
    day, found = schedule.clearing, []
    if (shed := day.case.period_hours * day.shed.sum()) > TRACE:
        cause = why_shed(day.case, day.bids.fixed.sum(axis=-1), day.offers.capacity) or (
            "lines, ramps or minimum times keep power from it, or another unit would cost more than "
            "the load is worth; a reserve above 0 keeps enough capacity on"
        )
        found.append(f"{format_cell(shed)} MWh of load was shed: {cause}")
    if (spill := day.case.period_hours * day.spill.sum()) > TRACE:
        found.append(
            f"{format_cell(spill)} MWh was spilled: fixed injections, and the least that the units which "
            "are on can produce, exceed what load and lines can take"
        )
    return found
