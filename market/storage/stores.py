"""What goes into and out of batteries.

`drawn` is MWh that leave the store in an hour, and `output` is MW that reach the grid. Both are negative
while charging. Arrays end with an axis of batteries.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats
from ..case import Storage, column


class Stores(NamedTuple):
    power: Floats
    energy: Floats
    kept: Floats  # the share that each direction keeps
    cycle_cost: Floats
    initial: Floats  # MWh

    @classmethod
    def of(cls, storages: Sequence[Storage]) -> "Stores":
        fields = ("power", "energy", "efficiency", "cycle_cost", "initial")
        power, energy, efficiency, cycle_cost, initial = (column(storages, field) for field in fields)
        return cls(power, energy, np.sqrt(efficiency), cycle_cost, initial * energy)

    def one(self, index: int) -> "Stores":
        return Stores(*(field[index : index + 1] for field in self))

    def output(self, stored: Floats, move: Floats | float) -> Floats:
        """Of a move from -1 to 1, cut to what the store allows."""
        drawn = np.minimum(np.maximum(move * self.power, stored - self.energy), stored)
        return np.where(drawn > 0, drawn * self.kept, drawn / self.kept)

    def after(self, stored: Floats, output: Floats) -> Floats:
        """The MWh stored after an hour of this output."""
        drawn = np.where(output > 0, output / self.kept, output * self.kept)
        return np.minimum(np.maximum(stored - drawn, 0.0), self.energy)

    def earnings(self, output: Floats, price: Floats) -> Floats:
        return price * output - self.cycle_cost * np.maximum(output, 0)


class StoreOrders(NamedTuple):
    """What batteries submit for an hour. Output may be anything from `least` to `most` MW."""

    least: Floats
    most: Floats
    charge_price: Floats  # below which it charges
    discharge_price: Floats  # above which it discharges
    reserve: Floats  # the most MW that it can hold back, and deliver for an hour
