"""LSEs split their load between day-ahead and real-time markets (Zhao 2011). One step is a day."""

from collections.abc import Sequence
from operator import itemgetter
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Ints
from ..base.jit import compiled
from ..base.validation import InputError, record
from ..market import Bids, Case, clear
from ..market.case import mean_day
from ..market.commitment.fleet import Orders, UnitStatus, committed
from ..market.commitment.scheduler import SearchOptions
from ..market.imbalance import CONGESTED
from ..market.market_power import ownership
from ..market.orders import cut_to, supply_buses
from ..market.two_settlement.markets import MarketDay, Rule, TwoMarkets
from ..market.year import Date
from .core.chance import Chance
from .core.game import Actions, Game, Observations, Player, Transition, continuous_actions, strategic_seats
from .core.registry import register
from .core.states import flat_field, mapped
from .parts.bids import BidOptions, BidRule, lse_names
from .parts.calendar import Calendar, CalendarOptions, Day
from .parts.cases import AnyCase, CaseOptions, open_case
from .parts.firms import Firms, Owners, Strategic, aliases_of, by_name
from .parts.net_load import with_net_load
from .parts.offers import OfferOptions, OfferRule
from .pictures.two_settlement import describe_markets, draw_markets

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Options", "env", "parallel_env", "vector_env"]

_SAVING = 0.1  # about the most that bidding can save an LSE, as a share of its truthful cost
_PRICE_SPREAD = 0.25  # a price this share away from the typical one is observed as one half


@record
class Options(BidOptions, OfferOptions, CalendarOptions, SearchOptions, CaseOptions):
    """The options of `two_settlement_v0`.

    Args:
        rule: Who runs: every unit ("none"), those committed on the bids ("buc"), or those committed afresh on
            the forecast ("rac").
        strategic: The LSEs and firms that are agents, by index or name. By default every LSE with load;
            "active" adds every firm that can produce.
        peak_only: Play a one-period case as it stands, instead of spreading it over 24 hours. By default, as
            the case says.
        actuals: Whether real time meets the actual load and wind of a case that brings them.
    """

    case: AnyCase = "zhao4"
    rule: Rule = "none"
    strategic: Strategic = None
    peak_only: bool | None = None
    actuals: bool = True


class Yesterday(NamedTuple):
    ahead_lmp: Floats  # (runs, periods, buses)
    real_lmp: Floats
    ahead_on: Flags  # (runs, periods, generators)
    real_on: Flags


class State(NamedTuple):
    day: Day  # the coming one
    units: UnitStatus  # from which it starts
    yesterday: Yesterday

    def __getattr__(self, name: str) -> Any:
        return flat_field(self, name)


