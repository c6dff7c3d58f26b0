"""The fast way to clear: set up once, then pass arrays that are known to be valid."""

from typing import Literal, NamedTuple

import numpy as np

from .arrays import Floats, Ints
from .case import Case
from .highs import ClearingError, clear_period
from .kernel.days import clear_days
from .network import network_of
from .validation import check_known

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
        self._grid_fields = tuple(self.network.grid)  # numba dispatches faster on a plain tuple
        self._curve_bus = np.concatenate([supply_bus, demand_bus]).astype(np.uint32)
        self._load_bus = load_bus.astype(np.uint32)

    def clear(self, supply: Floats, demand: Floats, load: Floats) -> Outcome:
        """Clear (runs, periods, 4, curves) supply and demand against (runs, periods, loads) fixed load.

        The axis of four holds each curve's linear and quadratic cost and its lower and upper MW; see
        `stack_curves`. Arrays are C-contiguous float64. A run or period axis of length one broadcasts.
        """
        if self.solver == "kernel":
            *results, unsolved = clear_days(self._grid_fields, self._curve_bus, self._load_bus, supply, demand, load)
        else:
            shape = np.broadcast_shapes(supply.shape[:2], demand.shape[:2], load.shape[:2])
            case, quantities = self.case, len(self._curve_bus) + len(self.case.dc_lines)
            widths = (quantities, len(case.buses), len(case.lines), len(case.buses), len(case.buses))
            results, unsolved = [np.empty((*shape, width)) for width in widths], np.arange(np.prod(shape))
        runs, periods = results[0].shape[:2]
        fallbacks = np.zeros(runs, dtype=np.int64)
        for index in unsolved.tolist():
            run, period = divmod(index, periods)
            inputs = (each[run % each.shape[0], period % each.shape[1]] for each in (supply, demand, load))
            for result, values in zip(results, self._clear_with_highs(period, *inputs), strict=True):
                result[run, period] = values
            fallbacks[run] += self.solver == "kernel"
        return Outcome._make((*results, fallbacks))

    def _clear_with_highs(self, period: int, supply: Floats, demand: Floats, load: Floats) -> tuple[Floats, ...]:
        bus_load = np.bincount(self._load_bus, load, len(self.case.buses))
        try:
            return clear_period(self.network, self._curve_bus.astype(np.int64), np.hstack([supply, demand]), bus_load)
        except ClearingError as error:
            raise ClearingError(f"case {self.case.name!r}, period {period}: {error}") from None


def stack_curves(linear: Floats | float, quadratic: Floats | float, lower: Floats | float, upper: Floats | float) -> Floats:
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
