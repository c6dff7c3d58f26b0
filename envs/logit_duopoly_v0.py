"""Two firms set prices under logit demand, after Calvano and others (2020). One step is a period.

    share_i = exp((QUALITY - p_i)/MU) / (1 + sum of exp((QUALITY - p_j)/MU))
    profit_i = (p_i - COST) * share_i

It is no power market, but the usual test of whether learners collude.
"""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, ClassVar, NamedTuple

import numpy as np
from gymnasium.spaces import Discrete
from pydantic import Field

from ..base.arrays import Floats
from ..base.validation import record
from .core.chance import Chance
from .core.game import Game
from .core.registry import register
from .core.terms import Actions, Observations, Player, Transition, continuous_actions, unit_interval
from .pictures import BLUE, VERMILION

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Options", "env", "parallel_env", "vector_env"]

QUALITY, COST, MU = 2.0, 1.0, 0.25
# Where (p - COST)*(1 - share) = MU: with one firm's share, and with both firms' together.
NASH_PRICE, MONOPOLY_PRICE = 1.47292666, 1.92498092
_MARGIN = 0.1 * (MONOPOLY_PRICE - NASH_PRICE)
LOWEST, HIGHEST = NASH_PRICE - _MARGIN, MONOPOLY_PRICE + _MARGIN


@record
class Options:
    """The options of `logit_duopoly_v0`.

    Args:
        memory: With 1, firms see the last period's prices. With 0 they see nothing.
        price_levels: The number of prices to choose from.
        continuous: Actions from -1 to 1 in place of discrete ones.
    """

    memory: Annotated[int, Field(ge=0, le=1)] = 1
    price_levels: Annotated[int, Field(ge=2, le=1001)] = 15
    continuous: bool = False


class State(NamedTuple):
    prices: Floats  # of the last period, by firm


def shares(prices: Floats) -> Floats:
    """Of all buyers, for the two firms along the last axis. The rest buy nothing."""
    appeal = np.exp((QUALITY - prices) / MU)
    return appeal / (1 + appeal.sum(axis=-1, keepdims=True))


def profits(prices: Floats) -> Floats:
    return (prices - COST) * shares(prices)


class LogitDuopoly(Game[State]):
    name = "logit_duopoly_v0"
    options: Options
    step_name = "period"
    reward_label = "Profit ($/period)"
    player_info: ClassVar = {"price": "Price ($)", "share": "Share of buyers"}
    market_info: ClassVar = {"welfare": "Profits and buyers' surplus ($/period)"}
    observation_size = 2
    discount = 0.95  # a price changes later rewards through the rival's answer alone
    repeats = True

    def __init__(self, options: Options) -> None:
        self.options = options
        self.prices = np.linspace(LOWEST, HIGHEST, options.price_levels)
        edges = _scaled((self.prices[1:] + self.prices[:-1]) / 2).tolist()
        self.state_bins = {0: edges, 1: edges} if options.memory else {}
        space = continuous_actions(1) if options.continuous else Discrete(options.price_levels)
        least, most = profits(np.array([HIGHEST, LOWEST])).tolist()
        nearest = int(np.abs(self.prices - NASH_PRICE).argmin())
        self.players = tuple(
            Player(f"firm_{k}", f"Firm {k + 1}", space, most - least, least, nearest) for k in range(2)
        )

    def reset(self, chance: Chance) -> State:
        return State(self.prices[(chance.uniform(0, 2) * len(self.prices)).astype(np.int64)])

    def step(self, state: State, actions: Actions, chance: Chance) -> Transition:
        if self.options.continuous:
            prices = LOWEST + (HIGHEST - LOWEST) * unit_interval(actions[..., 0])
        else:
            prices = self.prices[actions]
        share, profit = shares(prices), profits(prices)
        surplus = -MU * np.log1p(-share.sum(axis=1))
        info = {"price": prices.copy(), "share": share, "welfare": profit.sum(axis=1) + surplus}
        return Transition(State(prices), profit, info)

    def observe(self, state: State) -> Observations:
        own_first = _scaled(state.prices)[:, [[0, 1], [1, 0]]]
        return (own_first if self.options.memory else np.zeros_like(own_first)).astype(np.float32, order="C")

    def truthful(self, player: int, observation: Observations) -> Actions:
        """Asks the Nash price of a single period, or the nearest to it."""
        if self.options.continuous:
            return _scaled(np.full((len(observation), 1), NASH_PRICE))
        return np.full(len(observation), self.players[player].truthful_action)

    def without_memory(self) -> "LogitDuopoly":
        return type(self)(replace(self.options, memory=0))

    def describe(self, state: State) -> str:
        first, second = state.prices[0]
        return (
            f"Prices {first:.3f} and {second:.3f}. The Nash price is {NASH_PRICE:.3f}, and the monopoly "
            f"price {MONOPOLY_PRICE:.3f}."
        )

    def draw(self, state: State, figure: "Figure") -> None:
        axes, last, tried = figure.subplots(), state.prices[0], np.linspace(LOWEST, HIGHEST)
        for firm, colour in enumerate((BLUE, VERMILION)):
            curve = profits(np.column_stack([tried, np.full_like(tried, last[1 - firm])]))[:, 0]
            axes.plot(tried, curve, color=colour, label=f"Firm {firm + 1}, at its rival's price")
            axes.plot(last[firm], profits(last)[firm], "o", color=colour)
        axes.axvline(NASH_PRICE, color="black", linestyle=":", label="Nash price")
        axes.axvline(MONOPOLY_PRICE, color="black", linestyle="--", label="Monopoly price")
        axes.set(xlabel="Own price ($)", ylabel=self.reward_label)
        figure.legend(loc="outside lower center", ncols=2)


def _scaled(prices: Floats) -> Floats:
    return 2 * (prices - LOWEST) / (HIGHEST - LOWEST) - 1


env, parallel_env, vector_env = register(LogitDuopoly, Options)
