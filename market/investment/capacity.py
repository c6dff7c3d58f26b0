"""A year of truthful clearing, with demand response behind a net-benefit test (Zhao 2011, section 5.3).

The values of interruptible load are normal. Load that is worth more than the retail rate, and less than what
it gains by curtailing at the threshold price, is offered as one block at that price.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from ...base.arrays import Floats
from ..auction import NO_BUSES, NO_CURVES, Auction, Solver, stack_curves
from ..case import Case
from ..demand_response.net_benefit import FOUND, thresholds
from ..orders import dispatch_of, supply_buses, supply_curves, true_offers, variable_cost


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
        dearest = threshold - self.deduction + self.retail_rate
        return self.volume * np.maximum(ndtr(self._score(dearest)) - ndtr(self._score(self.retail_rate)), 0)

    def value(self, curtailed: Floats) -> Floats:
        """What the least valuable `curtailed` MW were worth, in $/h."""
        low, cost = self._score(self.retail_rate), np.zeros_like(curtailed)
        some = curtailed > 0
        high = ndtri(np.minimum(ndtr(low) + curtailed[some] / self.volume, 1))
        density_gap = (np.exp(-(low**2) / 2) - np.exp(-(high**2) / 2)) / np.sqrt(2 * np.pi)
        cost[some] = self.mean * curtailed[some] + self.volume * self.deviation * density_gap
        return cost

    def _score(self, price: Floats | float) -> Floats:
        return (np.asarray(price) - self.mean) / self.deviation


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
    payment: Floats  # by load: for the energy that it took, and for demand response
    curtailed: Floats
    shed: Floats
    spill: Floats
    threshold: Floats  # $/MWh; 0 where the net-benefit test has no answer
    fallbacks: Floats


class YearMarket:
    def __init__(
        self, case: Case, sample: Sample, response: Interruptible | None, solver: Solver = "kernel"
    ) -> None:
        self.case, self.sample, self.response = case, sample, response
        self._truth = true_offers(case)
        self._supply_bus = supply_buses(case, supply_curves(self._truth))
        # A block of demand response is an injection, so it can take the place of a demand curve.
        self._auction = Auction(
            case, self._supply_bus, case.lse_bus if response else NO_BUSES, case.lse_bus, solver
        )
        self._demand = np.maximum(sample.load, 0)
        energy = self._demand * sample.hours[:, None]
        self._price_weight = energy / energy.sum()
        self._lse_share = self._price_weight.sum(axis=0)
        self._mean_availability = np.average(
            np.broadcast_to(sample.availability, (len(sample.hours), len(case.generators))), 0, sample.hours
        )

    def clear(self, capacity: Floats, level: Floats) -> Year:
        """Clear with (runs, generators) MW, and a (runs,) factor on load, interruptible load included."""
        case, response, factor = self.case, self.response, level[:, None, None]
        threshold, blocks = np.zeros(len(level)), NO_CURVES
        if response:
            threshold, offered = self._offer(response, capacity)
            most = np.minimum(offered[:, None, None] * self._lse_share, self._demand) * factor
            blocks = stack_curves(threshold[:, None, None], 0.0, 0.0, most)
        load, curves = self.sample.load * factor, len(self._supply_bus)
        outcome = self._auction.clear(
            self._supply(capacity[:, None] * self.sample.availability), blocks, load
        )
        dispatch = dispatch_of(outcome.quantity, len(case.generators), curves)
        cost, lmp = variable_cost(self._truth, dispatch), outcome.lmp[..., case.lse_bus]
        curtailed = outcome.quantity[..., curves : curves + blocks.shape[3]].sum(axis=-1)
        shed, spill = outcome.shed.sum(axis=-1), outcome.spill.sum(axis=-1)
        total = cost.sum(axis=-1) + case.imbalance_cost(shed, spill)
        payment = (lmp * load).sum(axis=-1) - (outcome.lmp * outcome.shed).sum(axis=-1)
        if response:
            total += level[:, None] * response.value(curtailed / level[:, None])
            payment -= response.deduction * curtailed
        hours = self.sample.hours
        return Year(
            earnings=_yearly(outcome.lmp[..., case.generator_bus] * dispatch - cost, hours),
            energy=_yearly(dispatch, hours),
            price=(lmp * self._price_weight).sum(axis=-1).sum(axis=-1),
            cost=_yearly(total, hours),
            payment=_yearly(payment, hours),
            curtailed=_yearly(curtailed, hours),
            shed=_yearly(shed, hours),
            spill=_yearly(spill, hours),
            threshold=threshold,
            fallbacks=outcome.fallbacks.astype(np.float64),
        )

    def _supply(self, available: Floats) -> Floats:
        # Over a year a unit shuts down rather than sell its minimum output at a loss.
        least = np.minimum(np.minimum(self._truth.minimum[0], 0), available)
        return supply_curves(replace(self._truth, capacity=available, minimum=least))

    def _offer(self, response: Interruptible, capacity: Floats) -> tuple[Floats, Floats]:
        """The threshold price and the MW offered at it; both 0 where the test has no answer."""
        test = thresholds(self._supply((capacity * self._mean_availability)[:, None])[:, 0])
        found = test.status == FOUND
        threshold = np.where(found, test.price, 0.0)
        return threshold, found * response.offered(threshold)


def _yearly(hourly: Floats, hours: Floats) -> Floats:
    """Sum (runs, periods, ...) over a year, in an order that does not depend on the number of runs."""
    return np.multiply(np.moveaxis(hourly, 1, -1), hours, order="C").sum(axis=-1)
