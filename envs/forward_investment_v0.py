"""Generators build units under spot gaming and a forward market (Wu and Ilic 2008). One step is a year."""

import itertools
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, NamedTuple

import numpy as np
from gymnasium.spaces import Discrete
from pydantic import Field

from ..base.arrays import Floats, Ints
from ..base.validation import File, InputError, Several, Share, record
from ..market import Case, load_case
from ..market.auction import Solver
from ..market.case import column
from ..market.case_parts import BEYOND_AN_HOUR, Part, note_ignored
from ..market.investment.expansion import HOURS_A_YEAR, Plan, Timetable, Years, best_plan, clear_years
from ..market.investment.layers import Stratum, check_strata
from ..market.investment.spot import SpotMarket
from ..tables.options import LoadShapeOptions
from .bidders.firms import aliases_of, by_name
from .core.chance import Chance
from .core.game import Game
from .core.needs import Need
from .core.registry import register
from .core.terms import Actions, Observations, Player, Policy, Transition, continuous_actions, strategic_seats
from .inputs import option_needs
from .inputs.cases import AnyCase, Seats
from .investment.building import BUILDING, RISES, RUNNING, YEAR, advance, observe_fleet
from .investment.growing_load import load_model
from .investment.investors import CapacityCost, Growth, Megawatts, cost_by_unit
from .pictures import VERMILION
from .pictures.fleet import draw_fleet

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Options", "env", "parallel_env", "vector_env"]

_MOST_UNIT_HOURS = 100_000_000
_MOST_FLEETS = 4096
_YEAR_ALONE: tuple[Stratum, ...] = ("year",)


@record
class Options(LoadShapeOptions):
    """The options of `forward_investment_v0`.

    Args:
        case: Anything that `load_case` takes, if its generators have plain quadratic costs.
        market: "marginal-cost" bids, "spot" gaming, or that and a "forward" market.
        strata: The layers of the forward market, from the longest: any of "year", "season" and "month".
        strategic: The units that invest, by index or name. By default the last.
        continuous: Actions from -1 to 1 in place of discrete ones.
        years: The length of an episode.
        lead_time: Years before a unit runs; orders open this often.
        capacity_cost: $/MW a year, for all generators or for each. By default the case's own.
        interest_rate: For discounting.
        blackout_price: The price when load is not met, in $/MWh.
        base_load: Mean load in year 0, in MW. By default the case's own.
        load_growth: Yearly growth as a share of `base_load`. By default the load model's.
        growth_noise: The yearly move up or down, as such a share.
        load_shape: A dated hourly file to which the load model is fitted. By default the case's year, if it
            has one.
        solver: "kernel", or "highs" to clear with HiGHS.
    """

    case: AnyCase = "wu-ilic"
    market: Literal["marginal-cost", "spot", "forward"] = "forward"
    strata: Several[Stratum] = _YEAR_ALONE
    strategic: Seats | None = None
    continuous: bool = False
    years: Annotated[int, Field(ge=2, le=50)] = 10
    lead_time: Annotated[int, Field(ge=1)] = 3
    capacity_cost: CapacityCost = None
    interest_rate: Share = 0.05
    blackout_price: Annotated[float, Field(ge=-1e6, le=1e6)] = -100.0
    base_load: Megawatts | None = None
    load_growth: Growth | None = None
    growth_noise: Share | None = None
    load_shape: File | None = None
    solver: Solver = "kernel"

    def __post_init__(self) -> None:
        check_strata(self.strata)
        if self.strata != _YEAR_ALONE and self.market != "forward":
            raise InputError("strata needs market='forward'")
        if self.lead_time >= self.years:
            raise InputError(f"with lead_time={self.lead_time}, no new unit runs within {self.years} years")


class State(NamedTuple):
    year: Ints  # the coming one
    rises: Ints  # how often load has taken the upper branch
    running: Ints  # new units, by player
    building: Ints


