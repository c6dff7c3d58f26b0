"""Generating firms as players: whose action sets which offers, and what each firm earns."""

import warnings
from typing import Any, Literal, NamedTuple

import numpy as np

from ...base.arrays import Flags, Floats, Ints, sum_into
from ...base.jit import compiled
from ...base.validation import listed
from ...market import Case
from ...market.case import column
from ...market.market_power import ownership
from ...market.orders import cut_to, supply_buses, variable_cost
from ..core.game import Actions, strategic_seats
from .cases import Seats
from .offers import OfferOptions, OfferRule

Strategic = Literal["active"] | Seats | None


class Accounts(NamedTuple):
    """A day's results by (runs, players), and the true variable cost of all generators by run."""

    earnings: Floats
    energy: Floats  # MWh
    price: Floats  # (runs, players, periods): LMP at its units, weighted by their capacity
    output: Floats  # (runs, players, periods): share of its capacity
    cost: Floats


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
        self.seat = seat_of_firm[owner]

    def total(self, by_generator: Floats) -> Floats:
        """Sum the last axis over each strategic firm's units."""
        return sum_into(self.seat + 1, by_generator, len(self.names) + 1)[..., 1:].copy()


def aliases_of(case: Case) -> dict[str, str]:
    return {unit.alias: unit.name for unit in case.generators if unit.alias}


def by_name(case: Case, asked: Seats) -> list[str | int]:
    """The same participants, with each unit's name in place of its alias."""
    names: dict[Any, str] = aliases_of(case)
    return [names.get(who, who) for who in asked]


class Firms(Owners):
    """Owners that make offers. A firm's action sets the offers of all its units; other firms are truthful."""

    def __init__(
        self, case: Case, options: OfferOptions, strategic: Strategic = None, can_produce: Flags | None = None
    ) -> None:
        super().__init__(case, strategic, can_produce)
        self.rule = OfferRule(case, options, self.seat >= 0)
        self._bus = case.generator_bus
        truth = self.rule.truth
        size = np.maximum(np.maximum(np.abs(truth.capacity), np.abs(truth.minimum)), 1e-9)
        self._size = self.total(size)
        self._weight = size / self._size[self.seat]

        truthful = self.rule.curves(self.rule.offers(np.zeros((1, len(size), self.rule.grid.shape[1]))))
        self.supply_bus = supply_buses(case, truthful)
        if not options.continuous:  # every offer can be worked out in advance
            offers = self.rule.offers(self.rule.grid[:, None])
            self._curve_table, self._markup_table = (
                self.rule.curves(offers)[:, 0],
                self._by_firm(self.rule.markup(offers)),
            )
            self._curve_seat = np.resize(np.maximum(self.seat, 0), len(self.supply_bus))

    def offer(self, actions: Actions, available: Floats | None) -> tuple[Floats, Floats]:
        """The supply curves that the firms' actions submit, and each firm's mark-up."""
        if self.rule.options.continuous:
            offers = self.rule.offers(self.rule.strategy(actions)[:, self.seat])
            curves, markup = self.rule.curves(offers), self._by_firm(self.rule.markup(offers))
        else:
            curves, markup = _look_up(self._curve_table, self._markup_table, self._curve_seat, actions)
        return curves if available is None else cut_to(curves, available), markup

    def settle(self, lmp: Floats, dispatch: Floats) -> Accounts:
        """Pay each unit the LMP of its bus, and charge it its true variable cost."""
        cost = variable_cost(self.rule.truth, dispatch)
        return Accounts(*_tally(lmp, dispatch, cost, self._bus, self.seat, self._weight, self._size))

    def most_hourly_earnings(self) -> Floats:
        """Each firm's full output at the top price of its dearest offers, less true cost."""
        truth = self.rule.truth
        return self.total(
            self.rule.dearest_price() * truth.capacity - variable_cost(truth, truth.capacity)[0]
        )

    def _by_firm(self, values: Floats) -> Floats:
        """The capacity-weighted mean of (runs, generators) values over each firm's units."""
        return self.total(values * self._weight)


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


@compiled
def _tally(
    lmp: Floats, dispatch: Floats, cost: Floats, bus: Ints, seat: Ints, weight: Floats, size: Floats
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    runs, periods, generators = dispatch.shape
    earnings, energy, total_cost = np.zeros((runs, len(size))), np.zeros((runs, len(size))), np.zeros(runs)
    price, output = np.zeros((runs, len(size), periods)), np.zeros((runs, len(size), periods))
    for run in range(runs):
        for unit in range(generators):
            player, per_mw = seat[unit], 1.0 / size[seat[unit]]
            for period in range(periods):
                total_cost[run] += cost[run, period, unit]
                if player >= 0:
                    local, power = lmp[run, period, bus[unit]], dispatch[run, period, unit]
                    earnings[run, player] += local * power - cost[run, period, unit]
                    energy[run, player] += power
                    price[run, player, period] += weight[unit] * local
                    output[run, player, period] += power * per_mw
    return earnings, energy, price, output, total_cost
