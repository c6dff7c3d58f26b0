"""The fast way to clear: set up once, then pass arrays that are known to be valid."""

from collections.abc import Callable
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, sum_into
from ..base.jit import bind
from ..base.validation import InputError, check_known
from .case import Case
from .highs import ClearingError, clear_period
from .kernel.days import Days, clear_days
from .kernel.model import new_model
from .network import network_of

Solver = Literal["kernel", "highs"]

NO_CURVES = np.zeros((1, 1, 4, 0))
NO_BUSES = np.zeros(0, dtype=np.int64)


class Outcome(NamedTuple):
    """Arrays of shape (runs, periods, ...), and how many periods of each run fell back to HiGHS.

    `quantity` holds MW injected by each supply curve, each demand curve (negative) and each DC line.
    """

    quantity: Floats
    lmp: Floats
    flow: Floats
    shed: Floats
    spill: Floats
    fallbacks: Ints


class Auction:
    """A case's grid with supply curves, demand curves and fixed loads at these bus positions."""

    def __init__(
        self, case: Case, supply_bus: Ints, demand_bus: Ints, load_bus: Ints, solver: Solver = "kernel"
    ) -> None:
        check_known("solver", [solver], ("kernel", "highs"))
        self.case, self.solver = case, solver
        self.network = network_of(case)
        self._curve_bus, self._load_bus = np.concatenate([supply_bus, demand_bus]), load_bus
        self._widths = len(self._curve_bus) + len(case.dc_lines), len(case.buses), len(case.lines)
        self._kernels: dict[bool, Callable[[Days, Ints], int]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_kernels": {}}  # work space is large and holds nothing that lasts

    def clear(self, supply: Floats, demand: Floats, load: Floats) -> Outcome:
        """Clear (runs, periods, 4, curves) supply and demand against (runs, periods, loads) fixed load.

        The axis of four holds each curve's linear and quadratic cost and its lower and upper MW; see
        `stack_curves`. A run or period axis of length one broadcasts.
        """
        days = self._allocate(supply, demand, load)
        runs, periods, _ = days.lmp.shape
        progress, fallbacks = np.zeros(runs, np.int64), np.zeros(runs, np.int64)
        if self.solver == "highs":
            for run, period in np.ndindex(runs, periods):
                self._clear_with_highs(days, run, period)
        # Shedding and spill cost two variables a bus, so they join only the days that fail without them.
        elif self._kernel(with_imbalance=False)(days, progress):
            while self._kernel(with_imbalance=True)(days, progress):
                for run in np.flatnonzero(progress < periods).tolist():
                    self._clear_with_highs(days, run, progress[run])
                    progress[run] += 1
                    fallbacks[run] += 1
        return Outcome(days.quantity, days.lmp, days.flow, days.shed, days.spill, fallbacks)

    def _allocate(self, supply: Floats, demand: Floats, load: Floats) -> Days:
        supply = np.ascontiguousarray(supply, np.float64)
        demand = np.ascontiguousarray(demand, np.float64)
        load = np.ascontiguousarray(load, np.float64)
        shapes = offered, bid, fixed = supply.shape, demand.shape, load.shape
        runs, periods = max(offered[0], bid[0], fixed[0]), max(offered[1], bid[1], fixed[1])
        # The kernel checks no index, so a wrong shape must stop here.
        fits = (offered[2], bid[2], offered[3] + bid[3], fixed[2]) == (
            4,
            4,
            len(self._curve_bus),
            len(self._load_bus),
        )
        for shape in shapes:
            fits = fits and shape[0] in (1, runs) and shape[1] in (1, periods)
        if not fits:
            raise InputError(f"shapes {offered}, {bid} and {fixed} do not fit this auction")
        quantities, buses, lines = self._widths
        by_bus = (runs, periods, buses)
        quantity, flow = np.empty((runs, periods, quantities)), np.empty((runs, periods, lines))
        return Days(
            supply, demand, load, quantity, np.empty(by_bus), flow, np.zeros(by_bus), np.zeros(by_bus)
        )

    def _kernel(self, with_imbalance: bool) -> Callable[[Days, Ints], int]:
        if with_imbalance not in self._kernels:
            grid = self.network.grid
            model = new_model(grid, self._curve_bus, self._load_bus, with_imbalance)
            days = Days(NO_CURVES, NO_CURVES, *np.zeros((6, 1, 1, 1)))
            self._kernels[with_imbalance] = partial(
                bind(clear_days, grid, model, days, NO_BUSES), grid, model
            )
        return self._kernels[with_imbalance]

    def _clear_with_highs(self, days: Days, run: int, period: int) -> None:
        supply, demand, load = (each[run % each.shape[0], period % each.shape[1]] for each in days[:3])
        bus_load = sum_into(self._load_bus, load, len(self.case.buses))
        try:
            results = clear_period(self.network, self._curve_bus, np.hstack([supply, demand]), bus_load)
        except ClearingError as error:
            raise ClearingError(f"case {self.case.name!r}, period {period}: {error}") from None
        for output, values in zip(days[3:], results, strict=True):
            output[run, period] = values


def stack_curves(
    linear: Floats | float, quadratic: Floats | float, lower: Floats | float, upper: Floats | float
) -> Floats:
    """Curves for `Auction.clear` from parts that broadcast to (runs, periods, curves).

    Injecting x MW, with `lower <= x <= upper`, costs `linear*x + quadratic*x**2`. A bid is a curve from
    minus its limit to zero.
    """
    parts = (linear, quadratic, lower, upper)
    runs, periods, count = np.broadcast_shapes((1, 1, 1), *map(np.shape, parts))
    curves = np.empty((runs, periods, 4, count))
    for position, part in enumerate(parts):
        curves[:, :, position] = part
    return curves
