"""Generators invest in capacity while demand response is paid (Zhao 2011). One step is a year."""

from collections.abc import Iterator
from dataclasses import fields
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, NamedTuple

import numpy as np
from gymnasium.spaces import Discrete
from pydantic import Field

from ..base.arrays import Floats
from ..base.validation import Finite, InputError, NonNegative, Positive, Share, record
from ..market.accounts import MONEY, info_of, labels_of
from ..market.auction import Solver
from ..market.case import by_period, column
from ..market.case_parts import BEYOND_AN_HOUR, note_ignored
from ..market.demand_response.net_benefit import Payment, deduction
from ..market.investment.capacity import ClearedYear, Interruptible, YearMarket
from ..market.investment.expansion import HOURS_A_YEAR
from .bidders.firms import Owners, Strategic, aliases_of
from .core.chance import Chance
from .core.game import Game
from .core.needs import Need, needs_discrete
from .core.registry import register
from .core.states import mapped
from .core.terms import Actions, Observations, Player, Transition, continuous_actions, squash, unit_interval
from .inputs import option_needs
from .inputs.calendar import Calendar, CalendarOptions
from .inputs.cases import AnyCase, CaseOptions, open_case
from .inputs.profiles import ProfileOptions
from .investment.capacity_books import CAPACITY, EARNINGS, invest, observe_year
from .investment.investors import CapacityCost, Growth, Megawatts, cost_by_unit
from .investment.representative_days import sample_year
from .pictures import GREEN
from .pictures.fleet import draw_fleet

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Options", "env", "parallel_env", "vector_env"]

_LEVEL_LIMIT = 1000.0  # load stays within this factor of its start, however long it grows or shrinks
_IDLE = 1e-3  # $/MW a year: earnings below this are rounding
_TOTALS = ("shed", "spill", "fallbacks", *MONEY)


@record
class Options(ProfileOptions, CaseOptions):
    """The options of `capacity_investment_v0`.

    Args:
        strategic: The firms that are agents, by index or name, or "active" for all that can produce. By
            default all but the fringe.
        continuous: Actions from -1 to 1 in place of discrete ones.
        max_investment: The largest order, as a share of a firm's first capacity times the growth of load.
        investment_levels: The number of orders on the grid.
        retirement: The share of capacity that retires each year.
        lead_time: Years before an order runs.
        capacity_cost: $/MW a year, for all generators or for each. By default each breaks even in year 0.
        scarcity_price: The price in a shortage, and the most that any LMP can be, in $/MWh. By default the
            case's value of lost load, at which `welfare` counts shortage whatever this is.
        payment: What demand response is paid: "full-lmp", "lmp-minus-retail" or "none".
        retail_rate: In $/MWh.
        interruptible_load: MW in year 0. It grows with load.
        reservation_mean: The mean value of that load, in $/MWh.
        reservation_deviation: The standard deviation of its value.
        load_scale: A factor on all load.
        load_growth: The mean yearly growth of load, as a share.
        growth_noise: The standard deviation of that growth.
        representative_days: At most this many days of the series stand for the year.
        solver: "kernel", or "highs" to clear with HiGHS.
    """

    case: AnyCase = "zhao-investment"
    strategic: Strategic = None
    continuous: bool = False
    max_investment: Annotated[float, Field(gt=0, le=10)] = 0.4
    investment_levels: Annotated[int, Field(ge=2, le=10_000)] = 17
    retirement: Share = 0.1
    lead_time: Annotated[int, Field(ge=0, le=50)] = 0
    capacity_cost: CapacityCost = None
    scarcity_price: Positive | None = None
    payment: Literal["none", Payment] = "full-lmp"
    retail_rate: NonNegative = 30.0
    interruptible_load: Megawatts = 300.0
    reservation_mean: Finite = 150.0
    reservation_deviation: Positive = 70.0
    load_scale: Annotated[float, Field(ge=1 / _LEVEL_LIMIT, le=_LEVEL_LIMIT)] = 1.0
    load_growth: Growth = 0.0
    growth_noise: Share = 0.0
    representative_days: Annotated[int, Field(ge=1, le=366)] = 12
    solver: Solver = "kernel"


class State(NamedTuple):
    """The year that has just been cleared."""

    capacity: Floats  # MW by generator
    building: Floats  # MW by years to go and generator
    level: Floats  # load over that of year 0
    earnings: Floats  # by player
    energy: Floats
    price: Floats
    threshold: Floats


