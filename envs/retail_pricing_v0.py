"""LSEs bid for customers who answer retail prices (Thomas and Tesfatsion 2017). One step is a day."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import Field

from ..base.arrays import Floats, Ints, by_run
from ..base.jit import compiled, inlined
from ..base.validation import InputError, Several, Share, record
from ..market import Bids
from ..market.auction import Solver
from ..market.case import HOURS, mean_day
from ..market.case_parts import BEYOND_AN_HOUR, Part, note_ignored
from ..market.imbalance import CONGESTED
from ..market.retail.demand import (
    BLISS,
    USUAL_WEATHER,
    Population,
    Spell,
)
from ..market.retail.loop import RetailDay, RetailMarket
from ..market.retail.smart_meter import MeterOptions
from .core.chance import Chance
from .core.game import Game
from .core.needs import Need, needs_discrete
from .core.registry import register
from .core.terms import Actions, Info, Observations, Player, Transition, squash, typical_price
from .inputs import option_needs
from .inputs.calendar import Calendar, CalendarOptions
from .inputs.cases import AnyCase, CaseOptions, hourly, open_case
from .pictures import BLUE, GREEN, MOST_NAMED, VERMILION
from .retail.customers import customers
from .retail.retail_bids import ADAPTIVE, IGNORE_RESPONSE, MARKUP, RetailBidOptions, RetailBidRule

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Options", "env", "parallel_env", "vector_env"]

Price = Annotated[float, Field(ge=-1e6, le=1e6)]
Temperature = Annotated[float, Field(gt=BLISS, le=130)]


@record
class Options(RetailBidOptions, MeterOptions, Population, CaseOptions):
    """The options of `retail_pricing_v0`.

    Args:
        demand: Flexible load is "linear" in the price, or that of "households" with air conditioners.
        price_sensitivity: The share of each load that is flexible.
        weather: Mean outdoor temperatures in °F, equally likely each day.
        contract: Retail prices are "dynamic" or "flat".
        retail_rate: The flat rate in $/MWh. By default the reference price.
        first_prices: The retail prices of the two days before an episode.
        solver: "kernel", or "highs" to clear with HiGHS.
    """

    case: AnyCase = "ames5"
    demand: Literal["linear", "households"] = "linear"
    price_sensitivity: Share = 0.2
    weather: Annotated[Several[Temperature], Field(min_length=1, max_length=100)] = (76.0, USUAL_WEATHER)
    contract: Literal["dynamic", "flat"] = "dynamic"
    retail_rate: Price | None = None
    first_prices: tuple[Price, Price] | None = None
    solver: Solver = "kernel"

    def __post_init__(self) -> None:
        if self.retail_rate is not None and self.contract != "flat":
            raise InputError("retail_rate needs contract='flat'")
        meter = asdict(MeterOptions())
        for name, default in (asdict(Population()) | meter).items():
            if getattr(self, name) != default and self.demand != "households":
                raise InputError(f"{name} needs demand='households'")
            if getattr(self, name) != default and name in meter and self.controller != "stochastic":
                raise InputError(f"{name} needs controller='stochastic'")


class State(NamedTuple):
    """The second axis of `load` and `price` holds the day before yesterday, then yesterday."""

    weather: Ints  # of the coming day
    load: Floats  # (runs, 2, periods, LSEs) flexible MW
    price: Floats  # retail, shaped like `load`
    lmp: Floats  # (runs, 2, periods, LSEs) yesterday's day-ahead and real-time LMPs
    indoor: Floats


class RetailPricing(Game[State]):
    name = "retail_pricing_v0"
    options: Options
    reward_label = "Profit ($/day)"
    player_info: ClassVar = {
        "markup": "Mark-up (share of the wholesale price)",
        "deviation": "Mean absolute deviation from the day-ahead purchase (MW)",
    }
    market_info: ClassVar = {
        "mean_lmp": "Mean day-ahead LMP ($/MWh)",
        "price_gap": "Mean absolute gap between the two LMPs ($/MWh)",
        "welfare": "Total net benefit, less the value of fixed load ($/day)",
        "deadweight_loss": "Deadweight loss ($/day)",
        "generator_welfare": "Generators' welfare ($/day)",
        "lse_welfare": "LSEs' welfare ($/day)",
        "household_welfare": "Households' welfare ($/day)",
        "congestion_rent": "Congestion rent ($/day)",
        "bills": "Retail bills ($/day)",
        "discomfort": "Discomfort (utils/household/day)",
        "shed": "Load shed (MWh/day)",
        "spill": "Energy spilled (MWh/day)",
        "fallbacks": "Hours cleared by HiGHS (per day)",
    }
    scripts = ("truthful", "ignore-response")

    def __init__(self, options: Options) -> None:
        self.options = options
        whole = hourly(open_case(options), self.name)
        note_ignored(self.name, whole, BEYOND_AN_HOUR | {Part.DAYS})
        case = self.case = mean_day(whole)
        self.market = market = RetailMarket(case, *customers(case, options), options.solver)
        self._weather = np.array(options.weather)
        self._usual = market.respond_to(0.0, self._weather).load
        self._peak = np.maximum(self._usual.max(axis=(0, 1)), 1e-9)
        usual_day = market.respond_to(0.0, np.array([USUAL_WEATHER]))
        self.reference_price = typical_price(
            market.clear(Bids(market.fixed + usual_day.load)).posting.outcome.lmp
        )
        self._rate = self.reference_price if options.retail_rate is None else options.retail_rate
        self._efficient = market.efficient(self._weather)
        self._best = market.most_net_benefit(
            self._efficient, self._weather, market.at_bliss(len(self._usual))
        )
        self.rule = RetailBidRule(options, self.reference_price)
        self._first = self._first_days()
        self.observation_size = 1 + 2 * len(market.fixed)
        self._felt = squash(self._weather - USUAL_WEATHER, USUAL_WEATHER - BLISS)
        levels = np.unique(self._felt)
        self.state_bins = {0: ((levels[1:] + levels[:-1]) / 2).tolist()} if len(levels) > 1 else {}
        # A bad bid loses a few percent of the flexible load's worth; mark-ups earn on the whole load.
        flexible, fixed = (
            self.reference_price * np.abs(load).sum(axis=0) for load in (usual_day.load[0], market.fixed)
        )
        risk = np.maximum(0.02 * flexible, 1e-3)
        scale = risk + (options.max_markup or options.markup) * (flexible + fixed)
        self.players = tuple(
            Player(f"lse_{i}", lse.name, self.rule.action_space(), float(scale[i]), -float(risk[i]))
            for i, lse in enumerate(case.lses)
        )

    def reset(self, chance: Chance) -> State:
        first = (np.repeat(each, chance.runs, axis=0) for each in self._first)
        return State(self._draw_weather(chance), *first)

    def play(self, state: State, actions: Actions, chance: Chance) -> RetailDay:
        """The coming day in full, of which `step` keeps a summary."""
        return self._play(state, self.rule.strategy(actions), self._spell(chance))

    def _play(self, state: State, strategy: Floats, spell: Spell | None) -> RetailDay:
        market = self.market
        ahead = market.clear_curves(
            *self.rule.bids(strategy, market.fixed, self._usual, state.weather, state.load)
        )
        wholesale = (
            ahead.price if self.options.contract == "dynamic" else np.full_like(ahead.price, self._rate)
        )
        price = (1 + strategy[:, None, :, MARKUP]) * wholesale
        return market.deliver(ahead, price, self._weather[state.weather], state.indoor, spell)

    def _spell(self, chance: Chance) -> Spell | None:
        return self.market.demand.spell(lambda: chance.uniform(1, HOURS))

    def step(self, state: State, actions: Actions, chance: Chance) -> Transition:
        strategy, spell = self.rule.strategy(actions), self._spell(chance)
        day = self._play(state, strategy, spell)
        following = State(
            self._draw_weather(chance),
            _pair(state.load[:, 1], day.response.load),
            _pair(state.price[:, 1], day.price),
            _pair(day.day_ahead.price, day.real_time.price),
            day.response.indoor,
        )
        if self.options.demand == "linear":  # then the best day depends on the weather alone
            best = self._best[state.weather]
        else:
            efficient, weather = self._efficient.take(state.weather), self._weather[state.weather]
            best = self.market.most_net_benefit(efficient, weather, state.indoor, spell)
        info = {"markup": strategy[..., MARKUP], "deadweight_loss": best - day.total} | _accounts(day)
        return Transition(following, day.lses, info)

    def observe(self, state: State) -> Observations:
        return _observe(self._felt[state.weather], state.load, state.price, self._peak, self.reference_price)

    def truthful(self, player: int, observation: Observations) -> Actions:
        """The adaptive LSE: it bids the load of two days before delivery, the latest that it knows."""
        return self.rule.action(ADAPTIVE, len(observation))

    def ignore_response(self, player: int, observation: Observations) -> Actions:
        """Bids what customers would use in this weather if they ignored the price."""
        return self.rule.action(IGNORE_RESPONSE, len(observation))

    def option_needs(self) -> Iterator[Need]:
        yield Need("markup_levels", "a max_markup", self.options.max_markup is not None)
        yield needs_discrete("markup_levels", self.options)
        yield from option_needs.of_case(self.case, has_firms=False)

    def explain(self, key: str) -> str | None:
        return Calendar(self.case, CalendarOptions()).explain(key, self.case) or CONGESTED

    def describe(self, state: State) -> str:
        means = np.vstack([state.lmp[0].mean(axis=1), state.price[0, 1].mean(0), state.load[0, 1].mean(0)])
        lines = [f"{'daily mean':>12}{'day-ahead':>12}{'real-time':>12}{'retail':>12}{'flexible MW':>12}"]
        lines += [
            f"{lse.name:>12}" + "".join(f"{value:12.2f}" for value in row)
            for lse, row in zip(self.case.lses[:MOST_NAMED], means.T, strict=False)
        ]
        return "\n".join([*lines, f"Prices in $/MWh. Tomorrow: {self._weather[state.weather[0]]:g} F."])

    def draw(self, state: State, figure: "Figure") -> None:
        prices, loads = figure.subplots(1, 2)
        (ahead, real), retail = state.lmp[0].mean(axis=2), state.price[0, 1].mean(axis=1)
        prices.plot(ahead, color=BLUE, label="Day-ahead")
        prices.plot(real, color=VERMILION, label="Real-time")
        prices.plot(retail, ":", color="black", label="Retail")
        prices.set(xlabel="Hour", ylabel="Mean price over LSEs ($/MWh)")
        prices.legend()
        loads.plot(state.load[0, 1].sum(axis=1), color=GREEN)
        loads.set(xlabel="Hour", ylabel="Flexible load (MW)", ylim=(0, 1.1 * loads.get_ylim()[1]))

    def _draw_weather(self, chance: Chance) -> Ints:
        return (chance.uniform(0, 1)[:, 0] * len(self._weather)).astype(np.int64)

    def _first_days(self) -> tuple[Floats, Floats, Floats, Floats]:
        """One run's state, but for the weather, after two days at `first_prices` in the mean weather."""
        prices = self.options.first_prices or (self.reference_price,) * 2
        weather = self._weather.mean(keepdims=True)
        first = self.market.respond_to(prices[0], weather)
        second = self.market.respond_to(prices[1], weather, first.indoor)
        load = np.stack([first.load, second.load], axis=1)
        return load, np.ones_like(load) * np.reshape(prices, (2, 1, 1)), np.zeros_like(load), second.indoor


