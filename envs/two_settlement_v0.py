"""LSEs split their load between day-ahead and real-time markets (Zhao 2011). One step is a day."""

from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Ints
from ..base.jit import compiled
from ..base.validation import InputError, record
from ..market import Bids, Case, clear, load_case
from ..market.commitment.fleet import Orders, UnitStatus
from ..market.commitment.scheduler import SearchOptions
from ..market.market_power import ownership
from ..market.orders import supply_buses
from ..market.two_settlement.markets import MarketDay, Rule, TwoMarkets
from .core.chance import Chance
from .core.game import Actions, Game, Observations, Player, Transition, continuous_actions, strategic_seats
from .core.registry import register
from .parts.bids import BidOptions, BidRule, lse_names
from .parts.calendar import Calendar, CalendarOptions, Day
from .parts.firms import Firms
from .parts.offers import OfferOptions, OfferRule
from .pictures.two_settlement import describe_markets, draw_markets

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Options", "env", "parallel_env", "vector_env"]

_SAVING = 0.1  # about the most that bidding can save an LSE, as a share of its truthful cost
_PRICE_SPREAD = 0.25  # a price this share away from the typical one is observed as one half


@record
class Options(BidOptions, OfferOptions, CalendarOptions, SearchOptions):
    """See `docs/environments/two-settlement.md`."""

    case: Any = "zhao4"
    rule: Rule = "none"
    strategic: tuple[str | int, ...] | None = None
    peak_only: bool | None = None


class State(NamedTuple):
    position: Ints  # these two are the coming `Day`
    level: Floats
    periods: Ints  # these two are the `UnitStatus` that it starts from
    output: Floats
    ahead_lmp: Floats  # the rest is yesterday's
    real_lmp: Floats
    ahead_on: Flags
    real_on: Flags


