"""Generating firms as players: whose action sets which offers."""

import warnings
from typing import Any, Literal

import numpy as np

from ...base.arrays import Flags, Floats, Ints
from ...base.jit import compiled, entry
from ...base.validation import listed
from ...market import Case
from ...market.auction import cut_to
from ...market.case import column
from ...market.market_power import ownership
from ...market.orders import marginal_cost, variable_cost
from ..core.terms import Actions, Player, strategic_seats
from ..inputs.cases import Seats
from .offers import OfferOptions, OfferRule, check_offers
from .price_offers import PriceRule

Strategic = Literal["active"] | Seats | None
NO_FIRMS: Seats = range(0)  # for a market in which all firms are truthful; a user's empty list is refused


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
        chosen = [] if strategic is NO_FIRMS else strategic_seats(by_name(case, strategic), names, labels)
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
        self.seat = seat_of_firm[owner]

    def total(self, by_generator: Floats) -> Floats:
        """Sum the last axis over each strategic firm's units."""
        totals = sum_by_seat(by_generator.reshape(-1, len(self.seat)), self.seat, len(self.names))
        return totals.reshape(*by_generator.shape[:-1], len(self.names))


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
        check_offers(options)
        super().__init__(case, strategic, can_produce)
        if not self.names:  # only the caps apply to truthful firms
            options = OfferOptions(price_cap=options.price_cap, offer_cap=options.offer_cap)
        rule = self.rule = (
            PriceRule(case, options, self.seat)
            if options.offer_prices
            else OfferRule(case, options, self.seat >= 0)
        )
        truth, units, self.case = rule.truth, len(case.generators), case
        self.unit_size = np.maximum(np.maximum(np.abs(truth.capacity), np.abs(truth.minimum)), 1e-9)
        self._weight = self.unit_size / np.append(self.total(self.unit_size), 1)[self.seat]

        curves = rule.curves(rule.offers(np.zeros((1, units, rule.grid.shape[1]))))
        keeps_shape = not options.offer_steps and options.offer_cap is None
        self._kept = rule.true_curves.kept if compact and keeps_shape else np.arange(curves.shape[3])
        marks_up = keeps_shape and options.price_cap is None and not options.offer_prices
        self._is_plain = marks_up and len(self._kept) == len(rule.true_curves.kept)
        self.supply_unit = self._kept % units
        self.truthful_offers = curves.take(self._kept, axis=3)
        if not self.names:
            return
        if not options.continuous:  # every offer can be worked out in advance
            curves, self._markup_table = self._offers_of(rule.grid[:, None].repeat(len(self.names), axis=1))
            self._curve_table, self._curve_seat = curves[:, 0], np.maximum(self.seat, 0)[self.supply_unit]
        truthful = np.stack([rule.truthful(1, seat) for seat in range(len(self.names))], axis=1)
        self.truthful_offers = self.offer(truthful)[0]

    def offer(self, actions: Actions, available: Floats | None = None) -> tuple[Floats, Floats]:
        """The supply curves that the firms' actions submit, and each firm's mark-up."""
        if not self.names:
            curves, markup = self.truthful_offers, np.zeros((len(actions), 0))
        elif self.rule.options.continuous:
            curves, markup = self._offers_of(self.rule.strategy(actions))
        else:
            actions = np.ascontiguousarray(actions)
            curves, markup = _look_up(self._curve_table, self._markup_table, self._curve_seat, actions)
        return curves if available is None else cut_to(curves, available, self.supply_unit), markup

    def players(self, hours: float, aspiration: str = "ames") -> list[Player]:
        """For steps of this length. The reward scale is MaxDNE, from which Roth-Erev takes its propensities.

        That is full output at the top price of the dearest offers, less true cost. The paper's own formula
        is "printed".
        """
        rule, truth = self.rule, self.rule.truth
        most = rule.dearest_price() * truth.capacity - variable_cost(truth, truth.capacity)[0]
        if aspiration == "printed":
            most = marginal_cost(truth, truth.capacity)[0] * truth.capacity
        return [
            Player(
                self.names[seat],
                self.labels[seat],
                rule.action_space(),
                reward_scale=max(float(scale), 1.0),
                truthful_action=0 if rule.options.continuous else int(rule.truthful(1, seat)[0]),
            )
            for seat, scale in enumerate(hours * self.total(most))
        ]

    def _offers_of(self, strategy: Floats) -> tuple[Floats, Floats]:
        """Curves and mark-ups from a (runs, firms, k) strategy."""
        if self._is_plain:
            curves, terms = self.rule.straight(strategy, self.seat)
            markup = terms[:, 3]
        else:
            offers = self.rule.offers(strategy[:, self.seat])
            curves, markup = self.rule.curves(offers).take(self._kept, axis=3), self.rule.markup(offers)
        return curves, self.total(markup * self._weight)


def sum_by_seat(values: Floats, seat: Ints, seats: int) -> Floats:
    """Add up the columns of (runs, n) values by the seat of each, leaving out those whose seat is -1."""
    totals = np.zeros((len(values), seats))  # numba would take longer to hand it over than to fill it
    _add_by_seat(values, seat, totals)
    return totals


@entry
def _add_by_seat(values: Floats, seat: Ints, totals: Floats) -> None:
    for k in range(len(seat)):
        for run in range(len(values) if seat[k] >= 0 else 0):
            totals[run, seat[k]] += values[run, k]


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