class ForwardInvestment(Game[State]):
    name = "forward_investment_v0"
    options: Options
    step_name = "year"
    reward_label = "Profit, discounted to the start ($/year)"
    player_info: ClassVar = {
        "profit": "Profit ($/year)",
        "capacity": "Capacity (MW)",
        "forward_position": "Sold forward (MW)",
        "markup": "Mark-up (share of offer price)",
    }
    market_info: ClassVar = {
        "mean_lmp": "Mean spot price ($/MWh)",
        "forward_premium": "Forward premium ($/MWh)",
        "welfare": "Welfare, less the value of load ($/year)",
        "shed": "Load shed (MWh/year)",
        "spill": "Energy spilled (MWh/year)",
    }
    scripts = ("truthful", "optimal")
    observation_size = 7
    terminates = True
    discount = 1.0  # rewards are present values already

    def __init__(self, options: Options) -> None:
        self.options, self.horizon = options, options.years
        case = self.case = load_case(options.case, angle_limits=False)  # its market has no lines
        self.aliases = aliases_of(case)
        note_ignored(self.name, case, BEYOND_AN_HOUR | {Part.LINES})
        self.timetable = Timetable(options.years, options.lead_time)
        self.load = load_model(case, options)
        self.spot = SpotMarket(
            case, options.market != "marginal-cost", options.blackout_price, options.solver
        )
        labels = [unit.name for unit in case.generators]
        names = [f"genco_{unit}" for unit in range(len(labels))]
        chosen = names[-1:] if options.strategic is None else options.strategic
        self.units = strategic_seats(by_name(case, chosen), names, labels)
        self._size = self.spot.capacity[self.units]
        self._most = len(self.timetable.order_years)
        self._is_open = self.timetable.is_open(np.arange(self.horizon + 1))
        self._tabulate()
        self.players = tuple(
            Player(
                names[unit],
                labels[unit],
                continuous_actions(1) if options.continuous else Discrete(2),
                # An order pays or costs in every later year, so the scale is that of a whole episode.
                max(self.horizon * float(np.abs(self.rewards[..., seat]).max()), 1.0),
            )
            for seat, unit in enumerate(self.units)
        )
        by_year = _between(self.horizon)[:-1]
        self.state_bins = {YEAR: by_year, RISES: by_year, RUNNING: _between(self._most), BUILDING: (0.5,)}

    def _tabulate(self) -> None:
        """Clear every year that can come about, so that a step is a look-up by (fleet, year, rises)."""
        options, players, units = self.options, len(self.units), len(self.spot.capacity)
        count = (self._most + 1) ** players
        work = count * self.horizon * (self.horizon + 1) // 2 * len(self.load.weights) * units
        if count > _MOST_FLEETS or work > _MOST_UNIT_HOURS:
            raise InputError(
                f"these options give {count:,} fleets and {work:,} unit-hours to clear, and the limits are "
                f"{_MOST_FLEETS:,} and {_MOST_UNIT_HOURS:,}; use fewer investors or years, or more lead_time"
            )
        fleets = np.array(list(itertools.product(range(self._most + 1), repeat=players)))
        self._stride = (self._most + 1) ** np.arange(players)[::-1]
        copies = np.ones((count, units))
        copies[:, self.units] += fleets
        cleared = [
            clear_years(self.spot, self.load, self.horizon, each, options.market == "forward", options.strata)
            for each in copies
        ]
        years = self.years = Years(*map(np.array, zip(*cleared, strict=True)))
        charge = (fleets * self._size * _capacity_cost(self.case, options)[self.units])[:, None, None]
        profit = HOURS_A_YEAR * years.profit[..., self.units] - charge
        self.present_value = (1 + options.interest_rate) ** -np.arange(1.0, self.horizon + 1)
        self.rewards = profit * self.present_value[:, None, None]
        lost = self.case.value_of_lost_load * years.shed
        info = {
            "profit": profit,
            "capacity": np.broadcast_to(((1 + fleets) * self._size)[:, None, None], profit.shape),
            "forward_position": years.position[..., self.units],
            "markup": years.markup[..., self.units],
            "mean_lmp": years.price,
            "forward_premium": years.premium,
            "welfare": -HOURS_A_YEAR * (years.cost + lost) - charge.sum(axis=-1),
            "shed": HOURS_A_YEAR * years.shed,
            "spill": np.zeros_like(years.shed),  # no unit of this market has a minimum
        }
        for k, stratum in enumerate(() if options.strata == _YEAR_ALONE else options.strata):
            position, premium = f"{stratum}_position", f"{stratum}_premium"
            info[position], info[premium] = (
                years.layer_position[..., self.units, k],
                years.layer_premium[..., k],
            )
            vars(self).update(  # this game's own labels, in front of the class's
                player_info=self.player_info | {position: f"Sold forward by the {stratum} (MW)"},
                market_info=self.market_info | {premium: f"Forward premium by the {stratum} ($/MWh)"},
            )
        # Two tables by (key, node), since one look-up costs as much as several.
        by_player = [self.rewards, *(info[key] for key in self.player_info)]
        self._by_player = np.reshape(by_player, (len(by_player), -1, players))
        self._by_market = np.array([info[key].ravel() for key in self.market_info])

    @cached_property
    def plan(self) -> Plan:
        """The optimum of a lone investor: its `value` is the highest mean return of any policy."""
        if len(self.players) > 1:
            raise InputError("the optimal plan is defined for one investor, but strategic names several")
        return best_plan(self.rewards[..., 0], self.timetable)

    def reset(self, chance: Chance) -> State:
        by_player = np.zeros((2, chance.runs, len(self.players)), np.int64)
        return State(*np.zeros((2, chance.runs), np.int64), *by_player)

    def step(self, state: State, actions: Actions, chance: Chance) -> Transition:
        wanted, noise = (actions if self.discrete else actions[..., 0]) > 0, chance.uniform(0, 1)
        node, *following = advance(*state, wanted, noise, self._is_open, self.options.lead_time, self._stride)
        own, market = self._by_player.take(node, axis=1), self._by_market.take(node, axis=1)
        info = {key: own[row] for row, key in enumerate(self.player_info, 1)}
        for row, key in enumerate(self.market_info):
            info[key] = market[row]
        return Transition(State(*following), own[0], info)

    def observe(self, state: State) -> Observations:
        return observe_fleet(*state, self._is_open, self._most)

    def policies(self) -> dict[str, Policy]:
        return super().policies() if len(self.players) == 1 else {"truthful": self.truthful}

    def truthful(self, player: int, observation: Observations) -> Actions:
        """Never builds."""
        return self._actions(np.zeros(len(observation), bool))

    def optimal(self, player: int, observation: Observations) -> Actions:
        """Follows the dynamic program."""
        counts = observation[:, [RUNNING, YEAR, RISES]] * (self._most, self.horizon, self.horizon)
        running, year, rises = np.rint(counts).astype(np.int64).T
        last = self.horizon - 1  # the observation after the last year lies beyond the table
        return self._actions(self.plan.order[running, np.minimum(year, last), np.minimum(rises, last)])

    def _actions(self, order: Actions) -> Actions:
        return order.astype(np.int64) if self.discrete else np.where(order, 1, -1).astype(np.float32)[:, None]

    def option_needs(self) -> Iterator[Need]:
        return option_needs.of_tables(self.options, "load_shape")

    def explain(self, key: str) -> str | None:
        return "load has outgrown capacity; a lower capacity_cost or blackout_price makes building pay"

    def describe(self, state: State) -> str:
        year, rises = state.year[0], state.rises[0]
        lines = [f"{year} of {self.horizon} years played"]
        if year < self.horizon:
            node = (state.running[0] * self._stride).sum(), year, rises
            lines.append(
                f"coming year: mean load {self.years.load[node]:,.0f} MW, spot price "
                f"{self.years.price[node]:.2f} $/MWh, forward premium {self.years.premium[node]:.2f} $/MWh; "
                f"orders are {'open' if year in self.timetable.order_years else 'closed'}"
            )
        for seat, player in enumerate(self.players):
            running = self._size[seat] * (1 + state.running[0, seat])
            building = self._size[seat] * state.building[0, seat]
            lines.append(f"{player.label}: {running:,.0f} MW running, {building:,.0f} MW being built")
        return "\n".join(lines)

    def draw(self, state: State, figure: "Figure") -> None:
        tree, fleet = figure.subplots(1, 2)
        year, rises = np.tril_indices(self.horizon)
        tree.plot(year, self.years.load[0, year, rises], ".", color="0.7")
        if state.year[0] < self.horizon:
            load = self.years.load[0, state.year[0], state.rises[0]]
            tree.plot(state.year[0], load, "o", color=VERMILION, markersize=9, label="Coming year")
            tree.legend(frameon=False)
        tree.set(xlabel="Year", ylabel="Mean load (MW)")
        running, building = self.spot.capacity.copy(), np.zeros_like(self.spot.capacity)
        running[self.units] += state.running[0] * self._size
        building[self.units] = state.building[0] * self._size
        draw_fleet(fleet, [unit.name for unit in self.case.generators], running, building)


def _between(count: int) -> tuple[float, ...]:
    """Bin edges that part the values 0, 1/count, ..., 1."""
    return tuple((each + 0.5) / count for each in range(count))


def _capacity_cost(case: Case, options: Options) -> Floats:
    if options.capacity_cost is not None:
        return cost_by_unit(case, options.capacity_cost)
    if any(unit.capacity_cost is None for unit in case.generators):
        raise InputError(f"case {case.name!r} needs capacity_cost, in $/MW a year")
    return column(case.generators, "capacity_cost")


env, parallel_env, vector_env = register(ForwardInvestment, Options)
