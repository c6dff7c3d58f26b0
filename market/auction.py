"""The fast way to clear: set up once, then pass arrays that are known to be valid."""

from collections.abc import Callable
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, sum_into
from ..base.jit import bind, compiled
from ..base.pointers import Pinned
from ..base.validation import InputError, check_known
from .case import Case
from .highs import ClearingError, clear_period
from .kernel.days import Days, clear_days
from .kernel.model import LINEAR, LOWER, QUADRATIC, UPPER, new_model
from .network import network_of

Solver = Literal["kernel", "highs"]

NO_CURVES = np.zeros((1, 1, 4, 0))
NO_BUSES = np.zeros(0, dtype=np.int64)
_NONE, _NO_OFFERS = np.zeros((1, 1, 0)), np.zeros((1, 1, 2, 0))

Kernel = Callable[[Days, Ints], int]
_Shapes = tuple[tuple[int, ...], ...]
_SHAPES_KEPT = 1000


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


class Held(NamedTuple):
    """Cleared reserves, with leading (runs, periods) axes."""

    reserve: Floats  # MW by holder
    shortfall: Floats  # MW
    price: Floats  # $/MW for an hour


class Auction:
    """A case's grid with supply curves, demand curves and fixed loads at these bus positions.

    `supply_unit` is the generator of each supply curve, whose curves come in rising order. By default curve
    `j` belongs to generator `j % generators`. Several threads may clear with one auction at once.
    """

    def __init__(
        self,
        case: Case,
        supply_bus: Ints,
        demand_bus: Ints,
        load_bus: Ints,
        solver: Solver = "kernel",
        supply_unit: Ints | None = None,
    ) -> None:
        check_known("solver", [solver], ("kernel", "highs"))
        self.case, self.solver = case, solver
        self.network = network_of(case)
        self._curve_bus, self._load_bus = np.concatenate([supply_bus, demand_bus]), load_bus
        self._unit = np.arange(len(supply_bus)) % len(case.generators) if supply_unit is None else supply_unit
        self._widths = len(self._curve_bus) + len(case.dc_lines), len(case.buses), len(case.lines)
        self._units = max(len(case.generators), int(self._unit.max(initial=0)) + 1)
        self._idle: dict[tuple[bool, int], list[Kernel]] = {}  # by `with_imbalance` and `reserves`
        self._shapes: dict[_Shapes, _Shapes] = {}  # of results, by those of orders that have been checked

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_idle": {}}  # work space is large and holds nothing that lasts

    def clear(self, supply: Floats, demand: Floats, load: Floats, available: Floats | None = None) -> Outcome:
        """Clear (runs, periods, 4, curves) supply and demand against (runs, periods, loads) fixed load.

        The axis of four holds each curve's linear and quadratic cost and its lower and upper MW; see
        `stack_curves`. Supply ends at the (runs, periods, generators) MW `available`. A run or period axis
        of length one broadcasts.
        """
        return self._clear(self._allocate(supply, demand, load, available, _NO_OFFERS))

    def clear_with_reserves(
        self, supply: Floats, demand: Floats, load: Floats, offers: Floats, available: Floats | None = None
    ) -> tuple[Outcome, Held]:
        """Like `clear`, together with offers of reserve from `stack_reserves`.

        The first holders are the units, whose output and reserve stay within the sum of their curves' upper
        ends. Any further holders have no curves, and are bound by their limits alone.
        """
        if offers.ndim != 4 or offers.shape[2] != 2 or offers.shape[3] <= self._units:
            raise InputError(f"reserve offers of shape {offers.shape} do not fit {self._units} units")
        days = self._allocate(supply, demand, load, available, np.ascontiguousarray(offers, np.float64))
        outcome = self._clear(days)
        return outcome, Held(days.reserve[..., :-2], days.reserve[..., -2], days.reserve[..., -1])

    def _clear(self, days: Days) -> Outcome:
        runs, periods, _ = days.lmp.shape
        progress, fallbacks = np.zeros(runs, np.int64), np.zeros(runs, np.int64)
        if self.solver == "highs":
            for run, period in np.ndindex(runs, periods):
                self._clear_with_highs(days, run, period)
        # Shedding and spill cost two variables a bus, so they join only the days that fail without them.
        elif self._clear_with_kernel(days, progress, with_imbalance=False):
            while self._clear_with_kernel(days, progress, with_imbalance=True):
                for run in np.flatnonzero(progress < periods).tolist():
                    self._clear_with_highs(days, run, progress[run])
                    progress[run] += 1
                    fallbacks[run] += 1
        return Outcome(
            days.quantity, days.lmp, self.network.flows(days.flow), days.shed, days.spill, fallbacks
        )

    def _allocate(
        self, supply: Floats, demand: Floats, load: Floats, available: Floats | None, offers: Floats
    ) -> Days:
        supply = np.ascontiguousarray(supply, np.float64)
        demand = np.ascontiguousarray(demand, np.float64)
        load = np.ascontiguousarray(load, np.float64)
        available = _NONE if available is None else np.ascontiguousarray(available, np.float64)
        shapes = supply.shape, demand.shape, load.shape, available.shape, offers.shape
        by_curve, by_bus, by_line, by_holder = self._shapes.get(shapes) or self._result_shapes(shapes)
        return Days(
            supply,
            demand,
            load,
            available,
            offers,
            np.empty(by_curve),
            np.empty(by_bus),
            np.empty(by_line),
            np.zeros(by_bus),
            np.zeros(by_bus),
            np.empty(by_holder) if offers.shape[3] else _NONE,
        )

    def _result_shapes(self, shapes: _Shapes) -> _Shapes:
        """For orders of these shapes. The kernel checks no index, so a wrong one must stop here."""
        offered, bid, fixed, limited, held = shapes
        runs, periods = (max(shape[axis] for shape in shapes) for axis in (0, 1))
        fits = offered[2] == bid[2] == 4 and fixed[2] == len(self._load_bus)
        fits = fits and offered[3] + bid[3] == len(self._curve_bus)
        if limited[2] or held[3]:
            fits = fits and limited[2] in (0, self._units) and offered[3] == len(self._unit)
        if not (fits and all(shape[0] in (1, runs) and shape[1] in (1, periods) for shape in shapes)):
            raise InputError(f"shapes {offered}, {bid} and {fixed} do not fit this auction")
        if len(self._shapes) >= _SHAPES_KEPT:
            self._shapes = {}
        found = self._shapes[shapes] = tuple((runs, periods, width) for width in (*self._widths, held[3] + 1))
        return found

    def _clear_with_kernel(self, days: Days, progress: Ints, with_imbalance: bool) -> int:
        kind = with_imbalance, days.reserve_offers.shape[3]
        idle = self._idle.setdefault(kind, [])
        try:
            kernel = idle.pop()
        except IndexError:
            model = Pinned(new_model(self.network.grid, self._unit, self._curve_bus, self._load_bus, *kind))
            example = Days(NO_CURVES, NO_CURVES, _NONE, _NONE, _NO_OFFERS, *np.zeros((6, 1, 1, 1)))
            kernel = partial(bind(clear_days, model, example, NO_BUSES), model)
        unfinished = kernel(days, progress)
        idle.append(kernel)
        return unfinished

    def _clear_with_highs(self, days: Days, run: int, period: int) -> None:
        supply, demand, load, available, offers = (
            each[run % len(each), period % each.shape[1]] for each in days[:5]
        )
        if len(available):
            supply = cut_to(supply[None, None], available[None, None], self._unit)[0, 0]
        bus_load = sum_into(self._load_bus, load, len(self.case.buses))
        curves = np.hstack([supply, demand])
        try:
            results = clear_period(self.network, self._curve_bus, curves, bus_load, self._unit, offers)
        except ClearingError as error:
            raise ClearingError(f"case {self.case.name!r}, period {period}: {error}") from None
        for output, values in zip(days[5:], results, strict=True):
            if len(values):
                output[run, period] = values


