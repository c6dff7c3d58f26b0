"""Who plays in a market of buyers and sellers: LSEs first, then virtual traders, then firms."""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.validation import InputError
from ...market import Case
from ...market.market_power import ownership
from ..bidders.firms import Owners, Strategic, by_name
from ..bidders.lses import lse_names
from ..bidders.traders import trader_names
from ..core.terms import strategic_seats
from ..inputs.calendar import Calendar


class ChosenSeats(NamedTuple):
    lses: list[int]  # places among the case's LSEs
    traders: list[int]  # the same
    firms: list[int]

    def watch_list(self, case: Case) -> tuple[Ints, Ints, Floats]:
        """Seats, buses and weights: a buyer sees the prices at its bus, a firm the mean over its units."""
        owner, buyers = ownership(case)[1], self.lses + self.traders
        units = np.flatnonzero(np.isin(owner, self.firms))
        seats = np.concatenate(
            [np.arange(len(buyers)), len(buyers) + np.searchsorted(self.firms, owner[units])]
        )
        buses = np.concatenate([case.lse_bus[buyers], case.generator_bus[units]])
        return seats, buses, 1 / np.bincount(seats)[seats]


def choose_seats(calendar: Calendar, asked: Strategic, load: Floats, traders: int) -> ChosenSeats:
    """By default, every LSE that has load plays. The case's last LSEs are `traders`, who always do."""
    case, real = calendar.case, len(calendar.case.lses) - traders
    (names, labels), firms = lse_names(case), ownership(case)[0]
    chosen: list[str | int] = [*np.flatnonzero((load > 0).any(axis=0)).tolist()]
    if asked == "active":
        chosen += Owners(case, asked, calendar.ever_available()).names
    elif asked is not None:
        chosen = by_name(case, asked)
    elif not chosen:
        raise InputError(f"no LSE of case {case.name!r} has a fixed load to bid; name players in strategic")
    # Traders are listed last here, so that they change nobody's index.
    agents = [*names[:real], *(f"genco_{firm}" for firm in range(len(firms))), *trader_names(traders)]
    seats = strategic_seats(
        [*chosen, *trader_names(traders)], agents, [*labels[:real], *firms, *labels[real:]]
    )
    return ChosenSeats(
        [seat for seat in seats if seat < real],
        list(range(real, real + traders)),
        [seat - real for seat in seats if real <= seat < real + len(firms)],
    )
