"""A year of truthful clearing, with demand response behind a net-benefit test (Zhao 2011, section 5.3).

The values of interruptible load are normal. Load that is worth more than the retail rate, and less than what
it gains by curtailing at the threshold price, is offered as one block at that price.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from ...base.arrays import Floats, by_run
from ..auction import NO_BUSES, NO_CURVES, Auction, Solver
from ..case import Case
from ..demand_response.net_benefit import FOUND, thresholds
from ..ledger import Ledger, Money
from ..orders import dispatch_of, supply_buses, supply_curves, true_offers, variable_cost
from .year_loops import generators_year, loads_year, plain_supply, response_blocks


@dataclass(frozen=True)
class Interruptible:
    """`volume` MW whose values have this mean and standard deviation. Prices are in $/MWh."""

    volume: float
    mean: float
    deviation: float
    retail_rate: float
    deduction: float  # from the LMP that curtailment is paid

    def offered(self, threshold: Floats) -> Floats:
        """MW that gain from curtailing at this LMP: they are paid, and save the retail rate too."""
        score = (threshold + (self.retail_rate - self.deduction - self.mean)) / self.deviation
        return self.volume * np.maximum(ndtr(score) - self._unused[0], 0)

    def value(self, curtailed: Floats) -> Floats:
        """What the least valuable `curtailed` MW were worth, in $/h."""
        share, height = self._unused
        score = ndtri(np.minimum(share + curtailed / self.volume, 1))
        spread = self.volume * self.deviation / math.sqrt(2 * math.pi)
        return (curtailed > 0) * (self.mean * curtailed + spread * (height - np.exp(-0.5 * score**2)))

    @cached_property
    def _unused(self) -> tuple[float, float]:
        """The share of load that is worth less than the retail rate, and the bell curve's height there."""
        score = (self.retail_rate - self.mean) / self.deviation
        return float(ndtr(score)), math.exp(-score * score / 2)


class Sample(NamedTuple):
    """The periods that stand for a year."""

    hours: Floats  # of the year, for each period
    load: Floats  # MW by period and LSE
    availability: Floats  # share of capacity, by period (or 1) and generator


class Year(NamedTuple):
    """Totals by run, in $ and MWh. The first two are by generator too."""

    earnings: Floats  # revenue less variable cost
    energy: Floats
    price: Floats  # $/MWh, weighted by load
    cost: Floats  # variable cost, and the value of load that was curtailed or shed; spill at the price floor
    money: Money  # load pays for the energy that it took, and for demand response
    response_payment: Floats
    curtailed: Floats
    shed: Floats
    spill: Floats
    threshold: Floats  # $/MWh; 0 where the net-benefit test has no answer
    fallbacks: Floats


class YearMarket:
    """No LMP is above `scarcity_price`. It changes what is paid, and not who runs or what shortage costs."""

    def __init__(
        self,
        case: Case,
        sample: Sample,
        response: Interruptible | None,
        solver: Solver = "kernel",
        scarcity_price: float | None = None,
    ) -> None:
        self._scarcity_price = scarcity_price
        self.case, self.sample, self.response = case, sample, response
        self._truth = true_offers(case)
        self._supply_bus = supply_buses(case, supply_curves(self._truth))
        # A block of demand response is an injection, so it can take the place of a demand curve.
        block_bus = case.lse_bus if response else NO_BUSES
        self._auction = Auction(case, self._supply_bus, block_bus, case.lse_bus, solver)
        self._ledger = Ledger(case, self._supply_bus, block_bus, sample.hours)
        self._demand = np.maximum(sample.load, 0)
        energy = self._demand * sample.hours[:, None]
        self._price_weight = energy / energy.sum()
        self._lse_share = self._price_weight.sum(axis=0)
        by_period = np.broadcast_to(sample.availability, (len(sample.hours), len(case.generators)))
        self._mean_availability = np.average(by_period, 0, sample.hours)[None]
        # Over a year a unit shuts down rather than sell its minimum output at a loss.
        self._least = np.minimum(self._truth.minimum[0], 0)
        curves = supply_curves(replace(self._truth, minimum=self._least))[0, 0]
        self._plain = curves if curves.shape[1] == len(case.generators) else None

    def clear(self, capacity: Floats, level: Floats) -> Year:
        """Clear with (runs, generators) MW, and a (runs,) factor on load, interruptible load included."""
        case, response, hours = self.case, self.response, self.sample.hours
        threshold, blocks = np.zeros(len(level)), NO_CURVES
        if response:
            threshold, offered = self._offer(response, capacity)
            blocks = response_blocks(threshold, offered, level, self._lse_share, self._demand)
        load, curves = self.sample.load * level[:, None, None], len(self._supply_bus)
        outcome = self._auction.clear(self._supply(capacity, self.sample.availability), blocks, load)
        quantity, lmp, _, shed, spill, fallbacks = outcome
        if self._scarcity_price is not None:
            np.minimum(lmp, self._scarcity_price, out=lmp)
        dispatch = np.ascontiguousarray(dispatch_of(quantity, len(case.generators), curves))
        earnings, energy, cost = generators_year(
            lmp, dispatch, variable_cost(self._truth, dispatch), hours, case.generator_bus
        )
        by_lse = quantity[..., curves : curves + blocks.shape[3]].copy()
        hourly, rows = loads_year(lmp, by_lse, shed, spill, hours, case.lse_bus, self._price_weight)
        price, paid, curtailed, shed, spill = rows[0], rows[1], rows[2], rows[3], rows[4]
        cost += case.imbalance_cost(shed, spill)
        if response:
            cost += level * by_run(hours * response.value(hourly / level[:, None]))
            paid -= response.deduction * curtailed
        money = self._ledger.money(outcome, load)
        money.load_payment[:] += paid
        return Year(
            earnings,
            energy,
            price,
            cost,
            money,
            paid,
            curtailed,
            shed,
            spill,
            threshold,
            fallbacks.astype(np.float64),
        )

    def _supply(self, capacity: Floats, availability: Floats) -> Floats:
        if self._plain is not None:
            return plain_supply(self._plain, capacity, availability)
        available = capacity[:, None] * availability
        least = np.minimum(self._least, available)
        return supply_curves(replace(self._truth, capacity=available, minimum=least))

    def _offer(self, response: Interruptible, capacity: Floats) -> tuple[Floats, Floats]:
        """The threshold price and the MW offered at it; both 0 where the test has no answer."""
        test = thresholds(self._supply(capacity, self._mean_availability)[:, 0])
        found = test.status == FOUND
        threshold = np.where(found, test.price, 0.0)
        return threshold, found * response.offered(threshold)
