"""What the compiled posting needs to know of the participants and the grid, as arrays of records."""

import numpy as np

from ..case import DcLine, Line, column
from ..orders import rated_offers, steps_of
from ..participants import Participants
from .records import Records

LOAD, TRADER, UNIT, STORE = range(4)  # roles; a provider of load reductions counts as load

# Indices are unsigned, which spares compiled code the test for a negative one.
_MEMBER = np.dtype(
    [
        *((name, float) for name in ("linear", "quadratic", "no_load", "startup", "shutdown")),
        *((name, np.uint32) for name in ("role", "bus", "first_step", "end_step")),
    ]
)
_STEP = np.dtype([("start", float), ("rise", float), ("square", float)])
_LINK = np.dtype(
    [("fixed_loss", float), ("loss_rate", float), ("from_bus", np.uint32), ("to_bus", np.uint32)]
)


def members_and_steps(participants: Participants) -> tuple[Records, Records]:
    """Each participant's role, bus and true costs; and, in order, the steps at which those costs rise."""
    case, units, stores, lses = participants.case, participants.units, participants.stores, participants.lses
    truth, members = rated_offers(case), np.zeros(len(participants.bus), _MEMBER)
    members["bus"], role, own = participants.bus, members["role"], members[units]
    role[lses.stop - participants.traders : lses.stop], role[units], role[stores] = TRADER, UNIT, STORE
    own["linear"], own["quadratic"], own["no_load"] = truth.linear[0], truth.quadratic[0], truth.constant[0]
    own["startup"], own["shutdown"] = (
        column(case.generators, f"{each}_cost") for each in ("startup", "shutdown")
    )
    # A store's cycling cost is a step at 0 MW, since it falls on discharge alone.
    (unit, of_units), everyone = steps_of(truth), np.arange(len(members))
    cycling = [(0.0, store.cycle_cost, 0.0) for store in case.storages if participants.store_bids]
    owner = np.append(units.start + unit.astype(np.int64), everyone[stores])
    members["first_step"], members["end_step"] = owner.searchsorted([everyone, everyone + 1])
    return members, np.array([*map(tuple, of_units.T), *cycling], _STEP)


def links_of(participants: Participants) -> Records:
    """The AC lines, and then the DC lines."""
    case = participants.case
    lines: tuple[Line | DcLine, ...] = (*case.lines, *case.dc_lines)
    links = np.zeros(len(lines), _LINK)
    for end in ("from_bus", "to_bus"):
        links[end] = case.positions(getattr(line, end) for line in lines)
    for loss in ("fixed_loss", "loss_rate"):
        links[loss][len(case.lines) :] = column(case.dc_lines, loss)
    return links