class CapacityInvestment(Game[State]):
    name = "capacity_investment_v0"
    options: Options
    step_name = "year"
    reward_label = "Profit after capacity cost ($/year)"
    player_info: ClassVar = {
        "capacity": "Capacity (MW)",
        "investment": "Capacity ordered (MW/year)",
        "energy": "Energy sold (MWh/year)",
    }
    market_info: ClassVar = {
        "mean_lmp": "Load-weighted LMP ($/MWh)",
        "welfare": "Welfare, less the value of load ($/year)",
        "threshold": "Net-benefit threshold ($/MWh)",
        "curtailed": "Demand response (MWh/year)",
        **labels_of(_TOTALS, "year"),
        "response_payment": "Paid for demand response ($/year)",
    }
    scripts: ClassVar[tuple[str, ...]] = ("truthful", "rule-of-thumb")
    observation_size = 8
    horizon = 100
    discount = 1 / 1.05

    def __init__(self, options: Options) -> None:
        self.options = options
        profiles = {field.name: getattr(options, field.name) for field in fields(ProfileOptions)}
        calendar = Calendar(open_case(options), CalendarOptions(**profiles))
        case, self._days = calendar.case, calendar.count
        self.case = case
        self.aliases = aliases_of(case)
        note_ignored(self.name, case, BEYOND_AN_HOUR)
        if by_period(case.lses, "limit").any():
            raise InputError(f"case {case.name!r} has price-sensitive bids, but this market takes fixed load")
        sample = sample_year(case, calendar, options.representative_days)
        sample = sample._replace(load=options.load_scale * sample.load)
        self._initial = column(case.generators, "capacity")
        if not ((sample.load > 0).any() and (self._initial > 0).any()):
            raise InputError(f"case {case.name!r} needs some load and some capacity")
        if options.scarcity_price and options.scarcity_price > case.value_of_lost_load:
            raise InputError(
                f"scarcity_price is {options.scarcity_price:g}, but load is worth only "
                f"{case.value_of_lost_load:g}: the value_of_lost_load of case {case.name!r}"
            )
        self.market, before = (
            YearMarket(case, sample, response, options.solver, options.scarcity_price)
            for response in (_interruptible(options), None)
        )
        self.year_zero = before.clear(self._initial[None], np.ones(1))
        self.capacity_cost = self._capacity_cost()
        firms = self.firms = Owners(case, options.strategic, calendar.ever_available())
        # A firm without capacity is observed against 1 MW and $1.
        self._size = np.maximum(firms.total(self._initial), 1.0)
        self._charge = np.maximum(firms.total(self.capacity_cost * self._initial), 1.0)
        fleet, price = float(np.maximum(self._initial, 0).sum()), abs(float(self.year_zero.price[0]))
        self._scales = self._size, self._charge, fleet, max(price, 1.0)
        self._grid = np.linspace(0, options.max_investment, options.investment_levels)
        replacing = int(np.abs(self._grid - options.retirement).argmin())
        self.players = tuple(
            Player(
                name,
                label,
                continuous_actions(1) if options.continuous else Discrete(options.investment_levels),
                float(scale),
                truthful_action=replacing,
            )
            for name, label, scale in zip(firms.names, firms.labels, self._reward_scales(), strict=True)
        )
        self.state_bins = {CAPACITY: tuple(squash(np.array([0.4, 0.6, 0.8, 0.95, 1.05, 1.3]), 1.0))}

    def _capacity_cost(self) -> Floats:
        """$/MW a year. By default each unit breaks even in year 0; one that earns nothing costs the least."""
        built = self._initial > 0
        if self.options.capacity_cost is not None:
            return built * cost_by_unit(self.case, self.options.capacity_cost)
        cost = built * self.year_zero.earnings[0] / np.where(built, self._initial, 1)
        if cost.max() < _IDLE:
            raise InputError(
                f"no generator of case {self.case.name!r} earns more than its variable cost in year 0, so "
                "none can break even; give capacity_cost, in $/MW a year"
            )
        return built * np.maximum(cost, cost[cost >= _IDLE].min())

    def _reward_scales(self) -> Floats:
        """Scarcity pays far more than anything else: the scale is a tenth of the year at its price."""
        price = self.options.scarcity_price or abs(self.case.value_of_lost_load)
        return np.maximum(0.1 * HOURS_A_YEAR * price * self._size, self._charge)

    def reset(self, chance: Chance) -> State:
        capacity = self._initial[None]
        building = np.repeat(self.options.retirement * capacity[:, None], self.options.lead_time, axis=1)
        state = self._state(capacity, building, np.ones(1), self.year_zero)
        return mapped(lambda field: np.repeat(field, chance.runs, axis=0), state)

    def step(self, state: State, actions: Actions, chance: Chance) -> Transition:
        options, total = self.options, self.firms.total
        share = self._grid[actions] if self.discrete else unit_interval(actions[..., 0]) * self._grid[-1]
        ordered, capacity, building = invest(
            share,
            state.level,
            state.capacity,
            state.building,
            self._initial,
            self.firms.seat,
            options.retirement,
        )
        noise = options.growth_noise and options.growth_noise * chance.normal(0, 1)[:, 0]
        level = state.level * (1 + options.load_growth + noise)
        level = np.minimum(np.maximum(level, 1 / _LEVEL_LIMIT), _LEVEL_LIMIT)
        year, charge = self.market.clear(capacity, level), self.capacity_cost * capacity
        following = self._state(capacity, building, level, year)
        info = {
            "capacity": total(capacity),
            "investment": total(ordered),
            "energy": following.energy.copy(),
            "mean_lmp": year.price.copy(),
            "welfare": -year.cost - charge.sum(axis=1),
            "threshold": year.threshold.copy(),
            "curtailed": year.curtailed,
            **info_of(year.totals, _TOTALS),
            "response_payment": year.response_payment,
        }
        return Transition(following, following.earnings - total(charge), info)

    def _state(self, capacity: Floats, building: Floats, level: Floats, year: ClearedYear) -> State:
        earnings, energy = self.firms.total(year.earnings), self.firms.total(year.energy)
        return State(capacity, building, level, earnings, energy, year.price, year.threshold)

    def observe(self, state: State) -> Observations:
        return observe_year(*state, self.firms.seat, *self._scales)

    def truthful(self, player: int, observation: Observations) -> Actions:
        """Keeps its capacity in step with load."""
        return self._nearest(np.full(len(observation), self.options.retirement))

    def rule_of_thumb(self, player: int, observation: Observations) -> Actions:
        """Replaces what retires, times last year's earnings over capacity cost (Zhao's equation 5.11)."""
        squashed = observation[:, EARNINGS].astype(np.float64)
        return self._nearest(self.options.retirement * squashed / np.maximum(1 - np.abs(squashed), 1e-9))

    def _nearest(self, share: Floats) -> Actions:
        position = np.clip(share / self.options.max_investment, 0, 1)
        if self.discrete:
            return np.rint(position * (len(self._grid) - 1)).astype(np.int64)
        return (2 * position - 1).astype(np.float32)[:, None]

    def option_needs(self) -> Iterator[Need]:
        options = self.options
        yield Need(
            "retail_rate interruptible_load reservation_mean reservation_deviation",
            'demand response, but payment is "none"',
            options.payment != "none",
        )
        yield Need("representative_days", "a series of several days", self._days > 1)
        yield needs_discrete("investment_levels", options)
        yield from option_needs.of_case(self.case)
        yield from option_needs.of_tables(options, "load_shape", "loads", "availability")

    def explain(self, key: str) -> str | None:
        if key == "spill":
            return "fixed injections exceed what load and lines can take"
        cause = "firms let capacity fall below peak load, since scarcity pays them"
        if self.options.scarcity_price:
            return f"{cause} {self.options.scarcity_price:g} $/MWh"
        return f"{cause} the value of lost load; set scarcity_price to pay less"

    def describe(self, state: State) -> str:
        threshold = f"{state.threshold[0]:.2f} $/MWh" if state.threshold[0] else "none"
        lines = [
            f"load {state.level[0]:.1%} of year 0, mean LMP {state.price[0]:.2f} $/MWh, "
            f"net-benefit threshold {threshold}"
        ]
        for label, running, building in zip(self.firms.labels, *self._fleet(state), strict=True):
            lines.append(f"{label}: {running:,.1f} MW running, {building:,.1f} MW being built")
        return "\n".join(lines)

    def draw(self, state: State, figure: "Figure") -> None:
        fleet, cover = figure.subplots(1, 2, sharey=True)
        draw_fleet(fleet, self.firms.labels, *self._fleet(state))
        profit = state.earnings[0] - self.firms.total(self.capacity_cost * state.capacity[0])
        cover.barh(range(len(profit)), profit / 1e6, color=GREEN)
        cover.axvline(0, color="black", linewidth=0.8)
        cover.set(xlabel="Profit ($ million a year)")

    def _fleet(self, state: State) -> tuple[Floats, Floats]:
        return self.firms.total(state.capacity[0]), self.firms.total(state.building[0].sum(axis=0))


def _interruptible(options: Options) -> Interruptible | None:
    if options.payment == "none":
        return None
    return Interruptible(
        options.interruptible_load,
        options.reservation_mean,
        options.reservation_deviation,
        options.retail_rate,
        deduction(options.payment, options.retail_rate),
    )


env, parallel_env, vector_env = register(CapacityInvestment, Options)
