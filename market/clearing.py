"""Clear a market: maximise reported surplus on a lossless DC grid, and price each bus at its dual."""

from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from ..base.arrays import Floats, sum_into
from ..base.threads import checked_threads, in_parts
from ..base.validation import InputError
from .auction import Held, Outcome, Solver
from .case import Case
from .kernel.reserves import PRICE
from .orders import (
    STEP_FIELDS,
    Bids,
    Offers,
    complete,
    demand_curves,
    dispatch_of,
    supply_curves,
    variable_cost,
)
from .participants import Participants
from .reserves import Reserves, checked_offers

_NO_LOAD = 1e-100  # MW; keeps a bus without load from dividing by zero


@dataclass(frozen=True, eq=False)
class Clearing:
    """A cleared market. Arrays lead with a period axis, after a run axis if the orders had one."""

    lmp: Floats  # $/MWh by bus
    dispatch: Floats  # MW by generator
    flow: Floats  # MW by line, positive from `from_bus` to `to_bus`
    cost: Floats  # $/h as offered: constant terms and reserve, but no shedding, spill or shortfall
    sensitive: Floats  # MW of price-sensitive demand cleared, by LSE
    shed: Floats  # MW by bus
    spill: Floats  # MW by bus
    dc_flow: Floats  # MW sent, by DC line
    fallbacks: int  # periods that the kernel handed to HiGHS
    case: Case = field(repr=False)
    offers: Offers = field(repr=False)
    bids: Bids = field(repr=False)
    held: Held | None = field(default=None, repr=False)  # if reserves were cleared

    @property
    def reserve(self) -> Floats:
        """MW held by each generator."""
        return self.held.reserve if self.held else np.zeros_like(self.dispatch)

    @property
    def reserve_price(self) -> Floats:
        """What a MW of reserve is paid in each period, in $."""
        return self.held.price if self.held else np.zeros_like(self.cost)

    @property
    def reserve_shortfall(self) -> Floats:
        """MW of the requirement that nobody holds, in each period."""
        return self.held.shortfall if self.held else np.zeros_like(self.cost)

    @property
    def served(self) -> Floats:
        """MW delivered to each LSE. LSEs at one bus share its shedding in proportion to fixed load."""
        exposed = np.maximum(np.broadcast_to(self.bids.fixed, self.sensitive.shape), 0)
        at_bus = sum_into(self.case.lse_bus, exposed, len(self.case.buses))
        buses = self.case.lse_bus
        return (
            self.bids.fixed + self.sensitive - lost_load(exposed, at_bus[..., buses], self.shed[..., buses])
        )

    @property
    def energy(self) -> Floats:
        """The energy part of the LMPs in each period: their mean weighted by load served, in $/MWh."""
        weights = np.maximum(self.served, 0)
        total = weights.sum(axis=-1)
        paid = (weights * self.lmp[..., self.case.lse_bus]).sum(axis=-1)
        return np.divide(paid, total, out=self.lmp.mean(axis=-1), where=total > 0)

    @property
    def congestion(self) -> Floats:
        """The rest of each LMP, in $/MWh by bus."""
        return self.lmp - self.energy[..., None]


def lost_load(exposed: Floats, exposed_at_bus: Floats, shed_at_bus: Floats) -> Floats:
    """An LSE's part of its bus's shedding, by its fixed load. Compiled code calls this on numbers."""
    return exposed * np.minimum(shed_at_bus / np.maximum(exposed_at_bus, _NO_LOAD), 1.0)


def clear(
    case: Case,
    offers: Offers | None = None,
    bids: Bids | None = None,
    *,
    solver: Solver = "kernel",
    threads: int = 1,
    reserves: Reserves | None = None,
) -> Clearing:
    """Clear every period of `case`. By default, offers are truthful and demand is the case's own.

    `reserves` are cleared together with energy. Orders with a run axis can be shared among `threads`,
    which changes no result.
    """
    if not isinstance(case, Case):
        raise InputError(f"clear needs a Case, not {type(case).__name__}; get one from load_case")
    offers, bids = complete(case, offers, bids)
    supply, demand = supply_curves(offers), demand_curves(bids)
    auction = Participants.with_curves(case, supply, demand).auction(solver)
    shape = leading_shape(offers, bids)
    if reserves is not None:
        reserve_offers, shape = checked_offers(case, reserves, shape)
    load = np.broadcast_to(bids.fixed, (*(1, *shape)[-2:], len(case.lses))).copy()
    orders = (supply, demand, load) if reserves is None else (supply, demand, load, reserve_offers)

    def clear_runs(runs: slice) -> tuple[Any, ...]:
        own = [each[runs] if len(each) > 1 else each for each in orders]
        return (auction.clear(*own),) if reserves is None else auction.clear_with_reserves(*own)

    results = (
        in_parts(clear_runs, len(load), threads) if checked_threads(threads) > 1 else clear_runs(slice(None))
    )
    if len(shape) == 1:
        results = tuple(type(result)(*(values[0] for values in result)) for result in results)
    day = clearing_of(case, offers, bids, results[0])
    if reserves is None:
        return day
    asked = (reserve_offers[:, :, PRICE, :-1] * results[1].reserve).sum(axis=-1)
    return replace(day, held=results[1], cost=day.cost + asked.reshape(day.cost.shape))


def clearing_of(case: Case, offers: Offers, bids: Bids, outcome: Outcome) -> Clearing:
    """The outcome of an auction of `supply_curves(offers)` and `demand_curves(bids)`, by participant."""
    quantity = outcome.quantity
    supplies = len(case.generators) * (1 + offers.step_price.shape[-1])
    curves = quantity.shape[-1] - len(case.dc_lines)
    dispatch = dispatch_of(quantity, len(case.generators), supplies)
    no_bids = np.zeros((*quantity.shape[:-1], len(case.lses)))
    return Clearing(
        lmp=outcome.lmp,
        dispatch=dispatch,
        flow=outcome.flow,
        cost=(offers.constant + variable_cost(offers, dispatch)).sum(axis=-1),
        sensitive=0.0 - quantity[..., supplies:curves] if curves > supplies else no_bids,
        shed=outcome.shed,
        spill=outcome.spill,
        dc_flow=quantity[..., curves:],
        fallbacks=int(outcome.fallbacks.sum()),
        case=case,
        offers=offers,
        bids=bids,
    )


def leading_shape(offers: Offers, bids: Bids) -> tuple[int, ...]:
    """The (periods,) or (runs, periods) that complete orders span."""
    arrays = [(each.name, getattr(orders, each.name)) for orders in (offers, bids) for each in fields(orders)]
    return np.broadcast_shapes(
        *(values.shape[: -2 if name in STEP_FIELDS else -1] for name, values in arrays if values is not None)
    )
