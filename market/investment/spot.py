"""The spot market of Wu and Ilic (2008): units with marginal cost `a + b*q` mark up their intercepts.

Without capacity limits the game has one Nash equilibrium. With `B = sum(1/b)` and `c = b + 1/(B - 1/b)`,
load `D` gives the price `P = (D + sum(a/c)) / sum(1/c)` and the mark-ups `(P - a) / (b*B)`. Units keep those
mark-ups, and the market clears again within their capacities.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...base.arrays import Floats
from ...base.validation import InputError
from ..auction import NO_BUSES, NO_CURVES, Auction, Solver, stack_curves
from ..case import Case, column
from ..orders import LARGEST


class Hours(NamedTuple):
    """Cleared hours. Arrays have the shape of the load, and from `output` on a last axis of units."""

    price: Floats  # $/MWh
    shed: Floats  # MW
    output: Floats  # MW
    cost: Floats  # true variable cost, $/h
    profit: Floats  # $/h
    markup: Floats  # share of the offer price


def nash_markups(intercept: ArrayLike, slope: ArrayLike, load: ArrayLike) -> Floats:
    """Each unit's equilibrium mark-up in $/MWh, on a new last axis of `load`; 0 if it is priced out."""
    a, b = np.asarray(intercept, np.float64), np.asarray(slope, np.float64)
    if b.ndim != 1 or a.shape != b.shape or len(b) < 2 or not (b > 0).all():
        raise InputError("the spot game needs two or more units, each with an intercept and a slope above 0")
    response = (1 / b).sum()
    offer_slope = b + 1 / (response - 1 / b)
    price = (np.asarray(load)[..., None] + (a / offer_slope).sum()) / (1 / offer_slope).sum()
    return np.maximum(price - a, 0) / (b * response)


class SpotMarket:
    """A case's units without its grid. When they cannot meet load, all run flat out at `blackout_price`."""

    def __init__(self, case: Case, gaming: bool, blackout_price: float, solver: Solver = "kernel") -> None:
        for unit in case.generators:
            if unit.quadratic <= 0 or unit.steps or unit.minimum or min(unit.availability) < 1:
                raise InputError(
                    f"case {case.name!r}, generator {unit.name!r}: this market needs a quadratic cost above "
                    "0, and no steps, minimum output or limit on availability"
                )
        self.gaming, self.blackout_price = gaming, blackout_price
        self.capacity = column(case.generators, "capacity")
        self._intercept = column(case.generators, "linear")
        self._slope = 2 * column(case.generators, "quadratic")
        here = np.zeros(len(self.capacity), np.int64)
        units = tuple(replace(unit, bus=0) for unit in case.generators)
        # Mark-ups have no bound, and no offer may be passed over in favour of shedding.
        one_bus = Case(name=case.name, buses=(0,), generators=units, value_of_lost_load=LARGEST)
        self._auction = Auction(one_bus, here, NO_BUSES, here[:1], solver)

    def clear(self, load: Floats, copies: Floats) -> Hours:
        """Clear (years, hours) MW of load when each unit stands `copies` times over."""
        slope, capacity = self._slope / copies, self.capacity * copies
        markup = nash_markups(self._intercept, slope, load) if self.gaming else np.zeros(1)
        served = np.minimum(load, capacity.sum())
        supply = stack_curves(self._intercept + markup, slope / 2, 0.0, capacity)
        outcome = self._auction.clear(supply, NO_CURVES, served[..., None])
        output = outcome.quantity
        price = np.where(load > served, self.blackout_price, outcome.lmp[..., 0])
        cost = (self._intercept + slope / 2 * output) * output
        offer = self._intercept + markup + slope * output
        share = np.divide(markup, offer, out=np.zeros_like(offer), where=offer > 0)
        return Hours(price, load - served, output, cost, price[..., None] * output - cost, share)