def _pair(first: Floats, second: Floats) -> Floats:
    both = np.empty((len(first), 2, *first.shape[1:]))
    both[:, 0], both[:, 1] = first, second
    return both


_squash = inlined(squash)


@compiled
def _observe(felt: Floats, load: Floats, price: Floats, peak: Floats, reference: float) -> Observations:
    runs, _, periods, lses = load.shape
    seen = np.empty((runs, lses, 1 + 2 * periods), np.float32)
    for run in range(runs):
        for lse in range(lses):
            seen[run, lse, 0] = felt[run]
            for period in range(periods):
                seen[run, lse, 1 + period] = _squash(load[run, 0, period, lse], peak[lse])
                seen[run, lse, 1 + periods + period] = _squash(price[run, 0, period, lse], reference)
    return seen


def _accounts(day: RetailDay) -> Info:
    return {
        "deviation": day.deviation,
        "mean_lmp": day.mean_lmp,
        "price_gap": day.price_gap,
        "welfare": day.total,
        "generator_welfare": day.generators,
        "lse_welfare": by_run(day.lses),
        "household_welfare": day.households,
        "congestion_rent": day.operator,
        "bills": day.bills,
        "discomfort": day.response.discomfort,
        "shed": day.shed,
        "spill": day.spill,
        "fallbacks": day.real_time.posting.totals["fallbacks"],
    }


env, parallel_env, vector_env = register(RetailPricing, Options)
