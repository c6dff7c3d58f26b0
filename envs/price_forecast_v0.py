"""Consumers choose how to forecast the real-time price (Zhao 2011). One step is a day.

With `N` consumers and independent standard normals `e1` and `e2` for each:

    demand = max(0, (270 - 6*(1 + 0.01*e1)*forecast + 30*e2)/N)        price = sum(demand)/3

Demand is twice as steep as supply, so a forecast error that all share comes back doubled and reversed.
"""

from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, NamedTuple, get_args

import numpy as np
from gymnasium.spaces import Discrete
from pydantic import Field

from ..base.arrays import Floats
from ..base.validation import InputError, Several, record
from .core.chance import Chance
from .core.game import (
    Actions,
    Game,
    Observations,
    Player,
    Transition,
    continuous_actions,
    squash,
    unit_interval,
)
from .core.registry import register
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
        self._methods = [METHODS.index(method) for method in options.methods]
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
        count, noise = len(self.players), self.options.noise
        forecast = self._forecast(state.prices, actions)
        slope = DEMAND_SLOPE * (1 + noise * SLOPE_NOISE * chance.normal(0, count))
        level = FREE_DEMAND + noise * LEVEL_NOISE * chance.normal(1, count)
        demand = np.maximum(level - slope * forecast, 0)
        price = demand.mean(axis=1, keepdims=True) / SUPPLY_SLOPE
        # What each would have gained, had it known the price: the area between the price and its curve.
        wanted = np.maximum(level - slope * price, 0)
        loss = (wanted - demand) * ((level - (wanted + demand) / 2) / slope - price)
        info = {"forecast": forecast.copy(), "mean_lmp": price[:, 0], "welfare": -loss.mean(axis=1)}
        following = State(np.hstack([price, state.prices[:, :1]]), forecast)
        return Transition(following, -np.abs(forecast - price), info)

    def observe(self, state: State) -> Observations:
        seen = squash(state.prices - self.options.believed_mean, TRUE_MEAN).astype(np.float32)
        return np.repeat(seen[:, None], len(self.players), axis=1)

    def truthful(self, player: int, observation: Observations) -> Actions:
        if self.options.continuous:
            return np.full((len(observation), 1), 2 * self.options.believed_mean / _TOP_FORECAST - 1)
        return np.full(len(observation), self.players[player].truthful_action)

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

    def _forecast(self, prices: Floats, actions: Actions) -> Floats:
        if self.options.continuous:
            return _TOP_FORECAST * unit_interval(actions[..., 0])
        (last, before), mean = prices.T, np.full(len(prices), self.options.believed_mean)
        by_method = np.stack([mean, last, (last + before) / 2, np.maximum(2 * mean - last, 0)], axis=1)
        return np.take_along_axis(by_method[:, self._methods], actions, axis=1)


env, parallel_env, vector_env = register(PriceForecast, Options)
