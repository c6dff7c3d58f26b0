"""Who pays and who is paid, at the LMPs of one clearing: the plain reference for `accounts/`."""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats
from .case import DcLine, Line, column
from .clearing import Clearing
from .orders import true_offers, variable_cost


@dataclass(frozen=True, eq=False)
class Settlement:
    """Money in $ by period. Payments less revenues equal `congestion_rent + spill_charge`."""

    revenue: Floats  # by generator, for energy and reserve
    earnings: Floats  # by generator: revenue less true variable cost
    payment: Floats  # by LSE, for the load that was served, and its share of the reserve
    congestion_rent: Floats  # what the operator collects on AC and DC lines
    spill_charge: Floats  # what it collects for disposing of surplus at the price floor


def settle(day: Clearing) -> Settlement:
    """Settle a clearing. Constant costs are left out of earnings: without commitment they are sunk."""
    case, hours = day.case, day.case.period_hours
    lmp = hours * day.lmp  # $ for a MW that is held through a period
    for_reserve = hours * day.reserve_price[..., None] * day.reserve
    revenue = lmp[..., case.generator_bus] * day.dispatch + for_reserve
    return Settlement(
        revenue=revenue,
        earnings=revenue - hours * variable_cost(true_offers(case), day.dispatch),
        payment=lmp[..., case.lse_bus] * day.served
        + for_reserve.sum(axis=-1, keepdims=True) * _load_shares(day),
        congestion_rent=hours * _line_rent(day),
        spill_charge=-(lmp * day.spill).sum(axis=-1),
    )


def _load_shares(day: Clearing) -> Floats:
    weights = np.maximum(day.served, 0) + 1e-100  # equal, if nobody takes anything
    return weights / weights.sum(axis=-1, keepdims=True)


def _line_rent(day: Clearing) -> Floats:
    case = day.case
    lines: tuple[Line | DcLine, ...] = (*case.lines, *case.dc_lines)
    start = day.lmp[..., case.positions(line.from_bus for line in lines)]
    end = day.lmp[..., case.positions(line.to_bus for line in lines)]
    sent = np.concatenate([day.flow, day.dc_flow], axis=-1)
    lost = column(case.dc_lines, "fixed_loss") + column(case.dc_lines, "loss_rate") * day.dc_flow
    return ((end - start) * sent).sum(axis=-1) - (end[..., len(case.lines) :] * lost).sum(axis=-1)
