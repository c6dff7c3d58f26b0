"""The uplift that makes committed generators whole, and who pays for it."""

from typing import Any, Literal

from ...base.arrays import Floats
from ...base.jit import entry, inlined
from ...base.validation import record
from ..accounts import Records
from ..commitment.schedule import make_whole
from ..imbalance import TRACE

Charge = Literal["none", "load", "deviation"]

_make_whole: Any = inlined(make_whole)


@record
class UpliftOptions:
    """How units are made whole under commitment, and at whose cost.

    Args:
        uplift_charge: Who pays for uplift: nobody ("none"), LSEs by their real-time "load", or LSEs by their
            "deviation", the load that they did not buy a day ahead. If none fell short, that goes by load.
        make_whole: Uplift covers each unit's "offer", or only its true "cost".
    """

    uplift_charge: Charge = "none"
    make_whole: Literal["offer", "cost"] = "offer"


@inlined
def _load_beyond(counted: float, ahead: Floats, real: Floats, run: int, lse: int) -> float:
    """An LSE's real-time load over the day: all of it, or what it did not buy ahead if that is `counted`."""
    load = 0.0
    for period in range(real.shape[1]):
        load += max(counted * ahead[run, period, lse] - real[run, period, lse], 0.0)
    return load


@entry
def add_uplift(
    claim: Floats,
    ahead: Floats,
    real: Floats,
    lses: int,
    charge: tuple[bool, bool],
    accounts: Records,
    totals: Records,
) -> None:
    """Pay each generator what its revenue leaves of its commitment cost and its `claim` for energy.

    `ahead` and `real` are each market's positions. `charge` says if LSEs pay, and if they do by deviation.
    """
    is_charged, by_deviation = charge
    for run in range(len(totals)):
        uplift = load = shortfall = 0.0
        for unit in range(claim.shape[1]):
            account = accounts[run, lses + unit]
            account["uplift"] = _make_whole(claim[run, unit] + account["commitment_cost"], account["revenue"])
            uplift += account["uplift"]
        for lse in range(lses):
            load += _load_beyond(0.0, ahead, real, run, lse)
            shortfall += _load_beyond(1.0, ahead, real, run, lse)
        counted, total = (1.0, shortfall) if by_deviation and shortfall > TRACE else (0.0, load * is_charged)
        for lse in range(lses if total > TRACE else 0):
            accounts[run, lse]["uplift"] = -uplift * _load_beyond(counted, ahead, real, run, lse) / total
        totals[run]["uplift"], totals[run]["unpaid"] = uplift, uplift * (total <= TRACE)
