"""The retail game's customers: how a case's load is parted into what is fixed and what answers prices."""

from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...base.validation import InputError
from ...market import Bids, Case, clear
from ...market.case import HOURS
from ...market.orders import true_bids
from ...market.retail.demand import Demand, LinearDemand, ThermalDemand
from ..core.terms import typical_price
from ..inputs.calendar import Calendar, CalendarOptions

_MOST_HOUSEHOLDS = 1_000_000  # over all LSEs


def customers(case: Case, options: Any) -> tuple[Floats, Demand]:
    """Each LSE's fixed load, and the demand that answers prices, by the options of `retail_pricing_v0`."""
    if not case.lses:
        raise InputError(f"case {case.name!r} has no LSE to be an agent")
    load = Calendar(case, CalendarOptions()).mean_load[0]
    flexible = options.price_sensitivity * np.maximum(load, 0)
    if options.demand == "households":
        if len(load) != HOURS:
            raise InputError(f"households need a case of 1 or {HOURS} periods; {case.name!r} has {len(load)}")
        if (count := options.households * len(case.lses)) > _MOST_HOUSEHOLDS:
            raise InputError(f"households x LSEs is {count:,}, and the limit is {_MOST_HOUSEHOLDS:,}")
        energy = np.where(load.any(axis=0), flexible.sum(axis=0), np.nan)
        return load - flexible, ThermalDemand(options, energy, options)
    own = true_bids(case)
    has_curve, top = own.limit.any(axis=0), 2 * typical_price(clear(case, bids=Bids(fixed=load)).lmp)
    slope = np.divide(top, 2 * flexible, out=np.zeros_like(flexible), where=flexible > 0)
    return np.where(has_curve, load, load - flexible), LinearDemand(
        np.where(has_curve, own.linear, np.full_like(load, top)),
        np.where(has_curve, own.quadratic, slope),
        np.where(has_curve, own.limit, flexible),
    )
