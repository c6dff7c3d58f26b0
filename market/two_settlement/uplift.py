"""Who pays the uplift that makes generators whole."""

from typing import Literal

from ...base.arrays import Floats
from ...base.jit import inlined
from ...base.validation import record
from ..imbalance import TRACE

Charge = Literal["none", "load", "deviation"]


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
def share_out(uplift: float, load: Floats, shortfall: Floats, by_shortfall: bool, charges: Floats) -> float:
    """Fill in each LSE's charge from its MWh over the day. Returns what is left unpaid."""
    weights = shortfall if by_shortfall and shortfall.sum() > TRACE else load
    total = weights.sum()
    if total <= TRACE:
        return uplift
    for lse in range(len(weights)):
        charges[lse] = uplift * weights[lse] / total
    return 0.0
