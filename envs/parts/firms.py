"""Generating firms as players: whose action sets which offers, and what each firm earns."""

import warnings
from typing import Any, Literal

import numpy as np

from ...base.arrays import Flags, Floats, Ints, sum_into
from ...base.jit import compiled
from ...base.validation import listed
from ...market import Case
from ...market.auction import cut_to
from ...market.case import column
from ...market.market_power import ownership
from ...market.orders import variable_cost
from ..core.game import Actions, strategic_seats
from .books import Accounts, Books
from .cases import Seats
from .offers import OfferOptions, OfferRule
from .price_offers import PriceRule

Strategic = Literal["active"] | Seats | None


class Owners:
    """The strategic firms of a case, and the seat of each generator's firm; -1 if it is not strategic."""

    def __init__(self, case: Case, strategic: Strategic = None, can_produce: Flags | None = None) -> None:
        labels, owner = ownership(case)
        names = [f"genco_{firm}" for firm in range(len(labels))]
        if can_produce is None:
            can_produce = column(case.generators, "capacity") > 0
        if strategic is None or strategic == "active":
            # MATPOWER lists dispatchable loads among the generators; they have nothing to sell.
            sells = [(unit.capacity > 0 or unit.minimum == 0) and not unit.fringe for unit in case.generators]
            strategic = owner[sells & can_produce if strategic else sells].tolist()
        chosen = strategic_seats(by_name(case, strategic), names, labels)
        can_buy = column(case.generators, "minimum") < 0
        if idle := sorted(set(chosen) - set(owner[can_produce | can_buy].tolist())):
            warnings.warn(
                f"case {case.name!r}: {len(idle)} of the {len(chosen)} firms that play can never produce "
                f'({listed([names[firm] for firm in idle])}); strategic="active" leaves them out',
                stacklevel=2,
            )
        self.names, self.labels = [names[firm] for firm in chosen], [labels[firm] for firm in chosen]
        seat_of_firm = np.full(len(labels), -1)
        seat_of_firm[chosen] = range(len(chosen))
        self.seat, self._whole = seat_of_firm[owner], np.ones(len(owner))

    def total(self, by_generator: Floats) -> Floats:
        """Sum the last axis over each strategic firm's units."""
        return sum_into(self.seat + 1, by_generator, len(self.names) + 1)[..., 1:].copy()

    def by_firm(self, values: Floats) -> Floats:
        """A quicker `total`, for (runs, generators) values."""
        return _by_firm(np.ascontiguousarray(values), self._whole, self.seat, len(self.names))


def aliases_of(case: Case) -> dict[str, str]:
    return {unit.alias: unit.name for unit in case.generators if unit.alias}


def by_name(case: Case, asked: Seats) -> list[str | int]:
    """The same participants, with each unit's name in place of its alias."""
    names: dict[Any, str] = aliases_of(case)
    return [names.get(who, who) for who in asked]


class Firms(Owners):
    """Owners that make offers. A firm's action sets the offers of all its units; other firms are truthful.

    Supply curves are laid out as by `supply_curves`. `compact` leaves out those that are always empty.
    """

    def __init__(
        self,
        case: Case,
        options: OfferOptions,
        strategic: Strategic = None,
        can_produce: Flags | None = None,
        compact: bool = False,
    ) -> None:
        super().__init__(case, strategic, can_produce)
        rule = self.rule = (
            PriceRule(case, options, self.seat)
            if options.offer_prices
            else OfferRule(case, options, self.seat >= 0)
        )
        truth, units = rule.truth, len(case.generators)
        size = np.maximum(np.maximum(np.abs(truth.capacity), np.abs(truth.minimum)), 1e-9)
        self._weight = size / self.total(size)[self.seat]

        count = rule.curves(rule.offers(np.zeros((1, units, rule.grid.shape[1])))).shape[3]
        keeps_shape = not options.offer_steps and options.offer_cap is None
        self._kept = rule.true_curves.kept if compact and keeps_shape else np.arange(count)
        marks_up = keeps_shape and options.price_cap is None and not options.offer_prices
        self._is_plain = marks_up and len(self._kept) == len(rule.true_curves.kept)
        self.supply_unit = self._kept % units
        self.supply_bus = case.generator_bus[self.supply_unit]
        self._books = Books(case, truth, self.supply_unit, self.seat, size)
        if not options.continuous:  # every offer can be worked out in advance
            curves, self._markup_table = self._offers_of(rule.grid[:, None].repeat(len(self.names), axis=1))
            self._curve_table, self._curve_seat = curves[:, 0], np.maximum(self.seat, 0)[self.supply_unit]

    def offer(self, actions: Actions, available: Floats | None = None) -> tuple[Floats, Floats]:
        """The supply curves that the firms' actions submit, and each firm's mark-up."""
        if self.rule.options.continuous:
            curves, markup = self._offers_of(self.rule.strategy(actions))
        else:
            curves, markup = _look_up(self._curve_table, self._markup_table, self._curve_seat, actions)
        return curves if available is None else cut_to(curves, available, self.supply_unit), markup

    def truthful_index(self, seat: int) -> int:
        return 0 if self.rule.options.continuous else int(self.rule.truthful(1, seat)[0])

    def settle(self, lmp: Floats, quantity: Floats, premium: Floats | None = None) -> Accounts:
        """Pay each unit the LMP of its bus and any `premium`, and charge it its true variable cost.

        `quantity` is by curve, and `premium` by (runs, generators).
        """
        accounts = self._books.settle(lmp, quantity)
        if premium is not None:
            np.add(accounts.earnings, self.by_firm(premium), out=accounts.earnings)
        return accounts

    def most_hourly_earnings(self) -> Floats:
        """Each firm's full output at the top price of its dearest offers, less true cost."""
        truth = self.rule.truth
        return self.total(
            self.rule.dearest_price() * truth.capacity - variable_cost(truth, truth.capacity)[0]
        )

    def _offers_of(self, strategy: Floats) -> tuple[Floats, Floats]:
        """Curves and mark-ups from a (runs, firms, k) strategy."""
        if self._is_plain:
            curves, terms = self.rule.straight(strategy, self.seat)
            markup = terms[:, 3]
        else:
            offers = self.rule.offers(strategy[:, self.seat])
            curves, markup = self.rule.curves(offers).take(self._kept, axis=3), self.rule.markup(offers)
        return curves, _by_firm(markup, self._weight, self.seat, len(self.names))


@compiled
def _by_firm(values: Floats, weight: Floats, seat: Ints, firms: int) -> Floats:
    """The weighted sum of (runs, generators) values over each firm's units."""
    totals = np.zeros((len(values), firms))
    for run in range(len(values)):
        for unit in range(len(seat)):
            if seat[unit] >= 0:
                totals[run, seat[unit]] += weight[unit] * values[run, unit]
    return totals


@compiled
def _look_up(
    curve_table: Floats, markup_table: Floats, seat: Ints, actions: Actions
) -> tuple[Floats, Floats]:
    runs, players = actions.shape
    curves, markup = np.empty((runs, 1, 4, len(seat))), np.empty((runs, players))
    for run in range(runs):
        for j in range(len(seat)):
            for part in range(4):
                curves[run, 0, part, j] = curve_table[actions[run, seat[j]], part, j]
        for player in range(players):
            markup[run, player] = markup_table[actions[run, player], player]
    return curves, markup
