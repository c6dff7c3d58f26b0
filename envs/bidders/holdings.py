"""What each seat owns of a market's participants, and so what it earns and what it sees."""

from collections.abc import Sequence

import numpy as np

from ...base.arrays import Floats
from ...base.jit import entry
from ...market.accounts import Records
from ...market.participants import Participants
from .firms import Firms, sum_by_seat

_HOLDING = np.dtype(
    [("weight", float), ("per_mw", float), *((name, np.uint32) for name in ("participant", "bus", "seat"))]
)


class Holdings:
    """Seats go to the `buyers`, which are places among the LSEs, then to the stores, then to the firms."""

    def __init__(self, participants: Participants, firms: Firms, buyers: Sequence[int] = ()) -> None:
        stores, units = participants.stores, participants.units
        first_firm = len(buyers) + stores.stop - stores.start
        self.count, self.seat = first_firm + len(firms.names), np.full(len(participants.bus), -1)
        self.seat[list(buyers)], self.seat[stores] = range(len(buyers)), range(len(buyers), first_firm)
        self.seat[units] = np.where(firms.seat >= 0, first_firm + firms.seat, -1)
        power = [store.power for store in participants.case.storages if participants.store_bids]
        size = np.concatenate([np.ones(units.start), firms.unit_size, power])
        owned = np.flatnonzero(self.seat >= 0)
        self.size = np.bincount(self.seat[owned], size[owned])  # MW of each seat
        # Each seat's participant, if none has several: picking is quicker than adding up.
        self._only = owned[self.seat[owned].argsort()] if len(owned) == self.count else None
        own = self._owned = np.zeros(len(owned), _HOLDING)
        own["participant"], own["bus"], own["seat"] = owned, participants.bus[owned], self.seat[owned]
        own["per_mw"] = 1 / self.size[own["seat"]]
        own["weight"] = size[owned] / self.size[own["seat"]]

    def total(self, by_participant: Floats) -> Floats:
        """The (runs, seats) sums of values by (runs, participants), such as a field of the accounts."""
        if self._only is not None and by_participant.flags.c_contiguous:  # `take` would copy any other
            return by_participant.take(self._only, axis=1)
        return sum_by_seat(by_participant, self.seat, self.count)

    def seen(self, lmp: Floats, position: Floats) -> tuple[Floats, Floats]:
        """By (runs, seats, periods): its LMP, weighted by capacity, and its output as a share of capacity."""
        shape = len(lmp), self.count, lmp.shape[1]
        price, output = np.zeros(shape), np.zeros(shape)
        _add_seen(lmp, position, self._owned, price, output)
        return price, output


@entry
def _add_seen(lmp: Floats, position: Floats, owned: Records, price: Floats, output: Floats) -> None:
    for run in range(len(lmp)):
        for each in owned:
            seat, bus, k = each["seat"], each["bus"], each["participant"]
            weight, per_mw = each["weight"], each["per_mw"]
            for period in range(lmp.shape[1]):
                price[run, seat, period] += weight * lmp[run, period, bus]
                output[run, seat, period] += per_mw * position[run, period, k]
