"""The yardstick: one HiGHS model of a case, built once and reused, as a careful user would write it."""

import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import TypeVar

import highspy
import numpy as np
import psutil
from scipy import sparse

from gridbid.base.arrays import Floats, Ints
from gridbid.market import Case
from gridbid.market.case import column
from gridbid.market.highs import new_highs, set_hessian
from gridbid.market.network import network_of

T = TypeVar("T")


class ReusedHighs:
    """A DC-OPF in angle form. A day changes the costs once and the loads hourly, and keeps the basis.

    Its columns are one supply curve at each of `supply_bus`, by default a generator's.
    """

    def __init__(self, case: Case, supply_bus: Ints | None = None) -> None:
        network, buses = network_of(case), len(case.buses)
        bus, links = case.generator_bus if supply_bus is None else supply_bus, network.grid.dc_lines
        limit, angle_range = column(case.lines, "limit"), np.full(buses, np.inf)
        angle_range[network.references] = 0
        self.case, self.failed_hours, self.costs = case, 0, np.zeros(0)
        self._shift = network.incidence.T @ network.shift_flow + network.grid.buses["fixed_load"]
        self._units, self._buses = np.arange(len(bus)), np.arange(buses)
        at = sparse.eye_array(buses, format="csc")
        injects = sparse.hstack(
            [at[:, bus], at[:, links["to_bus"]] * links["efficiency"] - at[:, links["from_bus"]]]
        )
        lower, upper = (np.resize(column(case.generators, end), len(bus)) for end in ("minimum", "capacity"))
        self._highs = new_highs(
            sparse.block_array([[injects, -network.incidence.T @ network.branch], [None, network.branch]]),
            cost=np.zeros(injects.shape[1] + buses),
            columns=(
                np.concatenate([lower, links["minimum"], -angle_range]),
                np.concatenate([upper, links["capacity"], angle_range]),
            ),
            rows=(
                np.concatenate([np.zeros(buses), -limit - network.shift_flow]),
                np.concatenate([np.zeros(buses), limit - network.shift_flow]),
            ),
        )
        self._highs.setOptionValue("qp_regularization_value", 0.0)
        self._highs.setOptionValue("qp_iteration_limit", 20_000)
        self._highs.setOptionValue("threads", 1)

    def clear_day(
        self, linear: Floats, quadratic: Floats, load: Floats, ranges: Floats | None = None
    ) -> Floats:
        """LMPs for these offers, (hours, LSEs) load and any (hours, 2, curves) bounds; NaN where HiGHS fails.

        Each hour's cost is left in `costs`.
        """
        highs, buses, units = self._highs, self._buses, self._units
        highs.changeColsCost(len(units), units, linear)
        set_hessian(highs, quadratic)
        lmp, self.costs = np.full((len(load), len(buses)), np.nan), np.full(len(load), np.nan)
        for hour, by_lse in enumerate(load):
            withdrawal = np.bincount(self.case.lse_bus, by_lse, len(buses)) + self._shift
            highs.changeRowsBounds(len(buses), buses, withdrawal, withdrawal)
            if ranges is not None:
                highs.changeColsBounds(len(units), units, *ranges[hour])
            highs.run()
            if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                lmp[hour], self.costs[hour] = (
                    highs.getSolution().row_dual[: len(buses)],
                    highs.getObjectiveValue(),
                )
            else:
                self.failed_hours += 1
        return lmp


def peak_megabytes() -> float:
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset / 2**20
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def in_fresh_process(work: Callable[..., T], *arguments: object) -> T:
    """So that the peak of memory is that of this work alone."""
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        return fresh.submit(work, *arguments).result()


def seconds_each(work: Callable[[int], object], calls: int, repeats: int = 5) -> float:
    """Processor seconds per call of `work(i)`: the median of `repeats` timings, after one warm-up call."""
    work(0)
    timings = []
    for _ in range(repeats):
        start = time.process_time()
        for i in range(calls):
            work(i)
        timings.append((time.process_time() - start) / calls)
    return float(np.median(timings))
