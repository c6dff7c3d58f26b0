"""LSEs split their load between day-ahead and real-time markets (Zhao 2011). One step is a day."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from operator import itemgetter
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Ints
from ..base.jit import compiled
from ..base.validation import InputError, NonNegative, record
from ..market import Bids, Case, clear
from ..market.accounts import MONEY, info_of, labels_of
from ..market.auction import cut_to
from ..market.case import mean_day
from ..market.case_parts import BEYOND_AN_HOUR, Part, note_ignored
from ..market.commitment.fleet import Orders, UnitStatus, committed
from ..market.commitment.scheduler import SearchOptions
from ..market.imbalance import CONGESTED
from ..market.participants import Participants
from ..market.two_settlement.markets import MarketDay, Rule, TwoMarkets
from ..market.two_settlement.uplift import UpliftOptions
from ..market.year import Date
from .bidders.firms import NO_FIRMS, Firms, Strategic, aliases_of
from .bidders.holdings import Holdings
from .bidders.layout import ActionLayout
from .bidders.lses import BidOptions, BidRule, lse_names
from .bidders.offers import OfferOptions, check_offers
from .bidders.traders import TraderOptions, Traders, check_traders, trader_names, with_traders
from .core.chance import Chance
from .core.needs import Need
from .core.registry import register
from .core.states import flat_field, mapped
from .core.terms import Actions, Observations, Player, Transition
from .inputs import option_needs
from .inputs.calendar import Calendar, CalendarOptions, Day
from .inputs.calendar_game import CalendarGame
from .inputs.cases import AnyCase, CaseOptions, open_case
from .inputs.net_load import with_net_load
from .pictures.two_settlement import Shown, describe_markets, draw_markets
from .two_settlement.seats import choose_seats
from .two_settlement.statement import Statement, statement_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Options", "env", "parallel_env", "vector_env"]

_TOTALS = ("welfare", "uplift", "shed", "spill", "fallbacks", *MONEY, "unpaid", "trader_profit")  # in `info`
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
    accounts: Statement  # yesterday's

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
        **labels_of(["welfare"]),
        "generator_earnings": "Net earnings of all generators ($/day)",
        **labels_of(["uplift", "shed", "spill", "fallbacks"]),
        "gap": "Commitment's optimality gap (share of cost)",
        **labels_of(_TOTALS),
    }
    only_shown = Statement._fields

    def __init__(self, options: Options) -> None:
        self.options = options
        self.calendar = Calendar(_case(options), options)
        case = self.case = self.calendar.case if options.rule == "none" else committed(self.calendar.case)
        self.aliases = aliases_of(case)
        ignored = BEYOND_AN_HOUR - {Part.ACTUALS} if options.rule == "none" else {Part.BATTERIES}
        note_ignored(self.name, case, ignored)
        self._actuals = options.actuals and self.calendar.has_actuals
        self._periods = _periods_played(case, self.calendar, options)
        load = self._in_play(self.calendar.mean_load)
        seats = self._seats = choose_seats(self.calendar, options.strategic, load[0], options.traders)
        price = clear(mean_day(self.calendar.case), bids=Bids(fixed=self.calendar.mean_load[0])).lmp[
            self._periods
        ]
        self._typical_price = float(np.median(price))
        self.bids = BidRule(case, options, seats.lses, load[0], price[:, case.lse_bus])
        self.traders = Traders(options, options.continuous)
        self.firms = Firms(case, options, seats.firms or NO_FIRMS, self.calendar.ever_available())
        participants = Participants(case, self.firms.supply_unit, self.bids.curves, traders=options.traders)
        self.markets = TwoMarkets(
            participants, self.bids.true_demand.shape[3], options.rule, options, options
        )
        self._holdings = Holdings(participants, self.firms, seats.lses + seats.traders)
        self._watched = seats.watch_list(case)
        self.seasonal = self.calendar.has_series
        self.observation_size = (3 + self.calendar.shows_net_load) * len(self._periods)
        hours = case.period_hours * len(self._periods)
        self.layout = ActionLayout(self._lse_players(), self._trader_players(), self.firms.players(hours))
        self.players = self.layout.players
        kinds: Any = zip((self.bids, self.traders, self.firms.rule), seats, strict=True)
        self._bidders = [(bidder, seat) for bidder, own in kinds for seat in range(len(own))]  # by player

    def reset(self, chance: Chance) -> State:
        shape, fleet = (chance.runs, len(self._periods)), self.markets.fleet
        lmp = np.full((*shape, len(self.case.buses)), self._typical_price)
        on = np.zeros((*shape, fleet.size), np.bool_)
        accounts = Statement(
            *np.zeros((len(Statement._fields), chance.runs, len(self.case.lses) + fleet.size))
        )
        return State(
            self.calendar.begin(chance), fleet.initial(chance.runs), Yesterday(lmp, lmp, on, on), accounts
        )

    def start_on(self, state: State, dates: Sequence[Date]) -> State:
        return state._replace(day=self.calendar.moved(state.day, dates))

    def step(self, state: State, actions: Actions, chance: Chance) -> Transition:
        calendar, day, holdings = self.calendar, state.day, self._holdings
        # LSEs and traders bid, and firms make one offer for both markets.
        of_lses, of_traders, of_firms = self.layout.split(actions).orders
        offered, markup = self.firms.offer(of_firms)
        load = forecast = self._in_play(calendar.forecast(day))
        virtual = self.traders.positions(of_traders, forecast) if self.traders.count else None
        # Real time meets the load and the wind that come.
        supply = self._within(offered, calendar.available(day))
        delivered = self._within(offered, calendar.available(day, actual=True)) if self._actuals else supply
        if self.options.forecast_error or self._actuals:
            load = self._in_play(calendar.load(day, chance, self._actuals))
        # Both markets clear, and the second is posted against the first.
        played = self.play(supply, self.bids.share(of_lses), forecast, load, state.units, delivered, virtual)
        ahead, real, scheduled, settled, after = played
        statement = statement_of(played, len(self.case.lses))
        info = {
            "day_ahead_energy": holdings.total(statement.ahead),
            "energy": holdings.total(statement.actual),
            "markup": np.zeros((chance.runs, holdings.count)),
            "mean_lmp": scheduled.totals["mean_lmp"],
            "real_time_lmp": settled.totals["mean_lmp"],
            "generator_earnings": settled.totals["producer_rent"],
            "gap": np.maximum(ahead.gap, real.gap),
            **info_of(settled.totals, _TOTALS),
        }
        if self.firms.names:
            info["markup"][:, -len(self.firms.names) :] = markup
        self.firms.rule.alarm.check(offered, info["shed"])
        cleared = Yesterday(ahead.outcome.lmp, real.outcome.lmp, ahead.on, real.on)
        return Transition(
            State(calendar.after(day, chance), after, cleared, statement),
            holdings.total(statement.surplus),
            info,
        )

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
        return with_net_load(seen, calendar, state.day, self._periods) if calendar.shows_net_load else seen

    def truthful(self, player: int, observation: Observations) -> Actions:
        bidder, seat = self._bidders[player]
        return self.layout.join(player, bidder.truthful(len(observation), seat))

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
        yield from option_needs.of_case(self.case, bool(self.firms.names))
        yield from option_needs.of_tables(options, "load_shape", "loads", "availability")
        yield from option_needs.of_split(self.calendar)
        yield from option_needs.of_offers(options, bool(self.firms.names))

    def explain(self, key: str) -> str | None:
        if self.options.rule == "none":
            return self.calendar.explain(key, self.case) or self.firms.rule.why_shed() or CONGESTED
        if key == "spill":
            return "the minimum outputs of the units that were committed exceed the load that came"
        rule = 'units are committed on bids, which may fall short of load; rule="rac" commits on the forecast'
        reserve = "load exceeded what was committed on the forecast; raise reserve"
        return (
            self.calendar.explain(key, self.case)
            or self.firms.rule.why_shed()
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
        return hourly.take(self._periods, axis=1)

    def _within(self, supply: Floats, available: Floats | None) -> Floats:
        if available is None:
            return supply
        return cut_to(supply, available if available.shape[1] == 1 else self._in_play(available))

    def _lse_players(self) -> list[Player]:
        """Each is rewarded relative to its cost of supply on a mean day of truthful play."""
        load, lses = self._in_play(self.calendar.mean_load), self._seats.lses
        supply = self._within(self.firms.truthful_offers, self.calendar.mean_available())
        day = self.play(supply, np.ones((1, len(lses))), load, load, self.markets.fleet.no_history(1))
        (names, labels), surplus = lse_names(self.case), day.settled.accounts["earnings"][0].tolist()
        return [
            self.bids.player(seat, names[k], labels[k], surplus[k], surplus[k]) for seat, k in enumerate(lses)
        ]

    def _trader_players(self) -> list[Player]:
        traders, energy = self.traders, self.case.period_hours * self._in_play(self.calendar.mean_load).sum()
        stakes = [float(np.abs(self._typical_price * energy * shares).max()) for shares in traders.shares]
        seats = zip(trader_names(traders.count), self._seats.traders, stakes, strict=True)
        return [
            traders.player(seat, name, self.case.lses[k].name, stake)
            for seat, (name, k, stake) in enumerate(seats)
        ]


def _case(options: Options) -> Case:
    case = with_traders(open_case(options), options)
    return case if options.reserve is None else replace(case, reserve=options.reserve)


def _periods_played(case: Case, calendar: Calendar, options: Options) -> Ints:
    """The calendar's periods that are played: all, or the one in which a one-period case has its load."""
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
