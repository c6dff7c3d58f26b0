"""The generators' side of an hourly market, where there need be no strategic firm."""

import numpy as np

from ...base.arrays import Flags, Floats
from ...market import Case
from ..core.game import Actions
from .firms import Firms, Strategic
from .offers import OfferOptions, OfferRule, check_offers
from .straight_offers import marked_up


class HourlyOffers:
    """`unit` is the generator of each curve. A firm's mark-up holds for its quick starts too."""

    def __init__(
        self, case: Case, options: OfferOptions, strategic: Strategic, can_produce: Flags, quick_price: Floats
    ) -> None:
        check_offers(options)
        count, self._quick_price = len(case.generators), quick_price[None]
        self._cap = min(each for each in (options.price_cap, options.offer_cap, np.inf) if each is not None)
        self.firms = Firms(case, options, strategic, can_produce, compact=True) if strategic else None
        if firms := self.firms:
            truthful = np.stack([firms.rule.truthful(1, seat) for seat in range(len(firms.names))], axis=1)
            self._truthful, self.unit = firms.offer(truthful)[0][:, 0], firms.supply_unit
        else:
            rule = OfferRule(case, options, np.zeros(count, bool))
            curves = rule.curves(rule.offers(np.zeros((1, count, rule.grid.shape[1]))))[:, 0]
            kept = np.flatnonzero((np.arange(curves.shape[2]) < count) | curves[0, 2:].any(axis=0))
            self._truthful, self.unit = curves.take(kept, axis=2), kept % count
        truth = (firms.rule if firms else rule).truth
        self._size = np.maximum(np.maximum(truth.capacity, -truth.minimum), 1e-9)
        self.firm_size = self.total(self._size)

    def truthful(self) -> tuple[Floats, Floats]:
        """The (1, 4, curves) offers, and each generator's price for a quick start."""
        return self._truthful, np.minimum(self._quick_price, self._cap)

    def of(self, actions: Actions) -> tuple[Floats, Floats, Floats]:
        """The same from the firms' actions, and their mark-ups."""
        if not self.firms:
            return *self.truthful(), np.zeros((len(actions), 0))
        curves, markup = self.firms.offer(actions)
        own = self.by_unit(markup.clip(0, self.firms.rule.options.max_markup))  # negative costs can pass it
        return curves[:, 0], np.minimum(marked_up(self._quick_price, own), self._cap), markup

    def by_unit(self, by_firm: Floats) -> Floats:
        """Each generator's entry from (runs, firms) values; 0 if its firm is not strategic."""
        if not self.firms:
            return np.zeros((len(by_firm), len(self._size)))
        return np.where(self.firms.seat >= 0, by_firm[:, self.firms.seat], 0.0)

    def total(self, by_unit: Floats) -> Floats:
        return self.firms.total(by_unit) if self.firms else by_unit[..., :0]

    def mean(self, by_unit: Floats) -> Floats:
        """Over each firm's units, weighted by their capacity."""
        return self.total(self._size * by_unit) / self.firm_size
