"""Generators bid in a day-ahead LMP market (Li, Sun and Tesfatsion 2010). One step is a day."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..base.jit import compiled
from ..base.validation import Share, record
from ..market import Bids, clear
from ..market.accounts import MONEY, PHYSICAL, REDISPATCH, RESERVE, info_of, labels_of
from ..market.auction import NO_CURVES, Solver, stack_curves
from ..market.case import mean_day
from ..market.case_parts import BEYOND_AN_HOUR, note_ignored
from ..market.designs import PRICING_RULES, Submitted
from ..market.designs.nodal import FullVenue, posting_by
from ..market.designs.options import PricingOptions, check_pricing
from ..market.imbalance import CONGESTED
from ..market.orders import bid_lines, demand_curves, true_bids
from ..market.participants import Participants
from ..market.year import Date
from .bidders.firms import Firms, Strategic, aliases_of
from .bidders.holdings import Holdings
from .bidders.layout import ActionLayout
from .bidders.offers import OfferOptions, check_action_count, check_offers
from .bidders.reserve_asks import Requirement, ReserveAskOptions
from .core.chance import Chance
from .core.hooks.pictures import Tour
from .core.needs import Need, needs_discrete
from .core.registry import register
from .core.states import flat_field, mapped
from .core.terms import Actions, Observations, Transition, typical_price
from .inputs import option_needs
from .inputs.calendar import Calendar, CalendarOptions, Day
from .inputs.calendar_game import CalendarGame
from .inputs.cases import AnyCase, CaseOptions, open_case
from .inputs.net_load import net_load_bins, with_net_load
from .pictures.grid import ClearedDay, describe_day, draw_day
from .pictures.output import is_large
from .pictures.tour import GridTour

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Options", "env", "parallel_env", "vector_env"]

_TOTALS: tuple[str, ...] = (*PHYSICAL, *MONEY, "consumer_cost", "producer_rent", *REDISPATCH)  # in `info`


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
    market_info: ClassVar = labels_of(_TOTALS)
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
        participants = Participants(case, self.firms.supply_unit, len(case.lses) * elastic)
        self.pricing = PRICING_RULES[options.pricing](FullVenue.of(participants, options))
        self._holdings, self._totals = Holdings(participants, self.firms), _TOTALS
        self._reserve = (
            Requirement(participants, self._holdings, options) if options.reserve_requirement else None
        )
        if self._reserve:  # only then, so that other markets' steps stay as quick
            self._totals += RESERVE
            own = {"reserve": "Reserve held (mean MW)"}
            vars(self).update(player_info=self.player_info | own, market_info=labels_of(self._totals))
        self.layout = ActionLayout(
            self.firms.players(case.period_hours * self.calendar.periods, options.aspiration),
            firms_offer_twice=options.stages == 2,
            ask_levels=options.ask_levels,
        )
        self.players = self.layout.players
        check_action_count(int(getattr(self.players[0].action_space, "n", 0)), _cure(options))
        self.observation_size = (3 + self.calendar.shows_net_load) * self.calendar.periods
        if self.calendar.shows_net_load:
            self.state_bins = net_load_bins(self.calendar, first=3 * self.calendar.periods)
        self.seasonal = self.calendar.has_series
        if not self.rewritten:
            self.seats_without_effect = self._seats_without_effect()
            self.repeats = self.calendar.steady and not options.forecast_error

    def reset(self, chance: Chance) -> State:
        runs, periods, case = chance.runs, self.calendar.periods, self.case
        own = np.zeros((runs, len(self.players), periods))
        grid = (np.zeros((runs, periods, len(each))) for each in (case.buses, case.lines, case.generators))
        return State(self.calendar.begin(chance), Yesterday(own, own, *grid))

    def start_on(self, state: State, dates: Sequence[Date]) -> State:
        return state._replace(day=self.calendar.moved(state.day, dates))

    def step(self, state: State, actions: Actions, chance: Chance) -> Transition:
        day, holdings = state.day, self._holdings
        # Firms offer, to each stage and for reserve where the rules ask for it. LSEs bid truthfully.
        (order,), second_order, ask = self.layout.split(actions)
        supply, markup = self.firms.offer(order)
        redispatch = supply if second_order is None else self.firms.offer(second_order)[0]
        demand, load = self._demand_on(day, chance)
        reserves = self._reserve.offers(ask) if self._reserve else None
        # The pricing rule clears the day and posts it.
        orders = Submitted(supply, demand, load, self.calendar.available(day), redispatch, reserves)
        outcome, _, position, accounts, totals = posting_by(self.pricing, orders)
        # Each firm is paid, and sees its own prices and output.
        info = {
            "energy": holdings.total(accounts["energy"]),
            "markup": markup,
            **info_of(totals, self._totals),
        }
        if self._reserve:
            info["reserve"] = holdings.total(accounts["reserve"])
        self.firms.rule.alarm.check(redispatch, info["shed"])
        price, output = holdings.seen(outcome.lmp, position)
        cleared = Yesterday(
            price, output, outcome.lmp, outcome.flow, position[..., self.pricing.participants.units]
        )
        return Transition(
            State(self.calendar.after(day, chance), cleared), holdings.total(accounts["earnings"]), info
        )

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
        return self.layout.join(player, self.firms.rule.truthful(len(observation), player))

    def option_needs(self) -> Iterator[Need]:
        options = self.options
        yield from option_needs.of_case(self.case)
        yield from option_needs.of_tables(options, "load_shape", "loads", "availability")
        yield from option_needs.of_split(self.calendar)
        yield from option_needs.of_offers(options)
        yield from option_needs.of_reserve(options)
        yield needs_discrete("reserve_levels", options)
        yield from option_needs.of_pricing(self.case, options)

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

    def _seats_without_effect(self) -> frozenset[int]:
        """Firms whose output is fixed; but under other rules, an offer may set what that output is paid."""
        truth = self.firms.rule.truth
        matters = truth.capacity > truth.minimum
        if self.options.pricing not in ("nodal", "zonal"):
            matters |= truth.capacity != 0
        return frozenset(np.flatnonzero(self.firms.total(1.0 * matters) == 0).tolist())


def _cure(options: Options) -> str:
    """For a grid of too many actions."""
    if options.stages == 2:
        return "redispatch='market' squares their number; try separate_offers=False or continuous=True"
    return "try fewer reserve_levels"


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
