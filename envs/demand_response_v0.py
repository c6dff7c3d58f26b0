"""Providers sell load reductions measured against a baseline (Zhao 2011). One step is a day."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, NamedTuple

import numpy as np
from gymnasium.spaces import Discrete
from pydantic import Field

from ..base.arrays import Floats, Ints
from ..base.validation import Finite, InputError, NonNegative, Several, Share, record
from ..market import Case, load_case
from ..market.accounts import MONEY, PHYSICAL, info_of, labels_of
from ..market.auction import Solver
from ..market.case import Bus, mean_day
from ..market.case_parts import BEYOND_AN_HOUR, note_ignored
from ..market.demand_response import Adjustment, baseline_rule, net_benefit_threshold
from ..market.demand_response.accounts import settle_providers
from ..market.demand_response.net_benefit import Payment, deduction
from ..market.demand_response.programme import Consumption, ReductionMarket, respond
from ..market.demand_response.recent import MaxAge, within_age
from ..market.demand_response.rules import AdjustmentKind, BaselineRule, remembering
from ..market.imbalance import CONGESTED
from ..market.year import Date
from .core.chance import Chance
from .core.needs import Need
from .core.registry import register
from .core.states import flat_field
from .core.terms import (
    Actions,
    Observations,
    Player,
    Transition,
    continuous_actions,
    typical_price,
    unit_interval,
)
from .demand_response.provider_loads import LoadOptions, ProviderLoads
from .demand_response.provider_views import BASELINE, HOURLY, LOAD, observe_morning
from .inputs import option_needs
from .inputs.calendar import Calendar, CalendarOptions, Day, days_in_words
from .inputs.calendar_game import CalendarGame
from .inputs.cases import AnyCase, CaseOptions, hourly, open_case
from .pictures import SKY

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Options", "env", "parallel_env", "vector_env"]

OFFERS = (0.0, 0.3, 0.6, 1.0)  # shares of the baseline
OVERCONSUMPTION = (0.0, 0.5, 1.0)  # shares of `max_overconsumption`

_FIVE_BUS_THRESHOLD = 18.4  # $/MWh at the foot of its supply curve's jump; the net-benefit fit has no answer
_MOST_DRAWN = 4


@record
class Options(LoadOptions, CaseOptions):
    """The options of `demand_response_v0`.

    Args:
        providers: One bus for each provider. By default those of the three largest LSEs.
        rule: The baseline rule, by name or as an object.
        bip: The baseline integrity price of a rolling rule, in $/MWh.
        max_age: A baseline uses no day older than this, counting days of its own type. If too few of them are
            free of events, event days are used. By default there is no limit.
        consumption: A provider that is called consumes its baseline less its reduction, as in the "paper", or
            the "least" of that and its true load.
        adjustment: A same-day adjustment: "additive", "scaled" or an `Adjustment`.
        payment: What a reduction is paid: "full-lmp" or "lmp-minus-retail".
        threshold: The least offer price in $/MWh. By default, from the net-benefit test.
        event_hours: The start and end of the hours in which reductions are bought. By default all.
        retail_rate: In $/MWh.
        curtailment_cost: What a forgone MWh is worth over the retail rate, in $/MWh.
        offer_slope: How a provider's offer rises, in $/MWh per MW.
        max_overconsumption: The most that a provider may add, as a share of its true load.
        load_noise: The standard deviation of a factor on each day's system load.
        continuous: Actions from -1 to 1 in place of discrete ones.
        solver: "kernel", or "highs" to clear with HiGHS.
    """

    case: AnyCase = "ames5"
    providers: Annotated[Several[Bus], Field(min_length=1)] | None = None
    rule: str | BaselineRule = "90-10"
    bip: Finite | None = None
    max_age: MaxAge | None = None
    consumption: Consumption = "paper"
    adjustment: AdjustmentKind | Adjustment | None = None
    payment: Payment = "full-lmp"
    threshold: Annotated[float, Field(ge=-1e6, le=1e6)] | None = None
    event_hours: tuple[int, int] | None = None
    retail_rate: NonNegative = 30.0
    curtailment_cost: NonNegative = 20.0
    offer_slope: NonNegative = 0.1
    max_overconsumption: Annotated[float, Field(ge=0, le=10)] = 0.0
    load_noise: Share = 0.0
    continuous: bool = False
    solver: Solver = "kernel"


class State(NamedTuple):
    system_day: Day  # the coming one
    day: Ints  # each provider's coming day, for `ProviderLoads`
    memory: Floats  # (runs, day types, providers, depth, periods)
    true_load: Floats  # the rest are (runs, providers, periods)
    baseline: Floats
    lmp: Floats  # yesterday's

    def __getattr__(self, name: str) -> Any:
        return flat_field(self, name)


class DemandResponse(CalendarGame[State]):
    name = "demand_response_v0"
    options: Options
    reward_label = "Gain from the programme ($/day)"
    player_info: ClassVar = {
        "baseline": "Baseline, mean over event hours (MW)",
        "credited": "Reduction paid for (MWh/day)",
        "phantom": "Paid for but not reduced (MWh/day)",
        "overpayment": "Baseline less true load in paid hours (MWh/day)",
        "overconsumption": "Consumed to raise the baseline (MWh/day)",
    }
    market_info: ClassVar = {
        **labels_of(PHYSICAL + MONEY),
        "response_payment": "Paid for reductions ($/day)",
        "unpaid": "Energy that was delivered but not billed ($/day)",
    }
    scripts = ("truthful", "selective", "abstain")
    discount = 0.9
    state_bins = {LOAD: (0.0,), BASELINE: (-0.1, 0.1)}  # noqa: RUF012

    def __init__(self, options: Options) -> None:
        self.options = options
        case = self.case = hourly(open_case(options), self.name)
        note_ignored(self.name, case, BEYOND_AN_HOUR)
        self.calendar = Calendar(case, CalendarOptions(load_noise=options.load_noise))
        periods = self.calendar.periods
        buses = options.providers or _busiest_buses(case, self.calendar.mean_load[0])
        self.loads = ProviderLoads(options, len(buses), periods)
        self.rule = within_age(baseline_rule(options.rule, options.bip), options.max_age)
        chosen = options.adjustment
        self.adjustment = Adjustment(kind=chosen) if isinstance(chosen, str) else chosen
        self.threshold = _threshold(mean_day(case)) if options.threshold is None else options.threshold
        first, end = options.event_hours or (0, periods)
        if not 0 <= first < end <= periods:
            raise InputError(
                f"event_hours must be a start and a later end from 0 to {periods}, got {first, end}"
            )
        self._hours, self._open = slice(first, end), np.isin(np.arange(periods), range(first, end))
        self._market = ReductionMarket(
            case, case.positions(buses), self.threshold, options.offer_slope, options.solver
        )
        levels = OVERCONSUMPTION if options.max_overconsumption else (0.0,)
        self._grid = np.array([(offer, level) for level in levels for offer in OFFERS])
        paid_less = deduction(options.payment, options.retail_rate)
        self._rates = paid_less, options.retail_rate, options.curtailment_cost
        self._choices = 2 if options.max_overconsumption else 1
        self._usual = self.loads.usual[..., self._hours].mean(axis=-1).clip(1e-9)
        self.observation_size = HOURLY + 3 * periods
        nothing, available = np.zeros((1, len(buses), periods)), self.calendar.mean_available()
        lmp = self._market.clear(nothing, self.calendar.mean_load, available).lmp[0]
        self._price_scale = typical_price(lmp)
        worth = (np.abs(lmp) * self.loads.usual[0] * self._open).sum(axis=-1)
        self.players = tuple(
            Player(
                f"provider_{seat}",
                f"Provider {seat + 1}",
                continuous_actions(self._choices) if options.continuous else Discrete(len(self._grid)),
                max(float(most), 1.0),
                truthful_action=len(OFFERS) - 1,
            )
            for seat, most in enumerate(worth)
        )

    def reset(self, chance: Chance) -> State:
        memory = np.repeat(remembering(self.rule, self.loads.usual)[None], chance.runs, axis=0)
        no_prices = np.zeros((chance.runs, len(self.players), self.calendar.periods))
        return self._morning(self.calendar.begin(chance), self.loads.begin(chance), memory, no_prices)

    def start_on(self, state: State, dates: Sequence[Date]) -> State:
        """The meter and the case's year each go to these dates, if they have any."""
        metered = self.loads.start is not None
        system_day = state.system_day
        if self.calendar.start or not metered:
            system_day = self.calendar.moved(system_day, dates)
        return self._morning(
            system_day, self.loads.on(dates) if metered else state.day, state.memory, state.lmp
        )

    def step(self, state: State, actions: Actions, chance: Chance) -> Transition:
        options, system_day = self.options, state.system_day
        shares = unit_interval(actions) if options.continuous else self._grid[actions]
        offered = shares[..., :1] * state.baseline * self._open
        load, available = self.calendar.load(system_day, chance), self.calendar.available(system_day)
        called = self._market.clear(offered, load, available)
        padding = options.max_overconsumption * shares[..., -1:]
        metered = respond(
            state.true_load,
            state.baseline,
            called.reduction,
            padding,
            self._open,
            self.adjustment,
            options.consumption,
        )
        own, market = settle_providers(*metered, state.true_load, called.reduction, called.lmp, *self._rates)
        totals, in_hours = called.totals, state.baseline[..., self._hours]
        surplus = self._market.surplus(state.true_load - metered.load, load, available)
        totals["welfare"] = surplus - market["value_given_up"]
        totals["load_payment"] += market["response_payment"]
        totals["generator_revenue"] += market["unpaid"]
        info = {
            "baseline": in_hours.sum(axis=-1) / in_hours.shape[-1],
            **info_of(own, ("credited", "phantom", "overpayment", "overconsumption")),
            **info_of(totals, PHYSICAL + MONEY),
            **info_of(market, ("response_payment", "unpaid")),
        }
        memory, today = state.memory.copy(), self._same_type(state.day)
        memory[today] = self.rule.update(memory[today], metered.load, called.reduction > 0, called.lmp)
        days = self.calendar.after(system_day, chance), self.loads.after(state.day, chance)
        return Transition(self._morning(*days, memory, called.lmp), own["gain"].copy(), info)

    def observe(self, state: State) -> Observations:
        day_type, level = self.loads.day_type(state.day), state.system_day.level
        scales = self._usual, self.loads.mean, self._hours.start, self._hours.stop, self._price_scale
        return observe_morning(state.true_load, state.baseline, state.lmp, day_type, level, *scales)

    def truthful(self, player: int, observation: Observations) -> Actions:
        """Offers its whole baseline every day, whatever its load."""
        return self._all_or_nothing(np.ones(len(observation), bool))

    def selective(self, player: int, observation: Observations) -> Actions:
        """Offers its whole baseline on days of low load, and lets the other days raise the baseline."""
        return self._all_or_nothing(observation[:, LOAD] < 0)

    def abstain(self, player: int, observation: Observations) -> Actions:
        """Stays out of the programme."""
        return self._all_or_nothing(np.zeros(len(observation), bool))

    def first_days(self) -> Sequence[Any]:
        return self.loads.dates or super().first_days()

    def describe_days(self, steps: int) -> str | None:
        dates = self.loads.dates
        return days_in_words(len(dates), "all", steps) if dates else super().describe_days(steps)

    def option_needs(self) -> Iterator[Need]:
        yield Need(
            "load_levels persistence", "loads of its own, but meter replaces them", not self.options.meter
        )
        yield from option_needs.of_case(self.case, has_firms=False)
        yield from option_needs.of_tables(self.options, "meter")

    def explain(self, key: str) -> str | None:
        return self.calendar.explain(key, self.case) or CONGESTED

    def describe(self, state: State) -> str:
        means = (
            each[0, :, self._hours].mean(axis=-1) for each in (state.true_load, state.baseline, state.lmp)
        )
        lines = [f"{'':<12}{'true load (MW)':>16}{'baseline (MW)':>16}{'last LMP ($/MWh)':>18}"]
        for player, load, baseline, lmp in zip(self.players, *means, strict=True):
            lines.append(f"{player.label:<12}{load:16.2f}{baseline:16.2f}{lmp:18.2f}")
        return "\n".join([*lines, f"means over event hours; threshold price {self.threshold:.2f} $/MWh"])

    def draw(self, state: State, figure: "Figure") -> None:
        shown = self.players[:_MOST_DRAWN]
        panels = figure.subplots(1, len(shown), sharey=True, squeeze=False)[0]
        for seat, (player, axes) in enumerate(zip(shown, panels, strict=True)):
            axes.stairs(state.true_load[0, seat], fill=True, color=SKY, label="True load")
            axes.stairs(state.baseline[0, seat], baseline=None, color="black", lw=2, label="Baseline")
            axes.set(title=player.label, xlabel="Hour of the coming day")
        panels[0].set_ylabel("MW")
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)

    def _morning(self, system_day: Day, day: Ints, memory: Floats, lmp: Floats) -> State:
        baseline = np.ascontiguousarray(self.rule.estimate(memory[self._same_type(day)], self._open))
        return State(system_day, day, memory, self.loads.load(day), baseline, lmp)

    def _same_type(self, day: Ints) -> tuple[Any, Any]:
        """The index into `memory` of each run's type of day."""
        if len(self.loads.usual) == 1:  # a slice saves copying
            return slice(None), 0
        return np.arange(len(day)), self.loads.day_type(day)

    def _all_or_nothing(self, offers: Any) -> Actions:
        if not self.options.continuous:
            return offers * (len(OFFERS) - 1)
        actions = np.full((len(offers), self._choices), -1.0, np.float32)
        actions[offers, 0] = 1.0
        return actions


def _busiest_buses(case: Case, load: Floats) -> tuple[Bus, ...]:
    """Those of the three largest LSEs, in the case's order."""
    if not case.lses:
        raise InputError(f"case {case.name!r} has no load, so providers must list their buses")
    return tuple(case.lses[lse].bus for lse in sorted(np.argsort(-load.sum(axis=0), kind="stable")[:3]))


def _threshold(case: Case) -> float:
    if case.generators == load_case("ames5").generators:
        return _FIVE_BUS_THRESHOLD
    try:
        return net_benefit_threshold(case)
    except InputError as error:
        raise InputError(f"{error}; set threshold to a price in $/MWh") from None


env, parallel_env, vector_env = register(DemandResponse, Options)
