"""Consumers choose how to forecast the real-time price (Zhao 2011). One step is a day.

With `N` consumers and independent standard normals `e1` and `e2` for each:

    demand = max(0, (270 - 6*(1 + 0.01*e1)*forecast + 30*e2)/N)        price = sum(demand)/3

Demand is twice as steep as supply, so a forecast error that all share comes back doubled and reversed.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, NamedTuple, get_args

import numpy as np
from gymnasium.spaces import Discrete
from pydantic import Field

from ..base.arrays import Floats, Ints
from ..base.jit import compiled, inlined
from ..base.validation import InputError, Several, record
from .core.chance import Chance
from .core.game import Game
from .core.needs import Need, needs_discrete
from .core.registry import register
from .core.terms import Actions, Observations, Player, Transition, continuous_actions, squash, unit_interval
from .pictures import BLUE, VERMILION

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Options", "env", "parallel_env", "vector_env"]

Method = Literal["mean", "last", "average", "reversal"]
METHODS: tuple[Method, ...] = get_args(Method)

FREE_DEMAND, DEMAND_SLOPE, SUPPLY_SLOPE = 270.0, 6.0, 3.0  # MW, then MW per $/MWh
SLOPE_NOISE, LEVEL_NOISE = 0.01, 30.0
TRUE_MEAN = FREE_DEMAND / (DEMAND_SLOPE + SUPPLY_SLOPE)
FIRST_PRICES = (33.0, 30.0)  # the latest comes first
_TOP_FORECAST = 2 * TRUE_MEAN


@record
class Options:
    """The options of `price_forecast_v0`.

    Args:
        consumers: The number of agents.
        methods: The ways to forecast that are on offer, in the order of their actions.
        believed_mean: What consumers take the mean price to be, in $/MWh.
        noise: A factor on the noise in demand.
        continuous: Actions from -1 to 1 in place of discrete ones.
    """

    consumers: Annotated[int, Field(ge=1, le=100_000)] = 20
    methods: Annotated[Several[Method], Field(min_length=1)] = METHODS
    believed_mean: Annotated[float, Field(ge=0, le=_TOP_FORECAST)] = TRUE_MEAN
    noise: Annotated[float, Field(ge=0, le=10)] = 1.0
    continuous: bool = False

    def __post_init__(self) -> None:
        if len(set(self.methods)) < len(self.methods):
            raise InputError(f"methods names one twice: {', '.join(self.methods)}")


class State(NamedTuple):
    prices: Floats  # the last two, latest first
    forecast: Floats  # yesterday's, by consumer


class PriceForecast(Game[State]):
    name = "price_forecast_v0"
    options: Options
    reward_label = "Minus the forecast error ($/MWh)"
    player_info: ClassVar = {"forecast": "Price forecast ($/MWh)"}
    market_info: ClassVar = {
        "mean_lmp": "Price ($/MWh)",
        "welfare": "Minus the loss from consuming at wrong forecasts ($/h)",
    }
    observation_size = 2

    def __init__(self, options: Options) -> None:
        self.options = options
        self._methods = np.array([METHODS.index(method) for method in options.methods])
        self.players = tuple(
            Player(
                f"consumer_{i}",
                f"Consumer {i + 1}",
                continuous_actions(1) if options.continuous else Discrete(len(self._methods)),
                reward_scale=TRUE_MEAN,
                reward_base=-TRUE_MEAN,
                truthful_action=options.methods.index("mean") if "mean" in options.methods else 0,
            )
            for i in range(options.consumers)
        )

    def reset(self, chance: Chance) -> State:
        forecast = np.full((chance.runs, len(self.players)), self.options.believed_mean)
        return State(np.tile(FIRST_PRICES, (chance.runs, 1)), forecast)

    def step(self, state: State, actions: Actions, chance: Chance) -> Transition:
        count, options = len(self.players), self.options
        if options.continuous:
            forecast = _TOP_FORECAST * unit_interval(actions[..., 0])
        else:
            forecast = _forecast(state.prices, self._methods[actions], options.believed_mean)
        prices, reward, price, welfare = _trade(
            state.prices, forecast, chance.normal(0, count), chance.normal(1, count), options.noise
        )
        info = {"forecast": forecast.copy(), "mean_lmp": price, "welfare": welfare}
        return Transition(State(prices, forecast), reward, info)

    def observe(self, state: State) -> Observations:
        return _observe(state.prices, self.options.believed_mean, len(self.players))

    def truthful(self, player: int, observation: Observations) -> Actions:
        if self.options.continuous:
            return np.full((len(observation), 1), 2 * self.options.believed_mean / _TOP_FORECAST - 1)
        return np.full(len(observation), self.players[player].truthful_action)

    def option_needs(self) -> Iterator[Need]:
        yield needs_discrete("methods", self.options)

    def describe(self, state: State) -> str:
        (price, before), forecast = state.prices[0], state.forecast[0]
        return (
            f"Price {price:.2f} $/MWh, after {before:.2f} the day before. "
            f"Forecasts ran from {forecast.min():.2f} to {forecast.max():.2f}."
        )

    def draw(self, state: State, figure: "Figure") -> None:
        axes = figure.subplots()
        axes.plot(state.forecast[0], "o", color=BLUE, label="Forecast")
        axes.axhline(state.prices[0, 0], color=VERMILION, label="Price")
        axes.set(xlabel="Consumer", ylabel="$/MWh", ylim=(-2, 2 + FREE_DEMAND / SUPPLY_SLOPE))
        axes.locator_params(axis="x", integer=True)
        figure.legend(loc="outside lower center", ncols=2)


@compiled
def _forecast(prices: Floats, methods: Ints, mean: float) -> Floats:
    forecast = np.empty(methods.shape)
    for run in range(len(methods)):
        last, before = prices[run, 0], prices[run, 1]
        by_method = mean, last, (last + before) / 2, max(2 * mean - last, 0.0)
        for i in range(methods.shape[1]):
            forecast[run, i] = by_method[methods[run, i]]
    return forecast


@compiled
def _trade(
    prices: Floats, forecast: Floats, e1: Floats, e2: Floats, noise: float
) -> tuple[Floats, Floats, Floats, Floats]:
    """The last two prices after the day, the rewards, and by run the day's price and welfare."""
    runs, count = forecast.shape
    following, reward = np.empty((runs, 2)), np.empty((runs, count))
    price, welfare = np.zeros(runs), np.zeros(runs)
    slope, level, demand = np.empty(count), np.empty(count), np.empty(count)
    for run in range(runs):
        for i in range(count):
            slope[i] = DEMAND_SLOPE * (1 + noise * SLOPE_NOISE * e1[run, i])
            level[i] = FREE_DEMAND + noise * LEVEL_NOISE * e2[run, i]
            demand[i] = max(level[i] - slope[i] * forecast[run, i], 0.0)
            price[run] += demand[i]
        price[run] /= count * SUPPLY_SLOPE
        for i in range(count):
            # What it would have gained, had it known the price: the area between the price and its curve.
            wanted = max(level[i] - slope[i] * price[run], 0.0)
            worth = (level[i] - (wanted + demand[i]) / 2) / slope[i]
            welfare[run] -= (wanted - demand[i]) * (worth - price[run]) / count
            reward[run, i] = -abs(forecast[run, i] - price[run])
        following[run, 0], following[run, 1] = price[run], prices[run, 0]
    return following, reward, price, welfare


_squash = inlined(squash)


@compiled
def _observe(prices: Floats, mean: float, count: int) -> Observations:
    seen = np.empty((len(prices), count, 2), np.float32)
    for run in range(len(prices)):
        for i in range(count):
            for day in range(2):
                seen[run, i, day] = _squash(prices[run, day] - mean, TRUE_MEAN)
    return seen


env, parallel_env, vector_env = register(PriceForecast, Options)
