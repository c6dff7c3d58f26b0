"""Generators bid in a day-ahead LMP market (Li, Sun and Tesfatsion 2010). One step is a day."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple

import numpy as np
from gymnasium.spaces import Box, Discrete

from ..base.arrays import Floats
from ..base.jit import compiled
from ..base.validation import InputError, Share, record
from ..market import Bids, clear
from ..market.auction import NO_BUSES, NO_CURVES, Solver, stack_curves
from ..market.case import mean_day
from ..market.case_parts import BEYOND_AN_HOUR, note_ignored
from ..market.designs import PRICING_RULES, Submitted, Venue
from ..market.designs.options import PricingOptions, check_pricing
from ..market.imbalance import CONGESTED
from ..market.kernel.model import LINEAR, QUADRATIC
from ..market.orders import bid_lines, demand_curves, marginal_cost, true_bids
from ..market.year import Date
from .core.chance import Chance
from .core.game import Actions, Observations, Player, Tour, Transition, typical_price
from .core.needs import Need, needs_discrete
from .core.registry import register
from .core.states import flat_field, mapped
from .parts import option_needs
from .parts.calendar import Calendar, CalendarOptions, Day
from .parts.calendar_game import CalendarGame
from .parts.cases import AnyCase, CaseOptions, open_case
from .parts.day_reserves import MARKET_LABELS, PLAYER_LABELS, DayReserves
from .parts.day_totals import DAY_LABELS, day_totals
from .parts.firms import Firms, Strategic, aliases_of
from .parts.net_load import net_load_bins, with_net_load
from .parts.offers import OfferOptions, check_offers
from .parts.reserve_asks import ReserveAskOptions
from .parts.stages import Stages
from .pictures.grid import ClearedDay, describe_day, draw_day
from .pictures.output import is_large
from .pictures.tour import GridTour

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Options", "env", "parallel_env", "vector_env"]


@record
class Options(ReserveAskOptions, PricingOptions, OfferOptions, CalendarOptions, CaseOptions):
    """The options of `day_ahead_v0`.

    Args:
        price_sensitivity: The share of each load that bids a demand curve.
        strategic: The firms that are agents, by index or name, or "active" for all that can produce. By
            default all but the fringe.
        aspiration: How each seat's `reward_scale` is worked out: as "ames" does, or as "printed" in the
            paper.
        solver: "kernel", or "highs" to clear with HiGHS.
    """

    case: AnyCase = "ames5"
    price_sensitivity: Share = 0.0
    strategic: Strategic = None
    aspiration: Literal["ames", "printed"] = "ames"
    solver: Solver = "kernel"

    def __post_init__(self) -> None:
        check_offers(self)
        check_pricing(self, zones_own_units=self.firms == "zone")
        if self.reserve_requirement and self.pricing != "nodal":
            raise InputError(f"reserve_requirement needs pricing='nodal', but pricing is {self.pricing!r}")


class Yesterday(NamedTuple):
    price: Floats  # (runs, players, periods) LMP at each firm's units
    output: Floats  # (runs, players, periods) share of its capacity
    lmp: Floats  # (runs, periods, buses)
    flow: Floats  # (runs, periods, lines)
    dispatch: Floats  # (runs, periods, generators)


class State(NamedTuple):
    day: Day  # the coming one
    yesterday: Yesterday

    def __getattr__(self, name: str) -> Any:
        return flat_field(self, name)


class DayAhead(CalendarGame[State]):
    name = "day_ahead_v0"
    options: Options
    reward_label = "Net earnings ($/day)"
    player_info: ClassVar = {"energy": "Energy sold (MWh/day)", "markup": "Mark-up (share of offer price)"}
    market_info: ClassVar = DAY_LABELS
    only_shown = ("dispatch",)

    def __init__(self, options: Options) -> None:
        self.options = options
        self.calendar = Calendar(open_case(options, options.zones), options)
        case = self.case = self.calendar.case
        self.aliases = aliases_of(case)
        note_ignored(self.name, case, BEYOND_AN_HOUR)
        self.firms = Firms(case, options, options.strategic, self.calendar.ever_available(), compact=True)
        truthful_lmp = clear(mean_day(case), bids=Bids(fixed=self.calendar.mean_load[0])).lmp
        self._price_scale = typical_price(truthful_lmp)
        lines = bid_lines(case, truthful_lmp[:, case.lse_bus], self.calendar.mean_load[0])
        self._bids = Bids(None, *lines, true_bids(case).limit)
        self._demand = demand_curves(self._bids)
        elastic = options.price_sensitivity > 0 or self._demand is not NO_CURVES
        venue = Venue(case, self.firms.supply_unit, case.lse_bus if elastic else NO_BUSES, options)
        self.pricing = PRICING_RULES[options.pricing](venue)
        self.stages = Stages(self.firms, options.stages)
        self.reserves = DayReserves(case, options, self.firms) if options.reserve_requirement else None
        if self.reserves:  # only then, so that other markets' steps stay as quick
            vars(self).update(
                player_info=self.player_info | PLAYER_LABELS, market_info=DAY_LABELS | MARKET_LABELS
            )
        self.observation_size = (3 + self.calendar.shows_net_load) * self.calendar.periods
        if self.calendar.shows_net_load:
            self.state_bins = net_load_bins(self.calendar, first=3 * self.calendar.periods)
        self.seasonal = self.calendar.has_series
        if not self.rewritten:
            self.inert = self._inert_seats()
            self.repeats = self.calendar.steady and not options.forecast_error
        self.players = tuple(
            Player(
                self.firms.names[seat],
                self.firms.labels[seat],
                self._action_space(),
                reward_scale=max(float(most), 1.0),
                truthful_action=self.stages.truthful_index(seat),
            )
            for seat, most in enumerate(self._most_earnings())
        )

    def reset(self, chance: Chance) -> State:
        runs, periods, case = chance.runs, self.calendar.periods, self.case
        own = np.zeros((runs, len(self.players), periods))
        grid = (np.zeros((runs, periods, len(each))) for each in (case.buses, case.lines, case.generators))
        return State(self.calendar.begin(chance), Yesterday(own, own, *grid))

    def start_on(self, state: State, dates: Sequence[Date]) -> State:
        return state._replace(day=self.calendar.moved(state.day, dates))

    def step(self, state: State, actions: Actions, chance: Chance) -> Transition:
        day = state.day
        actions, reserves = self.reserves.split(actions) if self.reserves else (actions, None)
        supply, redispatch, markup = self.stages.offer(actions)
        demand, load = self._demand_on(day, chance)
        settled = self.pricing.settle(
            Submitted(supply, demand, load, self.calendar.available(day), redispatch, reserves)
        )
        outcome = settled.outcome
        accounts = self.firms.settle(outcome.lmp, outcome.quantity, settled.premium)
        totals, imbalanced = day_totals(settled, accounts.cost)
        if imbalanced:
            totals["welfare"] -= self.case.imbalance_cost(totals["shed"], totals["spill"])
            self.firms.rule.alarm.check(redispatch, totals["shed"])
        if demand.shape[3]:
            bought = -outcome.quantity[..., supply.shape[3] : supply.shape[3] + demand.shape[3]]
            value = (demand[:, :, LINEAR] - demand[:, :, QUADRATIC] * bought) * bought
            totals["welfare"] += value.sum(axis=(1, 2))
        info = {"energy": accounts.energy, "markup": markup, **totals}
        if self.reserves and settled.held:
            self.reserves.add_to(info, settled.held)
        cleared = Yesterday(accounts.price, accounts.output, outcome.lmp, outcome.flow, accounts.dispatch)
        return Transition(State(self.calendar.after(day, chance), cleared), accounts.earnings, info)

    def read_by_step(self, state: State) -> State:
        if self.rewritten:
            return state
        return state._replace(yesterday=mapped(lambda field: field[:, :0], state.yesterday))

    def observe(self, state: State) -> Observations:
        calendar, own = self.calendar, state.yesterday
        seen = _observe(
            own.price, self._price_scale, own.output, calendar.total_forecast(state.day), calendar.peak
        )
        return with_net_load(seen, calendar, state.day) if calendar.shows_net_load else seen

    def truthful(self, player: int, observation: Observations) -> Actions:
        actions = self.stages.truthful(len(observation), player)
        return self.reserves.asking_nothing(actions) if self.reserves else actions

    def option_needs(self) -> Iterator[Need]:
        options = self.options
        yield from option_needs.of_case(self.case)
        yield from option_needs.of_tables(options, "load_shape", "loads", "availability")
        yield from option_needs.of_split(self.calendar)
        yield from option_needs.of_offers(options)
        yield from option_needs.of_reserve(options)
        yield needs_discrete("reserve_levels", options)
        yield Need("separate_offers", 'redispatch="market"', options.redispatch == "market")
        yield Need("trade_share", "two zones or more", len(set(self.case.zones)) > 1)

    def explain(self, key: str) -> str | None:
        return self.calendar.explain(key, self.case) or self.firms.rule.why_shed() or CONGESTED

    def tour(self) -> Tour | None:
        calendar = self.calendar
        dates = [date for day in range(len(calendar.days)) if (date := calendar.date(day))]
        return GridTour(self.case, dates, len(calendar.days)) if dates or is_large(self.case) else None

    def describe(self, state: State) -> str:
        return describe_day(self.case, self._shown(state))

    def draw(self, state: State, figure: "Figure") -> None:
        draw_day(self.case, self._shown(state), figure)

    def _shown(self, state: State) -> ClearedDay:
        cleared = state.yesterday
        date = self.calendar.date(state.day.position[0] - 1) if cleared.dispatch.any() else None
        return ClearedDay(date, cleared.lmp[0], cleared.flow[0], cleared.dispatch[0])

    def _demand_on(self, day: Day, chance: Chance) -> tuple[Floats, Floats]:
        """The day's demand curves and fixed load."""
        load = self.calendar.load(day, chance)
        if not self.options.price_sensitivity:
            return self._demand, load
        flexible, bids = self.options.price_sensitivity * np.maximum(load, 0), self._bids
        return stack_curves(bids.linear, bids.quadratic, -(bids.limit + flexible), 0.0), load - flexible

    def _action_space(self) -> Discrete | Box:
        space = self.stages.action_space()
        return self.reserves.widened(space) if self.reserves else space

    def _inert_seats(self) -> frozenset[int]:
        """Firms whose output is fixed; but under other rules, an offer may set what that output is paid."""
        truth = self.firms.rule.truth
        matters = truth.capacity > truth.minimum
        if self.options.pricing not in ("nodal", "zonal"):
            matters |= truth.capacity != 0
        return frozenset(np.flatnonzero(self.firms.total(1.0 * matters) == 0).tolist())

    def _most_earnings(self) -> Floats:
        """MaxDNE, the earnings from which Roth-Erev takes its first propensities."""
        if self.options.aspiration == "ames":
            return self.calendar.periods * self.firms.most_hourly_earnings()
        truth = self.firms.rule.truth
        return self.calendar.periods * self.firms.total(
            marginal_cost(truth, truth.capacity)[0] * truth.capacity
        )


@compiled
def _observe(
    price: Floats, price_scale: float, output: Floats, forecast: Floats, peak: float
) -> Observations:
    runs, players, periods = price.shape
    seen = np.empty((runs, players, 3, periods), np.float32)
    for run in range(runs):
        expected = forecast[run if len(forecast) > 1 else 0]
        for player in range(players):
            for period in range(periods):
                own = price[run, player, period]
                seen[run, player, 0, period] = own / (abs(own) + price_scale)
                seen[run, player, 1, period] = output[run, player, period]
                seen[run, player, 2, period] = min(max(expected[period] / peak - 1.0, -1.0), 1.0)
    return seen.reshape(runs, players, 3 * periods)


env, parallel_env, vector_env = register(DayAhead, Options)
