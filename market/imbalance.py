"""Why a market shed load or spilled energy, as far as its case shows, and what would cure it."""

import numpy as np

from ..base.arrays import Floats
from ..base.formatting import format_cell
from .case import Case
from .clearing import Clearing
from .orders import rated_offers

TRACE = 1e-6  # MWh that are rounding
CONGESTED = "lines probably cannot carry enough power to some bus; raise their limits, or add capacity there"


def imbalance_warnings(day: Clearing) -> list[str]:
    load, found = np.broadcast_to(day.bids.fixed, day.sensitive.shape).sum(axis=-1), []
    if (shed := day.case.period_hours * day.shed.sum()) > TRACE:
        cause = why_shed(day.case, load, day.offers.capacity) or CONGESTED
        found.append(f"{format_cell(shed)} MWh of load was shed: {cause}")
    if (spill := day.case.period_hours * day.spill.sum()) > TRACE:
        found.append(
            f"{format_cell(spill)} MWh was spilled: {why_spilled(day.case, load, day.offers.capacity)}"
        )
    if (short := day.reserve_shortfall.max()) > TRACE:
        found.append(
            f"the reserve fell up to {format_cell(short)} MW short, so the shortage price set its price; "
            "lower the requirement, or raise the units' limits"
        )
    return found


def why_spilled(case: Case, load: Floats, available: Floats) -> str:
    """`load` is the total in MW, and `available` is by generator; their leading axes broadcast."""
    least = np.clip(rated_offers(case).minimum, 0, available.clip(0)).sum(axis=-1)
    if not least.any():
        return "fixed injections exceed what load and lines can take; look at negative loads and DC lines"
    cure = "let units stop with -o may_stop=true, or --may-stop in gridbid clear"
    if excess := _largest_excess(least, load):
        return "minimum outputs of {:,.0f} MW exceed a load of {:,.0f} MW; ".format(*excess) + cure
    return f"lines probably cannot carry units' minimum outputs away; {cure}"


def why_shed(case: Case, load: Floats, available: Floats) -> str | None:
    """Like `why_spilled`, if there is less capacity than load; None if that is not the cause."""
    if not (excess := _largest_excess(load, available.clip(0).sum(axis=-1))):
        return None
    cure = "add capacity or lower the load"
    if case.out_of_service:
        cure = (
            "bring in units that are out of service with -o switch_in=NAME, or --switch-in in gridbid clear"
        )
    return "a load of {:,.0f} MW exceeds the {:,.0f} MW available; ".format(*excess) + cure


def _largest_excess(first: Floats, second: Floats) -> tuple[float, float] | None:
    first, second = (each.ravel() for each in np.broadcast_arrays(first, second))
    worst = (first - second).argmax()
    return (first[worst], second[worst]) if first[worst] > second[worst] else None
