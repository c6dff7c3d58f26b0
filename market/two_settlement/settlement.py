"""Two settlements: the day-ahead quantity at the day-ahead LMP, and the deviation at the real-time LMP."""

from dataclasses import fields, replace

from ...base.arrays import Floats
from ...base.validation import InputError
from ..clearing import Clearing
from ..settlement import Settlement, settle


def two_settlement_value(ahead: Floats, ahead_price: Floats, actual: Floats, real_price: Floats) -> Floats:
    """The $ that change hands for `ahead` MWh traded a day ahead, when `actual` MWh are delivered.

    It is what a buyer pays or what a seller gets. The arrays broadcast, and nothing is summed.
    """
    return ahead * ahead_price + (actual - ahead) * real_price


def settle_twice(day_ahead: Clearing, real_time: Clearing) -> Settlement:
    """Settle both markets. Earnings bear the true variable cost of real-time output alone."""
    if day_ahead.case != real_time.case:
        raise InputError("the day-ahead and real-time clearings must be of the same case")
    ahead, real = day_ahead.lmp.shape, real_time.lmp.shape
    if ahead[-2] != real[-2] or (len(ahead) == len(real) == 3 and ahead[0] != real[0]):
        raise InputError(f"the day-ahead LMPs have shape {ahead}, but the real-time LMPs have {real}")
    # Each account is linear in quantities, so the deviation is real time less the schedule at its prices.
    first, second = settle(day_ahead), settle(real_time)
    bought_back = settle(replace(day_ahead, lmp=real_time.lmp))
    return Settlement(
        *(
            getattr(first, name) + getattr(second, name) - getattr(bought_back, name)
            for name in (field.name for field in fields(Settlement))
        )
    )
