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
from ..accounts import Accounts, Records
from ..auction import NO_CURVES, Solver
from ..case import Case
from ..demand_response.net_benefit import FOUND, thresholds
from ..orders import supply_curves, true_offers
from ..participants import Participants
from .year_loops import loads_year, plain_supply, response_blocks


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


class ClearedYear(NamedTuple):
    """Totals by run, in $ and MWh. The first two are by generator too."""

    earnings: Floats  # revenue less variable cost
    energy: Floats
    price: Floats  # $/MWh, weighted by load
    cost: Floats  # variable cost, and the value of load that was curtailed or shed; spill at the price floor
    totals: Records  # of the accounts; load pays for the energy that it took, and for demand response
    response_payment: Floats
    curtailed: Floats
    threshold: Floats  # $/MWh; 0 where the net-benefit test has no answer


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
        # A block of demand response is an injection, so it can take the place of an LSE's bid.
        plain = Participants.with_curves(case, supply_curves(self._truth), NO_CURVES)
        self._participants = replace(plain, bids=len(case.lses) * bool(response), period_weights=sample.hours)
        self._auction, self._accounts = self._participants.auction(solver), Accounts(self._participants)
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

    def clear(self, capacity: Floats, level: Floats) -> ClearedYear:
        """Clear with (runs, generators) MW, and a (runs,) factor on load, interruptible load included."""
        case, response, hours = self.case, self.response, self.sample.hours
        threshold, blocks = np.zeros(len(level)), NO_CURVES
        if response:
            threshold, offered = self._offer(response, capacity)
            blocks = response_blocks(threshold, offered, level, self._lse_share, self._demand)
        load, curves = self.sample.load * level[:, None, None], self._participants.supplies
        outcome = self._auction.clear(self._supply(capacity, self.sample.availability), blocks, load)
        if self._scarcity_price is not None:
            np.minimum(outcome.lmp, self._scarcity_price, out=outcome.lmp)
        # What the blocks were worth to load follows from the spread of its values, and not from their price.
        _, _, _, accounts, totals = self._accounts.post(outcome, NO_CURVES, load)
        by_lse = outcome.quantity[..., curves : curves + blocks.shape[3]].copy()
        hourly, price, paid = loads_year(outcome.lmp, by_lse, hours, case.lse_bus, self._price_weight)
        cost, curtailed = -totals["welfare"], by_run(hours * hourly)
        if response:
            cost += level * by_run(hours * response.value(hourly / level[:, None]))
            paid -= response.deduction * curtailed
        totals["load_payment"] += paid
        earnings, energy = (accounts[key][:, self._participants.units] for key in ("earnings", "energy"))
        return ClearedYear(earnings, energy, price, cost, totals, paid, curtailed, threshold)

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
