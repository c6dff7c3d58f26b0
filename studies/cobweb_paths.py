"""The one-bus market of the cobweb study, played by the adaptive LSE."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..envs.core.terms import Info
from ..envs.retail_pricing_v0 import Options, RetailPricing
from ..market import Case, load_case
from ..market.retail.demand import HOURS, USUAL_WEATHER
from ..training.running.lineup import lineup
from ..training.running.loop import start_match

A, C, D = 14.0, 55.5, 0.25
DAYS, TOLERANCE = 60, 1e-9
FIRST_PRICES = (50.0, 40.0)  # the paper's start, then one of ours for the other braid
LEAST_LOSS = 0.01  # a share of net benefit


class Path(NamedTuple):
    """One hour of each day. `load` and `price` begin with the two days that are given; `info` does not."""

    b: float
    m: float
    load: Floats
    price: Floats
    info: Info
    real_time: Floats  # the LMP, by day like `info`

    @property
    def equilibrium(self) -> float:
        """The load of equation 9."""
        return (C / (1 + self.m) - A) / (2 * (self.b + D / (1 + self.m)))

    def closed_form(self) -> Floats:
        """The loads of equation 30, up to the day on which one would be negative."""
        rounds, braid = np.divmod(np.arange(len(self.load)), 2)
        gap = (C - self.price[:2]) / (2 * D) - self.equilibrium
        load = self.equilibrium + gap[braid] * (-self.b * (1 + self.m) / D) ** rounds
        return load[np.logical_and.accumulate(load >= 0)]

    def error(self) -> float:
        exact = self.closed_form()
        ours = self.load[: len(exact)], self.price[: len(exact)]
        return float(np.abs(np.subtract(ours, (exact, C - 2 * D * exact))).max())

    def net_benefit(self, load: Floats | float) -> Floats:
        """Equation 45, for a day of like hours."""
        return HOURS * np.multiply(C - A - (D + self.b) * load, load)


def one_bus(linear: float, quadratic: float) -> Case:
    """The paper's test case with this generator."""
    case = load_case("irw1")
    return replace(case, generators=(replace(case.generators[0], linear=linear, quadratic=quadratic),))


def simulate(b: float, m: float, first_prices: tuple[float, float] = FIRST_PRICES, **options: Any) -> Path:
    game = RetailPricing(
        Options(case=one_bus(A, b), markup=m, weather=(USUAL_WEATHER,), first_prices=first_prices, **options)
    )
    match = start_match(game, lineup("truthful", game, [0]), [0])
    state = match.simulation.state
    load, price, infos, real_time = list(state.load[0, :, 0, 0]), list(state.price[0, :, 0, 0]), [], []
    for _ in range(DAYS):
        infos.append(match.step().info)
        load.append(match.simulation.state.load[0, 1, 0, 0])
        price.append(match.simulation.state.price[0, 1, 0, 0])
        real_time.append(match.simulation.state.lmp[0, 1, 0, 0])
    info = {key: np.ravel([each[key] for each in infos]) for key in infos[0]}
    return Path(b, m, np.array(load), np.array(price), info, np.array(real_time))