class TwoSettlement(Game[State]):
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
    }

    def __init__(self, options: Options) -> None:
        self.options = options
        self.calendar = Calendar(open_case(options), options)
        case = self.case = self.calendar.case if options.rule == "none" else committed(self.calendar.case)
        self.aliases = aliases_of(case)
        self._actuals = options.actuals and self.calendar.has_actuals
        self._hours = _hours(case, self.calendar, options)
        load = self._in_play(self.calendar.mean_load)
        lses, firms = _strategic(self.calendar, options.strategic, load[0])
        price = clear(mean_day(self.calendar.case), bids=Bids(fixed=self.calendar.mean_load[0])).lmp[
            self._hours
        ]
        self._typical_price = float(np.median(price))
        self.bids = BidRule(case, options, lses, load[0], price[:, case.lse_bus])
        self.offers = OfferRule(case, options)
        self.firms = Firms(case, options, firms, self.calendar.ever_available()) if firms else None
        self._true_supply = self.offers.curves(self.offers.truth)
        supply_bus = self.firms.supply_bus if self.firms else supply_buses(case, self._true_supply)
        self.markets = TwoMarkets(
            case, options.rule, supply_bus, self.bids.bid_bus, self.bids.demand_bus, options
        )
        self._lses = np.array(lses, np.int64)
        self._watched = self._watch_list(firms)
        self.observation_size = (3 + self.calendar.shows_net_load) * len(self._hours)
        self.players = (*self._lse_players(), *self._firm_players())

    def reset(self, chance: Chance) -> State:
        shape, fleet = (chance.runs, len(self._hours)), self.markets.fleet
        lmp = np.full((*shape, len(self.case.buses)), self._typical_price)
        on = np.zeros((*shape, fleet.size), np.bool_)
        return State(self.calendar.begin(chance), fleet.no_history(chance.runs), Yesterday(lmp, lmp, on, on))

    def start_on(self, state: State, dates: Sequence[Date]) -> State:
        return state._replace(day=self.calendar.moved(state.day, dates))

    def step(self, state: State, actions: Actions, chance: Chance) -> Transition:
        calendar, day, markup = self.calendar, state.day, np.zeros((len(actions), len(self.players)))
        offered = self._true_supply
        if self.firms:
            offered, markup[:, len(self._lses) :] = self.firms.offer(actions[:, len(self._lses) :], None)
        supply = self._within(offered, calendar.available(day))
        delivered = self._within(offered, calendar.available(day, actual=True)) if self._actuals else supply
        load = forecast = self._in_play(calendar.forecast(day))
        if self.options.forecast_error or self._actuals:
            load = self._in_play(calendar.load(day, chance, self._actuals))
        ahead, real, after, accounts, totals = self.play(
            supply, self.bids.share(actions), forecast, load, state.units, delivered
        )
        reward, traded, energy = map(self._by_player, accounts)
        info = {"day_ahead_energy": traded, "energy": energy, "markup": markup, **totals._asdict()}
        cleared = Yesterday(ahead.outcome.lmp, real.outcome.lmp, ahead.on, real.on)
        return Transition(State(calendar.after(day, chance), after, cleared), reward, info)

    def play(
        self,
        supply: Floats,
        share: Floats,
        forecast: Floats,
        load: Floats,
        before: UnitStatus,
        real_supply: Floats | None = None,
    ) -> MarketDay:
        """Both markets, when the strategic LSEs bid these (runs, LSEs) shares of their forecast."""
        bids, demand = Orders(supply, *self.bids.bid(share, forecast)), self.bids.true_demand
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
        if player >= len(self._lses):
            return self.offers.truthful(len(observation))
        if self.discrete:
            return np.full(len(observation), self.players[player].truthful_action)
        shape = self.players[player].action_space.shape or ()
        return np.full((len(observation), *shape), self.bids.truthful_level(player))

    def explain(self, key: str) -> str | None:
        if self.options.rule == "none":
            return self.calendar.explain(key, self.case) or self.offers.why_shed() or CONGESTED
        if key == "spill":
            return "the minimum outputs of the units that were committed exceed the load that came"
        rule = 'units are committed on bids, which may fall short of load; rule="rac" commits on the forecast'
        reserve = "load exceeded what was committed on the forecast; raise the case's reserve"
        return (
            self.calendar.explain(key, self.case)
            or self.offers.why_shed()
            or (rule if self.options.rule == "buc" else reserve)
        )

    def describe(self, state: State) -> str:
        return describe_markets(self.case, *mapped(itemgetter(0), state.yesterday))

    def draw(self, state: State, figure: "Figure") -> None:
        draw_markets(figure, self.case, *mapped(itemgetter(0), state.yesterday))

    def _in_play(self, hourly: Floats) -> Floats:
        return hourly.take(self._hours, axis=1)

    def _within(self, supply: Floats, available: Floats | None) -> Floats:
        if available is None:
            return supply
        return cut_to(supply, available if available.shape[1] == 1 else self._in_play(available))

    def _by_player(self, values: Floats) -> Floats:
        """From (runs, participants), which are the LSEs and then the generators."""
        own = values.take(self._lses, axis=1)
        return np.hstack([own, self.firms.total(values[:, len(self.case.lses) :])]) if self.firms else own

    def _watch_list(self, firms: list[int]) -> tuple[Ints, Ints, Floats]:
        """Seats, buses and weights: an LSE sees the prices at its bus, a firm the mean over its units."""
        owner = ownership(self.case)[1]
        units = np.flatnonzero(np.isin(owner, firms))
        seats = np.concatenate(
            [np.arange(len(self._lses)), len(self._lses) + np.searchsorted(firms, owner[units])]
        )
        buses = np.concatenate([self.case.lse_bus[self._lses], self.case.generator_bus[units]])
        return seats, buses, 1 / np.bincount(seats)[seats]

    def _lse_players(self) -> list[Player]:
        load, supply = self._in_play(self.calendar.mean_load), self._true_supply
        if self.firms:
            truthful = np.stack([self.offers.truthful(1)] * len(self.firms.names), axis=1)
            supply = self.firms.offer(truthful, None)[0]
        supply = self._within(supply, self.calendar.mean_available())
        day = self.play(supply, np.ones((1, len(self._lses))), load, load, self.markets.fleet.no_history(1))
        names, labels = lse_names(self.case)
        box = self.offers.action_space() if self.firms else continuous_actions(1)
        return [
            Player(
                names[lse],
                labels[lse],
                box if self.options.continuous else self.bids.action_space(seat),
                reward_scale=max(_SAVING * abs(float(day.accounts.surplus[0, lse])), 1.0),
                reward_base=float(day.accounts.surplus[0, lse]),
                truthful_action=self.bids.truthful_index(seat),
            )
            for seat, lse in enumerate(self._lses)
        ]

    def _firm_players(self) -> list[Player]:
        if not self.firms:
            return []
        most = len(self._hours) * self.firms.most_hourly_earnings()
        return [
            Player(name, label, self.offers.action_space(), max(float(scale), 1.0))
            for name, label, scale in zip(self.firms.names, self.firms.labels, most, strict=True)
        ]


def _hours(case: Case, calendar: Calendar, options: Options) -> Ints:
    """The calendar's hours that are played: all, or the one in which a one-period case has its load."""
    one_period = case.periods == 1 and not calendar.has_series
    if options.peak_only and not one_period:
        raise InputError("peak_only needs a case of one period, and no hourly series")
    if options.peak_only or (options.peak_only is None and one_period and case.peak_only):
        return np.abs(calendar.mean_load[0]).sum(axis=1).argmax(keepdims=True)
    return np.arange(calendar.periods)


def _strategic(calendar: Calendar, asked: Strategic, load: Floats) -> tuple[list[int], list[int]]:
    """The LSEs and the firms that play; by default, every LSE that has load."""
    case = calendar.case
    (names, labels), firms = lse_names(case), ownership(case)[0]
    chosen: list[str | int] = [*np.flatnonzero((load > 0).any(axis=0)).tolist()]
    if asked == "active":
        chosen += Owners(case, asked, calendar.ever_available()).names
    elif asked is not None:
        chosen = by_name(case, asked)
    elif not chosen:
        raise InputError(f"no LSE of case {case.name!r} has a fixed load to bid; name players in strategic")
    everyone = [*names, *(f"genco_{firm}" for firm in range(len(firms)))], [*labels, *firms]
    seats = strategic_seats(chosen, *everyone)
    lses = [seat for seat in seats if seat < len(names)]
    return lses, [seat - len(names) for seat in seats[len(lses) :]]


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
