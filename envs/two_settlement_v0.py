"""LSEs split their load between day-ahead and real-time markets (Zhao 2011). One step is a day."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from operator import itemgetter
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np
from gymnasium.spaces import Box, Discrete

from ..base.arrays import Flags, Floats, Ints
from ..base.jit import compiled
from ..base.validation import InputError, NonNegative, record
from ..market import Bids, Case, clear
from ..market.auction import cut_to
from ..market.case import mean_day
from ..market.case_parts import BEYOND_AN_HOUR, Part, note_ignored
from ..market.commitment.fleet import Orders, UnitStatus, committed
from ..market.commitment.scheduler import SearchOptions
from ..market.imbalance import CONGESTED
from ..market.ledger import money_labels
from ..market.orders import supply_buses
from ..market.two_settlement.markets import MarketDay, Rule, TwoMarkets
from ..market.two_settlement.tally import Accounts
from ..market.two_settlement.uplift import UpliftOptions
from ..market.year import Date
from .core.chance import Chance
from .core.game import Actions, Observations, Player, Transition, continuous_actions
from .core.needs import Need
from .core.registry import register
from .core.states import flat_field, mapped
from .parts import option_needs
from .parts.bids import BidOptions, BidRule, ShareGrids, lse_names
from .parts.calendar import Calendar, CalendarOptions, Day
from .parts.calendar_game import CalendarGame
from .parts.cases import AnyCase, CaseOptions, open_case
from .parts.firms import Firms, Strategic, aliases_of
from .parts.net_load import with_net_load
from .parts.offers import OfferOptions, OfferRule, check_offers
from .parts.seats import choose_seats
from .parts.traders import TraderOptions, Traders, check_traders, with_traders
from .pictures.two_settlement import Shown, describe_markets, draw_markets

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Options", "env", "parallel_env", "vector_env"]

_SAVING = 0.1  # about the most that bidding can save an LSE, as a share of its truthful cost
_PRICE_SPREAD = 0.25  # a price this share away from the typical one is observed as one half


@record
class Options(
    TraderOptions, BidOptions, UpliftOptions, OfferOptions, CalendarOptions, SearchOptions, CaseOptions
):
    """The options of `two_settlement_v0`.

    Args:
        rule: Who runs: every unit ("none"), those committed on the bids ("buc"), or those committed afresh on
            the forecast ("rac").
        strategic: The LSEs and firms that are agents, by index or name. By default every LSE with load;
            "active" adds every firm that can produce.
        peak_only: Play a one-period case as it stands, instead of spreading it over 24 hours. By default, as
            the case says.
        actuals: Whether real time meets the actual load and wind of a case that brings them.
        reserve: The margin over load that commitment keeps spinning, as a share of load. By default the
            case's own.
    """

    case: AnyCase = "zhao4"
    rule: Rule = "none"
    strategic: Strategic = None
    peak_only: bool | None = None
    actuals: bool = True
    reserve: NonNegative | None = None

    def __post_init__(self) -> None:
        check_offers(self)
        check_traders(self)


class Yesterday(NamedTuple):
    ahead_lmp: Floats  # (runs, periods, buses)
    real_lmp: Floats
    ahead_on: Flags  # (runs, periods, generators)
    real_on: Flags


class State(NamedTuple):
    day: Day  # the coming one
    units: UnitStatus  # from which it starts
    yesterday: Yesterday
    accounts: Accounts  # yesterday's

    def __getattr__(self, name: str) -> Any:
        return flat_field(self, name)


class TwoSettlement(CalendarGame[State]):
    name = "two_settlement_v0"
    options: Options
    reward_label = "Net earnings, or minus the cost of supply ($/day)"
    player_info: ClassVar = {
        "day_ahead_energy": "Energy traded day-ahead (MWh/day)",
        "energy": "Energy delivered (MWh/day)",
        "markup": "Mark-up (share of offer price)",
    }
    market_info: ClassVar = {
        "mean_lmp": "Mean day-ahead LMP ($/MWh)",
        "real_time_lmp": "Mean real-time LMP ($/MWh)",
        "welfare": "Welfare, less the value of fixed load ($/day)",
        "generator_earnings": "Net earnings of all generators ($/day)",
        "uplift": "Uplift ($/day)",
        "shed": "Load shed (MWh/day)",
        "spill": "Energy spilled (MWh/day)",
        "fallbacks": "Hours cleared by HiGHS (per day)",
        "gap": "Commitment's optimality gap (share of cost)",
        **money_labels(),
        "unpaid": "Uplift that nobody pays ($/day)",
        "trader_profit": "Virtual traders' profit ($/day)",
    }
    only_shown = Accounts._fields

    def __init__(self, options: Options) -> None:
        self.options = options
        self.calendar = Calendar(_case(options), options)
        case = self.case = self.calendar.case if options.rule == "none" else committed(self.calendar.case)
        self.aliases = aliases_of(case)
        ignored = BEYOND_AN_HOUR - {Part.ACTUALS} if options.rule == "none" else {Part.BATTERIES}
        note_ignored(self.name, case, ignored)
        self._actuals = options.actuals and self.calendar.has_actuals
        self._hours = _hours(case, self.calendar, options)
        load = self._in_play(self.calendar.mean_load)
        seats = self._seats = choose_seats(self.calendar, options.strategic, load[0], options.traders)
        price = clear(mean_day(self.calendar.case), bids=Bids(fixed=self.calendar.mean_load[0])).lmp[
            self._hours
        ]
        self._typical_price = float(np.median(price))
        self.bids = BidRule(case, options, seats.lses, load[0], price[:, case.lse_bus])
        self.traders = Traders(options, len(seats.lses), options.continuous)
        self.offers = OfferRule(case, options)
        self.firms = (
            Firms(case, options, seats.firms, self.calendar.ever_available()) if seats.firms else None
        )
        self._true_supply = self.offers.curves(self.offers.truth)
        supply_bus = self.firms.supply_bus if self.firms else supply_buses(case, self._true_supply)
        buses = supply_bus, self.bids.bid_bus, self.bids.demand_bus
        self.markets = TwoMarkets(case, options.rule, *buses, options, options, options.traders)
        self._buyers = np.array(seats.lses + seats.traders, np.int64)
        self._watched = seats.watch_list(case)
        self.seasonal = self.calendar.has_series
        self.observation_size = (3 + self.calendar.shows_net_load) * len(self._hours)
        self.players = (*self._lse_players(), *self._trader_players(), *self._firm_players())

    def reset(self, chance: Chance) -> State:
        shape, fleet = (chance.runs, len(self._hours)), self.markets.fleet
        lmp = np.full((*shape, len(self.case.buses)), self._typical_price)
        on = np.zeros((*shape, fleet.size), np.bool_)
        accounts = Accounts(*np.zeros((len(Accounts._fields), chance.runs, len(self.case.lses) + fleet.size)))
        return State(
            self.calendar.begin(chance), fleet.initial(chance.runs), Yesterday(lmp, lmp, on, on), accounts
        )

    def start_on(self, state: State, dates: Sequence[Date]) -> State:
        return state._replace(day=self.calendar.moved(state.day, dates))

    def step(self, state: State, actions: Actions, chance: Chance) -> Transition:
        calendar, day, markup = self.calendar, state.day, np.zeros((len(actions), len(self.players)))
        offered = self._true_supply
        if self.firms:
            offered, markup[:, len(self._buyers) :] = self.firms.offer(actions[:, len(self._buyers) :])
        supply = self._within(offered, calendar.available(day))
        delivered = self._within(offered, calendar.available(day, actual=True)) if self._actuals else supply
        load = forecast = self._in_play(calendar.forecast(day))
        if self.options.forecast_error or self._actuals:
            load = self._in_play(calendar.load(day, chance, self._actuals))
        virtual = self.traders.positions(actions, forecast) if self.traders.count else None
        ahead, real, after, accounts, totals = self.play(
            supply, self.bids.share(actions), forecast, load, state.units, delivered, virtual
        )
        self.offers.alarm.check(offered, totals.shed)
        reward, traded, energy = map(self._by_player, accounts[:3])
        info = {"day_ahead_energy": traded, "energy": energy, "markup": markup}
        info.update(zip(totals._fields, totals, strict=True))
        cleared = Yesterday(ahead.outcome.lmp, real.outcome.lmp, ahead.on, real.on)
        return Transition(State(calendar.after(day, chance), after, cleared, accounts), reward, info)

    def play(
        self,
        supply: Floats,
        share: Floats,
        forecast: Floats,
        load: Floats,
        before: UnitStatus,
        real_supply: Floats | None = None,
        virtual: Floats | None = None,
    ) -> MarketDay:
        """Both markets, if strategic LSEs bid these shares of their forecast and traders `virtual` MW."""
        bids, demand = Orders(supply, *self.bids.bid(share, forecast)), self.bids.true_demand
        if virtual is not None:
            bids.load[..., -self.traders.count :] = virtual
        actual = Orders(supply if real_supply is None else real_supply, demand, load)
        return self.markets.play(bids, Orders(supply, demand, forecast), actual, before)

    def observe(self, state: State) -> Observations:
        calendar, cleared = self.calendar, state.yesterday
        forecast = self._in_play(calendar.total_forecast(state.day))
        seen = _observe(
            cleared.ahead_lmp, cleared.real_lmp, self._typical_price, *self._watched, forecast, calendar.peak
        )
        return with_net_load(seen, calendar, state.day, self._hours) if calendar.shows_net_load else seen

    def truthful(self, player: int, observation: Observations) -> Actions:
        if self.firms and player >= len(self._buyers):
            return self.firms.rule.truthful(len(observation), player - len(self._buyers))
        if self.discrete:
            return np.full(len(observation), self.players[player].truthful_action)
        trader = player - len(self._seats.lses)
        level = self.bids.truthful_level(player) if trader < 0 else self.traders.grids.truthful_level(trader)
        return np.full((len(observation), *(self.players[player].action_space.shape or ())), level)

    def option_needs(self) -> Iterator[Need]:
        options, markets = self.options, self.markets
        of_commitment = "uplift_charge make_whole reserve method gap time_limit"
        yield Need(of_commitment, 'commitment, by rule="buc" or rule="rac"', options.rule != "none")
        yield Need("gap time_limit", 'a MILP, which method="fast" does not run', options.method == "exact")
        searched = "a search, but this fleet is so small that every schedule is tried"
        yield Need("gap time_limit", searched, markets.searches)
        yield Need("method", searched, markets.searches or markets.fleet.has_ramps)
        yield Need("actuals", "a case that brings actual load or wind", self.calendar.has_actuals)
        yield Need("bid_grid sloped", "an LSE among the agents; name one in strategic", self._seats.lses)
        yield from option_needs.of_case(self.case, self.firms is not None)
        yield from option_needs.of_tables(options, "load_shape", "loads", "availability")
        yield from option_needs.of_split(self.calendar)
        yield from option_needs.of_offers(options, self.firms is not None)

    def explain(self, key: str) -> str | None:
        if self.options.rule == "none":
            return self.calendar.explain(key, self.case) or self.offers.why_shed() or CONGESTED
        if key == "spill":
            return "the minimum outputs of the units that were committed exceed the load that came"
        rule = 'units are committed on bids, which may fall short of load; rule="rac" commits on the forecast'
        reserve = "load exceeded what was committed on the forecast; raise reserve"
        return (
            self.calendar.explain(key, self.case)
            or self.offers.why_shed()
            or (rule if self.options.rule == "buc" else reserve)
        )

    def describe(self, state: State) -> str:
        return describe_markets(self.case, self._shown(state))

    def draw(self, state: State, figure: "Figure") -> None:
        draw_markets(figure, self.case, self._shown(state))

    def _shown(self, state: State) -> Shown:
        first = mapped(itemgetter(0), state)
        return Shown(*first.yesterday, first.accounts)

    def _in_play(self, hourly: Floats) -> Floats:
        return hourly.take(self._hours, axis=1)

    def _within(self, supply: Floats, available: Floats | None) -> Floats:
        if available is None:
            return supply
        return cut_to(supply, available if available.shape[1] == 1 else self._in_play(available))

    def _by_player(self, values: Floats) -> Floats:
        """From (runs, participants), which are the LSEs and then the generators."""
        own = values.take(self._buyers, axis=1)
        return np.hstack([own, self.firms.by_firm(values[:, len(self.case.lses) :])]) if self.firms else own

    def _action_space(self, grids: ShareGrids, seat: int) -> Discrete | Box:
        if not self.options.continuous:
            return grids.action_space(seat)
        return self.firms.rule.action_space() if self.firms else continuous_actions(1)

    def _lse_players(self) -> list[Player]:
        load, supply, lses = self._in_play(self.calendar.mean_load), self._true_supply, self._seats.lses
        if firms := self.firms:
            truthful = np.stack([firms.rule.truthful(1, seat) for seat in range(len(firms.names))], axis=1)
            supply = firms.offer(truthful)[0]
        supply = self._within(supply, self.calendar.mean_available())
        day = self.play(supply, np.ones((1, len(lses))), load, load, self.markets.fleet.no_history(1))
        names, labels = lse_names(self.case)
        return [
            Player(
                names[lse],
                labels[lse],
                self._action_space(self.bids, seat),
                reward_scale=max(_SAVING * abs(float(day.accounts.surplus[0, lse])), 1.0),
                reward_base=float(day.accounts.surplus[0, lse]),
                truthful_action=self.bids.truthful_index(seat),
            )
            for seat, lse in enumerate(lses)
        ]

    def _trader_players(self) -> list[Player]:
        grids, worth = self.traders.grids, self._typical_price * self._in_play(self.calendar.mean_load).sum()
        return [
            Player(
                self.traders.names[seat],
                self.case.lses[lse].name,
                self._action_space(grids, seat),
                reward_scale=max(_SAVING * float(np.abs(worth * grids.shares[seat]).max()), 1.0),
                truthful_action=grids.truthful_index(seat),
            )
            for seat, lse in enumerate(self._seats.traders)
        ]

    def _firm_players(self) -> list[Player]:
        if not (firms := self.firms):
            return []
        return [
            Player(
                firms.names[seat],
                firms.labels[seat],
                firms.rule.action_space(),
                reward_scale=max(float(most), 1.0),
                truthful_action=firms.truthful_index(seat),
            )
            for seat, most in enumerate(len(self._hours) * firms.most_hourly_earnings())
        ]


def _case(options: Options) -> Case:
    case = with_traders(open_case(options), options)
    return case if options.reserve is None else replace(case, reserve=options.reserve)


def _hours(case: Case, calendar: Calendar, options: Options) -> Ints:
    """The calendar's hours that are played: all, or the one in which a one-period case has its load."""
    one_period = case.periods == 1 and not calendar.has_series
    if options.peak_only and not one_period:
        raise InputError("peak_only needs a case of one period, and no hourly series")
    if options.peak_only or (options.peak_only is None and one_period and case.peak_only):
        return np.abs(calendar.mean_load[0]).sum(axis=1).argmax(keepdims=True)
    return np.arange(calendar.periods)


@compiled
def _observe(
    ahead_lmp: Floats,
    real_lmp: Floats,
    typical: float,
    seats: Ints,
    buses: Ints,
    weights: Floats,
    forecast: Floats,
    peak: float,
) -> Observations:
    (runs, periods, _), players = ahead_lmp.shape, seats.max() + 1
    seen, spread = np.empty((runs, players, 3, periods), np.float32), max(_PRICE_SPREAD * abs(typical), 1.0)
    excess = np.empty(players)
    for run in range(runs):
        for period in range(periods):
            for market, lmp in enumerate((ahead_lmp, real_lmp)):
                excess[:] = 0.0
                for k in range(len(seats)):
                    excess[seats[k]] += weights[k] * (lmp[run, period, buses[k]] - typical)
                for player in range(players):
                    seen[run, player, market, period] = excess[player] / (abs(excess[player]) + spread)
            expected = forecast[min(run, len(forecast) - 1), period]
            seen[run, :, 2, period] = min(max(expected / peak - 1.0, -1.0), 1.0)
    return seen.reshape(runs, players, 3 * periods)


env, parallel_env, vector_env = register(TwoSettlement, Options)
