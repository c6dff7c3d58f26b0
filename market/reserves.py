"""What the operator wants held back for contingencies, and who offers it at what price."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..base.validation import InputError
from .case import Case
from .kernel.reserves import LIMIT, PRICE
from .orders import LARGEST, checked_numbers, common_shape, fitted

# Of the value of lost load. At the whole of it, load would be shed to keep the reserve.
_SHORTAGE_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Reserves:
    """One upward product. A unit's output and reserve together stay within its capacity.

    Args:
        requirement: MW: a number, or one for each period, or (runs, periods).
        limit: The most MW that each generator holds. It broadcasts like a field of `Offers`. By default,
            all the capacity that is not dispatched.
        price: What each generator asks, in $/MW for an hour. It broadcasts in the same way.
        shortage_price: What a MW of shortfall costs. By default, a tenth of the value of lost load.
    """

    requirement: Any
    limit: Any = None
    price: Any = 0.0
    shortage_price: Any = None


def default_shortage_price(case: Case) -> float:
    return _SHORTAGE_SHARE * case.value_of_lost_load


def stack_reserves(requirement: Any, limit: Any, price: Any, shortage_price: Any) -> Floats:
    """Offers for `Auction.clear_with_reserves`.

    `limit` and `price` broadcast to (runs, periods, holders), and the others to (runs, periods).
    """
    *leading, holders = np.broadcast_shapes((1, 1, 1), np.shape(limit), np.shape(price))
    leading = list(np.broadcast_shapes(tuple(leading), np.shape(requirement), np.shape(shortage_price)))
    offers = np.empty((*leading, 2, holders + 1))
    offers[:, :, PRICE, :-1], offers[:, :, PRICE, -1] = price, shortage_price
    offers[:, :, LIMIT, :-1], offers[:, :, LIMIT, -1] = limit, requirement
    return offers


def checked_offers(case: Case, reserves: Reserves, orders: tuple[int, ...]) -> tuple[Floats, tuple[int, ...]]:
    """`stack_reserves` of a user's values, and the shape that they span with orders of the given one."""
    if not isinstance(reserves, Reserves):
        raise InputError(f"reserves must be Reserves(...), not {type(reserves).__name__}")
    defaults: dict[str, Any] = {"limit": LARGEST, "shortage_price": default_shortage_price(case)}
    values, shapes = {}, {"the orders": orders}
    for name in ("requirement", "limit", "price", "shortage_price"):
        place, given, by_unit = f"reserves.{name}", getattr(reserves, name), name in ("limit", "price")
        numbers = checked_numbers(place, defaults.get(name, np.nan) if given is None else given)
        if by_unit:
            numbers = fitted(place, numbers, len(case.generators), "generators")
        elif numbers.ndim > 2 or not numbers.size:
            raise InputError(f"{place} has shape {numbers.shape}, which does not fit (runs, periods)")
        if (numbers < 0).any():
            who = f" of {case.generators[np.argwhere(numbers < 0)[0, -1]].name!r}" if by_unit else ""
            raise InputError(f"{place}{who} is {numbers[numbers < 0][0]:g}; it must not be negative")
        values[name], shapes[place] = numbers, numbers.shape[: -1 if by_unit else None]
    shape = common_shape("the numbers of runs and periods", shapes)
    return stack_reserves(**values), shape