def joined(supply: Floats, demand: Floats) -> Floats:
    """Both kinds of curve side by side."""
    leading = np.broadcast_shapes(supply.shape[:3], demand.shape[:3])
    return np.concatenate(
        [np.broadcast_to(each, (*leading, each.shape[3])) for each in (supply, demand)], axis=3
    )


def cut_to(supply: Floats, available: Floats, unit: Ints | None = None) -> Floats:
    """Supply curves that end at the MW available, with axes and units as for `Auction`."""
    return _cut_to(
        supply, available, np.arange(supply.shape[3]) % available.shape[2] if unit is None else unit
    )


@compiled
def _cut_to(supply: Floats, available: Floats, unit: Ints) -> Floats:
    runs, periods = max(len(supply), len(available)), max(supply.shape[1], available.shape[1])
    result, offered = np.empty((runs, periods, 4, len(unit))), np.empty(available.shape[2])
    for run in range(runs):
        for period in range(periods):
            whole = supply[min(run, len(supply) - 1), min(period, supply.shape[1] - 1)]
            most = available[min(run, len(available) - 1), min(period, available.shape[1] - 1)]
            cut, offered[:] = result[run, period], 0.0
            for j in range(len(unit)):
                room = max(most[unit[j]] - offered[unit[j]], 0.0)
                cut[LINEAR, j], cut[QUADRATIC, j] = whole[LINEAR, j], whole[QUADRATIC, j]
                cut[LOWER, j], cut[UPPER, j] = min(whole[LOWER, j], room), min(whole[UPPER, j], room)
                offered[unit[j]] += whole[UPPER, j]
    return result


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
