"""Three firms each choose when to order a plant, which takes three years to build, as load grows."""

from functools import partial
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..market import Case, Generator, load_case
from ..market.investment.expansion import HOURS_A_YEAR
from .capacity_investment_v0 import CapacityInvestment, State
from .core.registry import register
from .core.task import Task, TaskOptions
from .core.terms import Actions, Observations, Policy, squash
from .investment.capacity_books import BUILDING, CAPACITY, LEVEL, PRICE

__all__ = ["SETTING", "env", "parallel_env", "vector_env"]

SIZE = 100  # MW of each builder in year 0
FUEL, CAPITAL = 20, 25  # a builder's costs, in $/MWh at full output
SLOPE = 0.1  # of the peakers' marginal cost, in $/MWh per MW
_TARGETS = (1.5, 2.0, 2.5, 3.0, 3.5, 4.0, 5.0)  # times a builder's size
_CAUTIONS, _PACE = (0.5, 0.75, 1.0, 1.25, 1.6), 0.5  # a caution of 1 is Cournot's

SETTING: dict[str, Any] = {
    "case": Case(
        name="three builders",
        buses=(1,),
        generators=(
            *(Generator(name=f"Builder {k}", bus=1, capacity=SIZE, linear=FUEL) for k in (1, 2, 3)),
            Generator(name="Peakers", bus=1, capacity=1400, linear=30, quadratic=SLOPE / 2, fringe=True),
        ),
        lses=load_case("zhao-investment").lses,
    ),
    "capacity_cost": (*[CAPITAL * HOURS_A_YEAR] * 3, 20_000),
    "lead_time": 3,
    "load_growth": 0.02,
    "growth_noise": 0.03,
    "scarcity_price": 200,
    "payment": "none",
    "max_investment": 1.0,
    "investment_levels": 2,
}


class Investment(Task[State], CapacityInvestment):
    name = "investment_v0"
    environment, setting, budget = CapacityInvestment, SETTING, 20_000
    horizon = 50
    reward_unit = 2e8
    scripts = ("truthful",)

    def __init__(self, options: TaskOptions) -> None:
        super().__init__(options)
        edges = {CAPACITY: [1, 1.5, 2, 2.5, 3, 4], BUILDING: [0.3, 1.2, 2.1]}
        self.state_bins = {place: squash(np.array(each), 1.0).tolist() for place, each in edges.items()}

    def truthful(self, player: int, observation: Observations) -> Actions:
        """Keeps its capacity in step with load."""
        return self._topping_up(1.0, player, observation)

    def challengers(self) -> list[Policy]:
        return [
            *(partial(self._topping_up, target) for target in _TARGETS),
            *(partial(self._answering_price, caution) for caution in _CAUTIONS),
        ]

    def _topping_up(self, target: float, player: int, observation: Observations) -> Actions:
        """Orders a plant whenever it has, and is building, less than `target` times its size."""
        ratio = _unscaled(observation)
        return self._nearest(np.where(ratio[:, CAPACITY] + ratio[:, BUILDING] < target, 1.0, 0.0))

    def _answering_price(self, caution: float, player: int, observation: Observations) -> Actions:
        """Builds toward the capacity at which its margin is `caution` times its own effect on the price."""
        ratio, options = _unscaled(observation), self.options
        own, price = ratio[:, CAPACITY], ratio[:, PRICE] * self.year_zero.price[0]
        room = (price - FUEL - CAPITAL) / (SLOPE * SIZE * ratio[:, LEVEL])
        wanted, upkeep = (own + room) / (1 + caution), options.retirement + options.load_growth
        usual = (1 + options.lead_time * upkeep) * wanted
        return self._nearest(upkeep * wanted + _PACE * (usual - own - ratio[:, BUILDING]))


def _unscaled(observation: Observations) -> Floats:
    seen = observation.astype(np.float64)
    return seen / np.maximum(1 - np.abs(seen), 1e-9)


env, parallel_env, vector_env = register(Investment, TaskOptions)