class TwoSettlement(Game[State]):
    name = "two_settlement_v0"
    Options = Options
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
        "fallbacks": "Hours cleared by HiGHS (per day)",
        "gap": "Commitment's optimality gap (share of cost)",
    }

    def __init__(self, options: Any) -> None:
        self.options = options
        case = self.case = load_case(options.case)
        self.calendar = Calendar(case, options)
        self._hours = _hours(case, self.calendar, options)
        load = self._in_play(self.calendar.mean_load)
        lses, firms = _strategic(case, options.strategic, load[0])
        price = clear(case, bids=Bids(fixed=self.calendar.mean_load[0])).lmp[self._hours]
        self._typical_price = float(np.median(price))
        self.bids = BidRule(case, options, lses, load[0], price[:, case.lse_bus])
        self.offers = OfferRule(case, options)
        self.firms = Firms(case, options, firms) if firms else None
        self._true_supply = self._truthful_supply(None)
        supply_bus = self.firms.supply_bus if self.firms else supply_buses(case, self._true_supply)
        self.markets = TwoMarkets(
            case, options.rule, supply_bus, self.bids.bid_bus, self.bids.demand_bus, options
        )
        self._lses = np.array(lses, np.int64)
        self._watched = self._watch_list(firms)
        self.observation_size = 3 * load.shape[1]
        self.players = (*self._lse_players(), *self._firm_players())

    def reset(self, chance: Chance) -> State:
        shape, fleet = (chance.runs, self.observation_size // 3), self.markets.fleet
        lmp = np.full((*shape, len(self.case.buses)), self._typical_price)
        on = np.zeros((*shape, fleet.size), np.bool_)
        return State(*self.calendar.begin(chance), *fleet.no_history(chance.runs), lmp, lmp, on, on)

    def step(self, state: State, actions: Actions, chance: Chance) -> Transition:
        day = Day(state.position, state.level)
        available, markup = (
            self._usable(self.calendar.available(day)),
            np.zeros((len(actions), len(self.players))),
        )
        if self.firms:
            supply, markup[:, len(self._lses) :] = self.firms.offer(actions[:, len(self._lses) :], available)
        else:
            supply = self._true_supply if available is None else self._truthful_supply(available)
        load = forecast = self._in_play(self.calendar.forecast(day))
        if self.options.forecast_error:
            load = self._in_play(self.calendar.load(day, chance))
        before = UnitStatus(state.periods, state.output)
        ahead, real, after, accounts, totals = self.play(
            supply, self.bids.share(actions), forecast, load, before
        )
        reward, traded, delivered = map(self._by_player, accounts)
        info = {"day_ahead_energy": traded, "energy": delivered, "markup": markup, **totals._asdict()}
        seen = ahead.outcome.lmp, real.outcome.lmp, ahead.on, real.on
        position, level = self.calendar.after(day, chance)
        return Transition(State(position, level, after.periods, after.output, *seen), reward, info)

    def play(
        self, supply: Floats, share: Floats, forecast: Floats, load: Floats, before: UnitStatus
    ) -> MarketDay:
        """Both markets, when the strategic LSEs bid these (runs, LSEs) shares of their forecast."""
        bids, demand = Orders(supply, *self.bids.bid(share, forecast)), self.bids.true_demand
        return self.markets.play(bids, Orders(supply, demand, forecast), Orders(supply, demand, load), before)

    def observe(self, state: State) -> Observations:
        forecast = self._in_play(self.calendar.total_forecast(Day(state.position, state.level)))
        return _observe(
            state.ahead_lmp, state.real_lmp, self._typical_price, *self._watched, forecast, self.calendar.peak
        )

    def truthful(self, player: int, observation: Observations) -> Actions:
        if player >= len(self._lses):
            return self.offers.truthful(len(observation))
        if self.discrete:
            return np.full(len(observation), self.players[player].truthful_action)
        shape = self.players[player].action_space.shape or ()
        return np.full((len(observation), *shape), self.bids.truthful_level(player))

    def describe(self, state: State) -> str:
        return describe_markets(self.case, *(each[0] for each in state[-4:]))

    def draw(self, state: State, figure: "Figure") -> None:
        draw_markets(figure, self.case, *(each[0] for each in state[-4:]))

    def _in_play(self, hourly: Floats) -> Floats:
        return hourly.take(self._hours, axis=1)

    def _usable(self, available: Floats | None) -> Floats | None:
        return available if available is None or available.shape[1] == 1 else self._in_play(available)

    def _truthful_supply(self, available: Floats | None) -> Floats:
        return self.offers.curves(self.offers.truth, available)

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
        load, available = self._in_play(self.calendar.mean_load), self._usable(self.calendar.mean_available())
        supply = self._truthful_supply(available)
        if self.firms:
            truthful = np.stack([self.offers.truthful(1)] * len(self.firms.names), axis=1)
            supply = self.firms.offer(truthful, available)[0]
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
        most = self.observation_size // 3 * self.firms.most_hourly_earnings()
        return [
            Player(name, label, self.offers.action_space(), max(float(scale), 1.0))
            for name, label, scale in zip(self.firms.names, self.firms.labels, most, strict=True)
        ]


def _hours(case: Case, calendar: Calendar, options: Any) -> Ints:
    """The calendar's hours that are played: all, or the one in which a one-period case has its load."""
    has_series = any(each is not None for each in (options.load_shape, options.loads, options.availability))
    one_period = case.periods == 1 and not has_series
    if options.peak_only and not one_period:
        raise InputError("peak_only needs a case of one period, and no hourly series")
    if options.peak_only or (options.peak_only is None and one_period and case.name == "zhao4"):
        return np.abs(calendar.mean_load[0]).sum(axis=1).argmax(keepdims=True)
    return np.arange(calendar.periods)


def _strategic(case: Case, chosen: Any, load: Floats) -> tuple[list[int], list[int]]:
    """The LSEs and the firms that play; by default, every LSE that has load."""
    (names, labels), firms = lse_names(case), ownership(case)[0]
    if chosen is None:
        chosen = np.flatnonzero((load > 0).any(axis=0)).tolist()
        if not chosen:
            raise InputError(
                f"no LSE of case {case.name!r} has a fixed load to bid; name players in strategic"
            )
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


env, parallel_env, vector_env = register(TwoSettlement)
