"""One run's whole day as a HiGHS model: dispatch under ramp limits, and the MILP of commitment.

Each period has the columns of `AngleForm`: curves, DC lines, shedding, spill and angles. The MILP
adds on, start and stop for each unit and period, and a column for each squared quantity. That lies above
tangents, so the MILP never overstates a cost.
"""

from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ...base.arrays import Flags, Floats, Ints, sum_into
from ..auction import Outcome
from ..highs import AngleForm, ClearingError, new_highs, side_by_side, solve_quadratic
from ..kernel.model import LOWER, QUADRATIC, UPPER
from ..network import Network
from .fleet import SLACK, Duties, Fleet, Orders, UnitStatus

_FIRST_TANGENTS = 6


class DayProgram:
    """The part that both models share. Arguments have a run axis of length one."""

    def __init__(
        self, fleet: Fleet, network: Network, curve_bus: Ints, orders: Orders, before: UnitStatus
    ) -> None:
        self.fleet, self.orders, self.before, self._network = fleet, orders, before, network
        case = fleet.case
        self.periods, self.supplies, buses = orders.load.shape[1], orders.supply.shape[3], len(case.buses)
        self.curves = np.concatenate(
            [np.broadcast_to(each[0], (self.periods, *each.shape[2:])) for each in orders[:2]], axis=-1
        )
        self.owner = np.arange(self.supplies) % fleet.size
        self._load = sum_into(case.lse_bus, orders.load[0], buses)
        self.surplus = np.maximum(-self._load - network.grid.buses["fixed_load"], 0)
        offers = self.curves[..., : self.supplies]
        # A unit that cannot ramp down in time may have to spill more than its minimum.
        spillable = np.where(fleet.ramped[self.owner], offers[:, UPPER], offers[:, LOWER])
        self.spillable = fleet.output(orders, np.maximum(spillable, 0))

        form = self._form = AngleForm(network, curve_bus)
        self.matrix, self.width = self.each_period(form.matrix), form.matrix.shape[1]
        self.rows = tuple(bound.ravel() for bound in form.rows(self._load))
        self.cost = form.cost(self.curves).ravel()
        self.output = self.each_period(sparse.eye_array(fleet.size, format="csc")[:, self.owner]) @ self.pick(
            np.arange(self.supplies)
        )
        self.lag = sparse.eye_array(self.periods * fleet.size, k=-fleet.size, format="csr")
        self.ramped = np.tile(fleet.ramped, self.periods)
        self.change = sparse.csr_array(self.output - self.lag @ self.output)

    def each_period(self, block: Any) -> Any:
        return sparse.kron(sparse.eye_array(self.periods), block, format="csr")

    def pick(self, columns: Ints) -> Any:
        """Rows that pick these of each period's columns."""
        return self.each_period(sparse.eye_array(self.width, format="csr")[columns])

    def in_every_period(self, values: Floats) -> Floats:
        return np.broadcast_to(values, (self.periods, values.shape[-1])).ravel()

    def in_first_period(self, values: NDArray[Any]) -> Floats:
        return np.pad(values.ravel(), (0, (self.periods - 1) * self.fleet.size))

    def columns(self, lower: Floats, upper: Floats, on: Flags) -> tuple[Floats, Floats]:
        """Bounds on all columns, from those on the curves and the units that may spill."""
        must_run = sum_into(self.fleet.case.generator_bus, self.spillable * on, self._load.shape[1])
        least, most = self._form.columns(lower, upper, self._load, must_run)
        return least.ravel(), most.ravel()

    def dispatch(self, on: Flags) -> Outcome:
        """The cheapest dispatch of a schedule within its ramp limits, priced at the balances' duals."""
        least, most, first = self.fleet.ramp_range(self.orders, on, self.before)
        running = np.ones_like(self.curves[:, LOWER])
        running[:, : self.supplies] = on[0][:, self.owner]
        lower, upper = (
            np.concatenate([grid, (ramp.ravel() + self.in_first_period(first))[self.ramped]])
            for grid, ramp in zip(self.rows, (least, most), strict=True)
        )
        highs = new_highs(
            sparse.vstack([self.matrix, self.change[self.ramped]]),
            cost=self.cost,
            columns=self.columns(self.curves[:, LOWER] * running, self.curves[:, UPPER] * running, on[0]),
            rows=(lower, upper),
        )
        others = np.zeros(self.width - running.shape[1])
        values, duals = solve_quadratic(
            highs, side_by_side(self.curves[:, QUADRATIC] * running, others).ravel()
        )
        by_period = (each.reshape(self.periods, -1) for each in (values, duals[: self.matrix.shape[0]]))
        quantity, lmp, flow, shed, spill = (each[None] for each in self._form.results(*by_period))
        return Outcome(quantity, lmp, self._network.flows(flow), shed, spill, np.array([self.periods]))


