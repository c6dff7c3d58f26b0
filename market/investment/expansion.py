"""Lumpy investment on a binomial tree of load, and its optimum by backward dynamic programming."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...base.arrays import Flags, Floats, Ints
from .layers import Stratum, clear_layers, periods_of
from .load_model import LoadModel
from .spot import SpotMarket

HOURS_A_YEAR = 8760


class Years(NamedTuple):
    """Hourly means by (years, rises), and from `profit` on by unit too. Zero where rises exceed the year."""

    load: Floats  # MW
    price: Floats  # $/MWh
    shed: Floats  # MW
    cost: Floats  # true variable cost, $/h
    premium: Floats  # $/MWh, in the longest layer
    profit: Floats  # $/h, from all markets
    position: Floats  # MW sold forward, in all layers
    markup: Floats  # share of the offer price
    variance: Floats  # of `profit` over the year's hours
    layer_position: Floats  # by unit and layer
    layer_premium: Floats  # by layer, and not by unit


def clear_years(
    spot: SpotMarket,
    load: LoadModel,
    years: int,
    copies: Floats,
    forward: bool,
    strata: Sequence[Stratum] = ("year",),
) -> Years:
    """Every node of the tree, with each unit standing `copies` times."""
    nodes = np.tril_indices(years)
    demand, weights = load.hours(*nodes), load.weights
    hours = spot.clear(demand, copies)
    periods = [periods_of(stratum, load) for stratum in strata if forward]
    layers, hedged = clear_layers(hours.price, hours.profit, demand, weights, periods)
    premium, position = (
        np.zeros((len(demand), len(strata))),
        np.zeros((len(demand), len(copies), len(strata))),
    )
    for k, layer in enumerate(layers):
        premium[:, k], position[..., k] = layer.premium @ layer.share, layer.share @ layer.position

    def mean(values: Floats) -> Floats:
        return np.average(values, axis=1, weights=weights)

    def on_tree(values: Floats) -> Floats:
        table = np.zeros((years, years, *values.shape[1:]))
        table[nodes] = values
        return table

    market = map(mean, (demand, hours.price, hours.shed, hours.cost.sum(axis=-1)))
    profit = mean(hedged)
    by_unit = (
        profit,
        position.sum(axis=-1),
        mean(hours.markup),
        mean((hedged - profit[:, None]) ** 2),
        position,
    )
    return Years(*map(on_tree, (*market, premium[:, 0], *by_unit, premium)))


@dataclass(frozen=True)
class Timetable:
    """A unit may be ordered every `lead_time` years from year 0, if it will run within `years`."""

    years: int
    lead_time: int

    @property
    def order_years(self) -> range:
        return range(0, self.years - self.lead_time, self.lead_time)

    def is_open(self, year: Ints) -> Flags:
        return (year % self.lead_time == 0) & (year < self.years - self.lead_time)


class Plan(NamedTuple):
    value: float  # the expected sum of rewards
    order: Flags  # whether to, by (units running, year, rises)
    chance: Floats  # of ordering, in each of the timetable's `order_years`


def best_plan(reward: Floats, timetable: Timetable) -> Plan:
    """Maximise the expected sum of `reward[new units running, year, rises]`. On a tie, do not order."""
    order = np.zeros(reward.shape, bool)
    value = np.zeros((len(reward), timetable.years + 1))
    for start in reversed(range(0, timetable.years, timetable.lead_time)):
        # Rewards until the next order are the same either way; only the value that follows differs.
        waiting, ordering = value, np.concatenate([value[1:], value[-1:]])
        for year in reversed(range(start, min(start + timetable.lead_time, timetable.years))):
            waiting, ordering = (
                reward[:, year, : year + 1] + (later[:, 1:] + later[:, :-1]) / 2
                for later in (waiting, ordering)
            )
        order[:, start, : start + 1] = ordering > waiting
        value = np.maximum(waiting, ordering)
    return Plan(float(value[0, 0]), order, _order_chances(order, timetable))


def _order_chances(order: Flags, timetable: Timetable) -> Floats:
    reached = np.zeros((len(order), timetable.years))
    reached[0, 0] = 1.0
    chances = []
    for year in timetable.order_years:
        ordered = reached * order[:, year]
        chances.append(ordered.sum())
        reached = reached - ordered + np.roll(ordered, 1, axis=0)
        for _ in range(timetable.lead_time):
            reached = (reached + np.roll(reached, 1, axis=1)) / 2
    return np.array(chances)
