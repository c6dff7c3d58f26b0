"""What goes into and out of batteries.

`output` is MW that reach the grid, and is negative while charging. Arrays end with an axis of batteries.
"""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats
from ..case import Case, column


class Stores(NamedTuple):
    power: Floats
    energy: Floats
    kept: Floats  # the share that each direction keeps
    cycle_cost: Floats
    initial: Floats  # MWh
    hours: float  # the length of a period

    @classmethod
    def of(cls, case: Case) -> "Stores":
        fields = ("power", "energy", "efficiency", "cycle_cost", "initial")
        power, energy, efficiency, cycle_cost, initial = (column(case.storages, field) for field in fields)
        return cls(power, energy, np.sqrt(efficiency), cycle_cost, initial * energy, case.period_hours)

    def one(self, index: int) -> "Stores":
        return self._replace(**{name: getattr(self, name)[index : index + 1] for name in self._fields[:-1]})

    def output(self, stored: Floats, move: Floats | float) -> Floats:
        """Of a move from -1 to 1, cut to what the store allows."""
        drawn = np.minimum(
            np.maximum(move * self.power, (stored - self.energy) / self.hours), stored / self.hours
        )
        return np.where(drawn > 0, drawn * self.kept, drawn / self.kept)

    def most_reserve(self, stored: Floats) -> Floats:
        """The MW that the charge could deliver for an hour, or for the period if that is longer."""
        return self.kept * np.minimum(self.power, stored / max(self.hours, 1.0))

    def after(self, stored: Floats, output: Floats) -> Floats:
        """The MWh stored after a period of this output."""
        drawn = np.where(output > 0, output / self.kept, output * self.kept)
        return np.minimum(np.maximum(stored - self.hours * drawn, 0.0), self.energy)

    def earnings(self, output: Floats, price: Floats) -> Floats:
        """The $ that a period of this output earns a price taker."""
        return self.hours * (price * output - self.cycle_cost * np.maximum(output, 0))


class StoreOrders(NamedTuple):
    """What batteries submit for a period. Output may be anything from `least` to `most` MW."""

    least: Floats
    most: Floats
    charge_price: Floats  # below which it charges
    discharge_price: Floats  # above which it discharges
    reserve: Floats  # the most MW that it can hold back, and deliver for an hour
