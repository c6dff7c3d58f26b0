"""Batteries trade in a real-time LMP market, with a known optimum. One step is a period.

Each day is committed on its forecast. Then, in each period, batteries and any strategic firms bid, the grid
clears on actual load and wind, and the result is posted: see `real_time/grid.py`.
"""

from collections.abc import Collection, Iterator, Sequence
from operator import itemgetter
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.limits import check_fits
from ..base.validation import InputError, record
from ..market.accounts import labels_of
from ..market.case_parts import Part, note_ignored
from ..market.designs.options import check_pricing
from ..market.imbalance import CONGESTED
from ..market.storage.planning import Lattice
from ..market.year import Date
from .bidders.batteries import Batteries
from .bidders.battery_scripts import BatteryScripts, Seen
from .bidders.firms import aliases_of
from .bidders.layout import ActionLayout
from .core.actions import grid_of
from .core.chance import Chance
from .core.hooks.pictures import Tour
from .core.needs import Need, is_changed, needs_discrete
from .core.registry import register
from .core.states import flat_field, mapped
from .core.terms import Actions, Observations, Transition, squash
from .inputs import option_needs
from .inputs.calendar import Day
from .inputs.calendar_game import CalendarGame
from .inputs.cases import CaseOptions, open_case
from .inputs.table_files import check_nothing_chosen
from .pictures.storage import ShownPeriods, StorageTour, describe_hours, draw_hours
from .real_time.grid import TOTALS, GridOptions, RealTimeGrid
from .real_time.marketplace import EPISODE_DAYS, Marketplace, Period, Traded
from .real_time.plans import battery_choices
from .real_time.price_series import PriceOptions, PriceSeries
from .real_time.units import LastPeriod

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Options", "env", "parallel_env", "vector_env"]

_RECENT, _REMEMBERED = 3, 48  # hours that are observed; hours that are drawn
_ROWS_AT_ONCE = 1024
# Places in an observation. Forecasts of the recent hours run on into those of the coming day.
_SINE, _COSINE, _CHARGE, _OUTPUT, _PRICES = range(5)
_FORECASTS = _PRICES + _RECENT
_COMING = _FORECASTS + _RECENT
_NEEDS_A_GRID = (
    *("strategic", "commitment", "load_shape", "loads", "availability"),
    *("load_noise", "forecast_error", "net_load", "reserve_requirement"),
    *("pricing", "redispatch", "zones", "trade_share"),
)


@record
class Options(PriceOptions, GridOptions, CaseOptions):
    """The options of `real_time_v0`."""


def _labels(totals: Sequence[str], step: str) -> tuple[str, dict[str, str], dict[str, str]]:
    """Of the reward, the players' `info` and the market's."""
    of_players = {
        "energy": f"Energy sold, less energy bought (MWh/{step})",
        "stored": "Energy stored (MWh)",
        "lmp": "Own LMP ($/MWh)",
        "reserve": "Reserve held (MW)",
        "markup": "Mark-up (share of offer price)",
        "owner_earnings": f"Net earnings of all that its owner has ($/{step})",
    }
    of_market = labels_of(totals, step) | {
        "fallbacks": f"{step.capitalize()}s cleared by HiGHS (share)",
        "reserve_price": "Reserve price ($/MW)",
    }
    hourly = {"reserve_shortfall": "Shortfall of reserve (MW)"} if step == "hour" else {}
    return f"Net earnings ($/{step})", of_players, of_market | hourly


class Past(NamedTuple):
    price: Floats  # (runs, players, hours), with the latest hour last
    charge: Floats  # likewise, at the end of each hour, as a share of the store; 0 for a firm
    output: Floats  # (runs, players) in the latest hour, as a share of power
    reserve_price: Floats  # (runs,) in the latest hour


class State(NamedTuple):
    hours: Ints  # the periods played so far
    today: Day
    tomorrow: Day
    forecast: Floats  # (runs, players, hours): prices for the last hours of yesterday, today and tomorrow
    stored: Floats  # (runs, batteries) MWh
    last: LastPeriod
    past: Past

    def __getattr__(self, name: str) -> Any:
        return flat_field(self, name)