class Attempt(NamedTuple):
    on: Flags | None  # the best schedule found
    bound: float  # no schedule costs less
    timed_out: bool


class CommitmentProgram:
    """Columns come in five groups: the day's own, on, start, stop and squares."""

    def __init__(self, day: DayProgram, duties: Duties) -> None:
        self._day, fleet, curves = day, day.fleet, day.curves
        self._curved = np.flatnonzero(curves[:, QUADRATIC].any(axis=0))
        switches, squares = day.periods * fleet.size, day.periods * len(self._curved)
        self._on = len(day.cost) + np.arange(switches)
        self._owners = day.each_period(sparse.eye_array(fleet.size, format="csr")[day.owner])
        groups: list[Any] = [
            ([day.matrix, None, None, None], *day.rows),
            *self._range_rows(duties),
            *self._switch_rows(),
            *self._ramp_rows(),
        ]
        matrix = sparse.block_array([blocks for blocks, _, _ in groups], format="csr")
        matrix.resize(matrix.shape[0], matrix.shape[1] + squares)
        row_lower, row_upper = (
            np.concatenate([np.broadcast_to(group[end], _height(group[0])) for group in groups])
            for end in (1, 2)
        )
        lower, upper = day.columns(
            np.minimum(curves[:, LOWER], 0), np.maximum(curves[:, UPPER], 0), duties.may[0]
        )
        can_switch = 1.0 - day.in_first_period(day.before.periods == 0)
        self._highs = new_highs(
            matrix,
            cost=np.concatenate(
                [
                    day.cost,
                    *map(day.in_every_period, (fleet.no_load, fleet.startup, fleet.shutdown)),
                    curves[:, QUADRATIC, self._curved].ravel(),
                ]
            ),
            columns=(
                np.concatenate([lower, duties.must.ravel(), np.zeros(2 * switches + squares)]),
                np.concatenate([upper, duties.may.ravel(), can_switch, can_switch, np.full(squares, np.inf)]),
            ),
            rows=(row_lower, row_upper),
        )
        self._highs.changeColsIntegrality(switches, self._on, np.ones(switches, np.uint8))
        for points in np.linspace(curves[:, LOWER], curves[:, UPPER], _FIRST_TANGENTS):
            self.add_tangents(points)

    def add_tangents(self, quantity: Floats) -> None:
        """Make squares exact at (periods, curves) quantities: square >= 2*q*x - q**2 * on."""
        day, curved = self._day, self._curved
        point, count = quantity[:, curved].ravel(), day.periods * len(curved)
        if not count:
            return
        owners = sparse.eye_array(day.fleet.size + 1, day.fleet.size, format="csr")  # a bid has no owner
        owners = day.each_period(
            owners[np.where(curved < day.supplies, curved % day.fleet.size, day.fleet.size)]
        )
        rows = sparse.hstack(
            [
                _scaled(-2 * point, day.pick(curved)),
                _scaled(point**2, owners),
                sparse.csr_array((count, 2 * len(self._on))),
                sparse.eye_array(count),
            ],
            format="csr",
        )
        lower = -(point**2) * np.tile(curved >= day.supplies, day.periods)
        self._highs.addRows(
            count, lower, np.full(count, np.inf), rows.nnz, rows.indptr[:-1], rows.indices, rows.data
        )

    def solve(self, gap: float, seconds: float, start: Flags | None) -> Attempt:
        highs, statuses = self._highs, highspy.HighsModelStatus
        highs.setOptionValue("mip_rel_gap", gap)
        highs.setOptionValue("time_limit", max(seconds, 0.0))
        if start is not None:
            highs.setSolution(len(self._on), self._on.astype(np.int32), start.ravel().astype(np.float64))
        highs.run()
        status, info = highs.getModelStatus(), highs.getInfo()
        if status not in (statuses.kOptimal, statuses.kTimeLimit):
            raise ClearingError(f"commitment stopped with the status {highs.modelStatusToString(status)!r}")
        on = None
        if info.primal_solution_status == highspy.kSolutionStatusFeasible:
            on = (np.array(highs.getSolution().col_value)[self._on] > 0.5).reshape(1, self._day.periods, -1)
        return Attempt(on, info.mip_dual_bound, status == statuses.kTimeLimit)

    def _range_rows(self, duties: Duties) -> list[Any]:
        """Output and spill only from units that are on, and enough of those for the reserve or the load."""
        day, case = self._day, self._day.fleet.case
        offers, buses = day.curves[..., : day.supplies], len(case.buses)
        supply, spill = day.pick(np.arange(day.supplies)), day.pick(day.width - 2 * buses + np.arange(buses))
        at_bus = day.each_period(sparse.eye_array(buses, format="csc")[:, case.generator_bus])
        capacity = day.each_period(np.ones((1, day.supplies))) @ _scaled(
            np.maximum(offers[:, UPPER], 0), self._owners
        )
        return [
            ([supply, _scaled(-offers[:, LOWER], self._owners), None, None], 0, np.inf),
            ([supply, _scaled(-offers[:, UPPER], self._owners), None, None], -np.inf, 0),
            ([spill, -_scaled(day.spillable, at_bus.T).T, None, None], -np.inf, day.surplus.ravel()),
            ([None, capacity, None, None], duties.capacity[0] - SLACK / 2, np.inf)
            if case.reserve > 0
            else self._cover_rows(capacity),
        ]

    def _cover_rows(self, capacity: Any) -> Any:
        """The sum of each period's balances, with the capacity that is on in place of output less spill.

        That rules out no schedule, since bids, DC lines and shedding stay in the sum. But HiGHS does not
        find these rows itself, and the cuts that it makes from them shorten the search many times over.
        """
        day, buses = self._day, len(self._day.fleet.case.buses)
        summed = day.each_period((np.arange(day.matrix.shape[0] // day.periods) < buses)[None] * 1.0)
        kept = day.pick(np.arange(day.supplies, day.width - 2 * buses))
        others = summed @ day.matrix @ kept.T @ kept
        return [others, capacity, None, None], summed @ day.rows[0] - SLACK / 2, np.inf

    def _switch_rows(self) -> list[Any]:
        """Starts and stops follow from who is on, and a unit that switched stays so for its minimum time."""
        day, fleet, held = self._day, self._day.fleet, self._day.before.periods
        same = sparse.eye_array(len(self._on), format="csr")

        def recent(lengths: Ints) -> Any:
            return sum(
                sparse.kron(sparse.eye_array(day.periods, k=-age), sparse.diags_array(1.0 * (age < lengths)))
                for age in range(min(lengths.max(), day.periods))
            )

        was_on, might_be = day.in_first_period(1.0 * (held > 0)), day.in_first_period(1.0 * (held >= 0))
        return [
            ([None, same - day.lag, -same, same], was_on, might_be),
            ([None, -same, recent(fleet.min_up), None], -np.inf, 0),
            ([None, same, None, recent(fleet.min_down)], -np.inf, 1),
        ]

    def _ramp_rows(self) -> list[Any]:
        """The limits of `Fleet.ramp_range`, in a form that also holds fractional commitments tightly."""
        day, fleet = self._day, self._day.fleet
        ramps = fleet.ramps(day.orders, day.before)
        up, down, start, stop, low_before, low, high = (each.ravel() for each in ramps[:-1])
        first, same = day.in_first_period(ramps.first), sparse.eye_array(len(up), format="csr")
        # The capacity that is out of reach in the period of a start, and in the last one before a stop.
        after_start = _scaled(np.maximum(high - up - start, 0), same)
        before_stop = day.lag.T @ _scaled(np.maximum(day.lag @ high - down - stop, 0), same)
        never_both = np.tile(fleet.min_up > 1, day.periods)
        rises, falls, ramped, capacity = np.isfinite(up), np.isfinite(down), day.ramped, _scaled(-high, same)
        up, down = np.where(rises, up, 0), np.where(falls, down, 0)
        rise = (-up, -start, np.maximum(low_before, -up))
        fall = (-down, np.maximum(low + down, 0), -down - stop)
        groups = [
            (rises, [day.change, *(_scaled(each, same) for each in rise)], first),
            (falls, [-day.change, *(_scaled(each, same) for each in fall)], -first),
            (ramped, [day.output, capacity, after_start, _scaled(1.0 * never_both, before_stop)], 0 * first),
            (ramped & ~never_both, [day.output, capacity, 0 * same, before_stop], 0 * first),
        ]
        return [
            ([sparse.csr_array(block)[rows] for block in blocks], -np.inf, most[rows])
            for rows, blocks, most in groups
        ]


def _scaled(factors: NDArray[Any], rows: Any) -> Any:
    return sparse.csr_array(sparse.diags_array(factors.ravel()) @ rows)


def _height(blocks: list[Any]) -> int:
    return int(next(block for block in blocks if block is not None).shape[0])