class RealTime(CalendarGame[State]):
    name = "real_time_v0"
    options: Options
    step_name = "hour"
    reward_label, player_info, market_info = _labels(TOTALS, step_name)
    scripts = ("truthful", "threshold", "idle", "optimal")
    foresees = True
    discount = 0.98  # an hour

    def __init__(self, options: Options) -> None:
        _check_together(options)
        self.options, case = options, open_case(options, options.zones)
        grid = self.grid = RealTimeGrid(case, options) if options.prices is None else None
        place = self.marketplace = cast(Marketplace, grid or PriceSeries(case, options))
        self.case, self.calendar, self.scale = place.case, place.calendar, place.scale
        self.batteries = Batteries(self.case, options, self.scale, options.continuous)
        self.layout = ActionLayout(
            self.batteries.players,
            grid.firms.players(case.period_hours) if grid else (),
            firms_offer_twice=options.stages == 2,
            ask_levels=options.ask_levels,
        )
        self.players, self.aliases = self.layout.players, aliases_of(self.case)
        self._stores, self._count = self.batteries.stores, self.batteries.count
        self._scripts = [BatteryScripts(self.batteries, seat) for seat in range(self._count)]
        self._choices: dict[int, tuple[Actions, Lattice]] = {}
        # This game's own labels stand in front of those of the class.
        if (hours := case.period_hours) != 1 or options.pricing != "nodal":
            step, self.discount = "hour" if hours == 1 else "period", self.discount**hours
            labels = _labels(grid.totals if grid else TOTALS, step)
            vars(self).update(
                zip(("step_name", "reward_label", "player_info", "market_info"), (step, *labels), strict=True)
            )
        self.why_inexact = self._why_inexact()
        note_ignored(self.name, case, self._ignored_parts())
        self.horizon = EPISODE_DAYS * self.calendar.periods
        coming = (1 + self.calendar.shows_net_load) * self.calendar.periods
        self.observation_size = _COMING + coming + (options.reserve_requirement > 0)
        self.state_bins = {
            _SINE: (-0.5, 0.0, 0.5),
            _COSINE: (0.0,),
            _CHARGE: (0.1, 0.5, 0.9),
            _FORECASTS - 1: (-0.25, 0.25),
        }

    def reset(self, chance: Chance) -> State:
        today = self.calendar.begin(chance)
        return self._begin(today, self.calendar.after(today, chance.later(-1)))

    def start_on(self, state: State, dates: Sequence[Date]) -> State:
        today = self.calendar.moved(state.today, dates)
        following = (today.position + 1) % len(self.calendar.days)
        return self._begin(today, state.tomorrow._replace(position=following))

    def step(self, state: State, actions: Actions, chance: Chance) -> Transition:
        price, output, earnings, last, known = self._clear(state, actions, chance)
        stored = self._stores.after(state.stored, output[:, : self._count])
        known |= {"energy": self._stores.hours * output, "stored": self._for_all(stored), "lmp": price}
        info = {key: known[key] if key in known else np.zeros(price.shape) for key in self.player_info}
        info |= {key: known[key] if key in known else np.zeros(chance.runs) for key in self.market_info}
        charge = self._for_all(stored / self._stores.energy)
        past = Past(
            _appended(state.past.price, price),
            _appended(state.past.charge, charge),
            np.clip(output / self.marketplace.size, -1, 1),
            info["reserve_price"].copy(),
        )
        state = state._replace(hours=state.hours + 1, stored=stored, last=last, past=past)
        is_midnight = state.hours[0] % self.calendar.periods == 0
        return Transition(self._next_day(state, chance) if is_midnight else state, earnings, info)

    def observe(self, state: State) -> Observations:
        calendar, past, periods = self.calendar, state.past, self.calendar.periods
        hour, end = int(state.hours[0]) % periods, _COMING + periods
        seen, angle = (
            np.empty((*past.output.shape, self.observation_size), np.float32),
            2 * np.pi * hour / periods,
        )
        seen[..., _SINE], seen[..., _COSINE] = np.sin(angle), np.cos(angle)
        seen[..., _CHARGE], seen[..., _OUTPUT] = past.charge[..., -1], past.output
        prices = past.price[..., -_RECENT:], state.forecast[..., hour : hour + _RECENT + periods]
        seen[..., _PRICES:end] = self.scale.scaled(np.concatenate(prices, axis=2))
        if calendar.shows_net_load:
            net = np.hstack([calendar.net_forecast(state.today), calendar.net_forecast(state.tomorrow)])
            seen[..., end : end + periods] = np.clip(
                net[:, None, hour : hour + periods] / calendar.peak, -1, 1
            )
        if self.options.reserve_requirement:
            seen[..., -1] = squash(past.reserve_price[:, None], self.scale.spread)
        return seen

    def truthful(self, player: int, observation: Observations) -> Actions:
        """Does not game the market."""
        return self._scripted("truthful", player, observation)

    def threshold(self, player: int, observation: Observations) -> Actions:
        """A battery charges below one price and discharges above another."""
        return self._scripted("threshold", player, observation)

    def idle(self, player: int, observation: Observations) -> Actions:
        """A battery does nothing."""
        return self._scripted("idle", player, observation)

    def foresee(self, state: State, actions: Actions, chance: Chance, player: int) -> Actions:
        """Clear each hour at each order that the player could make, with all else as `actions` leave it."""
        if player >= self._count:
            assert self.grid
            offers = self.layout.at_every_ask(player, grid_of(self.grid.firms.rule.action_space()))[0]
            return offers[self._rewards(state, actions, chance, player, offers).argmax(axis=2).T]
        if player not in self._choices:
            self._choices[player] = battery_choices(
                self.batteries, self.layout, player, bool(self.options.ask_levels)
            )
        choices, lattice = self._choices[player]
        check_fits(f"a plan of {len(actions):,} hours", 4 * len(actions) * len(lattice.levels))
        level, choice = lattice.example
        rewards = self._rewards(state, actions, chance, player, choices[choice], lattice.levels[level])
        return choices[lattice.solve(rewards, state.stored[:, player])[0].T]

    def option_needs(self) -> Iterator[Need]:
        options, grid = self.options, self.grid
        of_grid = "may_stop switch_in firms angle_limits commitment quick_start solver price_cap offer_cap"
        yield Need(f"{of_grid} {option_needs.FIRM_OPTIONS}", "a grid, but prices takes its place", grid)
        yield Need("prices_known", "prices", not grid)
        yield Need("quick_start", "commitment", grid and grid.commitments)
        yield Need("may_stop", "commitment=false", not (grid and grid.commitments))
        yield Need("bid_levels", 'bids="prices"', options.bids == "prices")
        yield needs_discrete("bid_levels", options)
        has_owners = options.strategic or any(store.firm for store in self.case.storages)
        yield from option_needs.of_case(self.case, bool(has_owners))
        yield from option_needs.of_tables(options, "load_shape", "loads", "availability", "prices")
        yield from option_needs.of_split(self.calendar)
        yield from option_needs.of_offers(options, bool(options.strategic))
        yield from option_needs.of_reserve(options)
        yield from option_needs.of_pricing(self.case, options, bool(options.strategic))

    def _ignored_parts(self) -> Collection[Part]:
        if not self.grid:
            return set(Part) - {Part.BATTERIES, Part.DAYS} if is_changed(self.options, "case") else ()
        return () if self.grid.commitments else (Part.COMMITMENT, Part.RESERVE_MARGIN)

    def explain(self, key: str) -> str | None:
        if self.grid and self.grid.commitments:
            return (
                "the units that were committed on the forecast could not follow the hour; "
                "raise the case's reserve or quick_start, or set commitment=false"
            )
        return self.calendar.explain(key, self.case) or f"offers, ramps or batteries may bind, or {CONGESTED}"

    def tour(self) -> Tour | None:
        return StorageTour([store.name for store in self.case.storages], self.horizon, self.step_name)

    def describe(self, state: State) -> str:
        return describe_hours(self._shown(state))

    def draw(self, state: State, figure: "Figure") -> None:
        draw_hours(self._shown(state), figure)

    def draw_beside(self, state: State, optimal: State, figure: "Figure") -> None:
        draw_hours(self._shown(state)._replace(optimal=self._shown(optimal).charge), figure)

    def _why_inexact(self) -> str | None:
        grid, by_price = self.grid, self.options.bids == "prices"
        ramps_bind = grid and grid.units.ramps_can_bind(self.calendar.ever_derated())
        own = self.case.period_minutes
        minutes = self.marketplace.minutes if isinstance(self.marketplace, PriceSeries) else own
        averaged = f"the {minutes:g}-minute prices are averaged to {self.step_name}s"
        reasons = {
            f"{averaged}, which hides their swings": minutes < own,
            "a plan knows nothing of changes that a subclass makes to a step": self.rewritten,
            "a plan keeps the others' actions as they were played": grid and len(self.players) > 1,
            "a plan takes the ramps from the hours as they were played": ramps_bind,
            "a plan bids prices only for full power or for none": grid and by_price,
            "a plan keeps to the steps of the discrete actions": self.options.continuous and not by_price,
        }
        return "; ".join(reason for reason, holds in reasons.items() if holds) or None

    def _begin(self, today: Day, tomorrow: Day) -> State:
        """The hours before an episode are shown at the price that is forecast for its first."""
        runs, stores = len(today.position), self._stores
        days = [self.marketplace.forecast(day) for day in (today, tomorrow)]
        price = days[0][..., :1].repeat(_REMEMBERED, axis=2)
        forecast, stored = (
            np.concatenate([price[..., :_RECENT], *days], axis=2),
            np.tile(stores.initial, (runs, 1)),
        )
        charge = self._for_all(stored / stores.energy)[..., None].repeat(_REMEMBERED, axis=2)
        past = Past(price, charge, np.zeros(price.shape[:2]), np.zeros(runs))
        dispatch = np.zeros((runs, len(self.case.generators) if self.grid else 0))
        last = LastPeriod(dispatch > 0, dispatch)
        return State(np.zeros(runs, np.int64), today, tomorrow, forecast, stored, last, past)

    def _next_day(self, state: State, chance: Chance) -> State:
        following = self.calendar.after(state.tomorrow, chance)
        days = state.forecast[..., self.calendar.periods :], self.marketplace.forecast(following)
        return state._replace(today=state.tomorrow, tomorrow=following, forecast=np.concatenate(days, axis=2))

    def _clear(self, state: State, actions: Actions, chance: Chance) -> Traded:
        played, parts = int(state.hours[0]), self.layout.split(actions)
        period = Period(state.today, played % self.calendar.periods, state.last if played else None)
        return self.marketplace.clear(
            period, self.batteries.orders(state.stored, parts.orders[0]), parts, chance
        )

    def _rewards(
        self, state: State, actions: Actions, chance: Chance, player: int, tried: Actions, stored: Any = None
    ) -> Floats:
        """(runs, hours, tried) rewards of one player; for a battery, with these MWh `stored` for each."""
        runs, choices = np.divmod(np.arange(chance.runs * len(tried)), len(tried))
        check_fits(f"planning {len(actions):,} hours of {chance.runs:,} runs", 16 * len(actions) * len(runs))
        rewards = np.empty((len(runs), len(actions)))
        for hour, played in enumerate(actions):
            noise = chance.later(hour)
            for start in range(0, len(runs), _ROWS_AT_ONCE):
                part = slice(start, start + _ROWS_AT_ONCE)
                copies, trial = mapped(itemgetter(runs[part]), state), played[runs[part]]
                trial[:, player] = tried[choices[part]]
                if stored is not None:
                    copies.stored[:, player] = stored[choices[part]]
                cleared = self._clear(copies, trial, noise._replace(seeds=noise.seeds[runs[part]]))
                rewards[part, hour] = cleared.earnings[:, player]
            state = self.step(state, played, noise).state
        return rewards.reshape(chance.runs, len(tried), -1).swapaxes(1, 2)

    def _scripted(self, script: str, player: int, observation: Observations) -> Actions:
        """Under every script a firm is truthful, and reserve is offered for nothing."""
        if self.grid and player >= self._count:
            return self.layout.join(
                player, self.grid.firms.rule.truthful(len(observation), player - self._count)
            )
        prices = self.scale.price(observation[:, _PRICES : _COMING + self.calendar.periods])
        charge = observation[:, _CHARGE].astype(np.float64)
        seen = Seen(charge, prices[:, _RECENT - 1], prices[:, 2 * _RECENT :])
        return self.layout.join(player, getattr(self._scripts[player], script)(seen))

    def _for_all(self, by_battery: Floats) -> Floats:
        """With zeros for the firms."""
        return np.hstack([by_battery, np.zeros((len(by_battery), len(self.players) - self._count))])

    def _shown(self, state: State) -> ShownPeriods:
        played, names = int(state.hours[0]), [store.name for store in self.case.storages]
        first = _REMEMBERED - min(played, _REMEMBERED - 1)
        price, charge = state.past.price[0, : self._count], state.past.charge[0, : self._count]
        return ShownPeriods(
            names, played - _REMEMBERED + first, price[:, first:], charge[:, first - 1 :], self.step_name
        )


def _check_together(options: Options) -> None:
    check_pricing(options, zones_own_units=options.firms == "zone")
    if options.thresholds and options.thresholds[0] > options.thresholds[1]:
        raise InputError(
            f"thresholds: the price to charge must not exceed that to discharge; got {options.thresholds}"
        )
    if options.prices is None:
        check_nothing_chosen(options, "prices", ("columns", "by", "where", "sheet", "known"))
        return
    for name in _NEEDS_A_GRID:
        if (
            (given := getattr(options, name)) is not None
            and is_changed(options, name)
            and (np.ndim(given) or given)
        ):
            raise InputError(
                f"{name} needs a grid to clear, and prices takes its place; give only one of them"
            )


def _appended(hours: Floats, latest: Floats) -> Floats:
    return np.concatenate([hours[..., 1:], latest[..., None]], axis=2)


env, parallel_env, vector_env = register(RealTime, Options)
