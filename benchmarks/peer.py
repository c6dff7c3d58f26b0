"""The yardstick: one HiGHS model of a case, built once and reused, as a careful user would write it."""

import time
from collections.abc import Callable

import highspy
import numpy as np
from scipy import sparse

from gridbid.base.arrays import Floats
from gridbid.market import Case
from gridbid.market.case import column
from gridbid.market.highs import new_highs, set_hessian
from gridbid.market.network import network_of


class ReusedHighs:
    """A DC-OPF in angle form. A day changes the costs once and the loads hourly, and keeps the basis."""

    def __init__(self, case: Case) -> None:
        network = network_of(case)
        buses = len(case.buses)
        limit = column(case.lines, "limit")
        angle_range = np.full(buses, np.inf)
        angle_range[network.references] = 0
        self.case, self.failed_hours = case, 0
        self._shift = network.incidence.T @ network.shift_flow
        self._units, self._buses = np.arange(len(case.generators)), np.arange(buses)
        at_bus = sparse.eye_array(buses, format="csc")[:, case.generator_bus]
        self._highs = new_highs(
            sparse.block_array([[at_bus, -network.incidence.T @ network.branch], [None, network.branch]]),
            cost=np.zeros(len(self._units) + buses),
            columns=(
                np.concatenate([column(case.generators, "minimum"), -angle_range]),
                np.concatenate([column(case.generators, "capacity"), angle_range]),
            ),
            rows=(
                np.concatenate([np.zeros(buses), -limit - network.shift_flow]),
                np.concatenate([np.zeros(buses), limit - network.shift_flow]),
            ),
        )
        self._highs.setOptionValue("qp_regularization_value", 0.0)
        self._highs.setOptionValue("qp_iteration_limit", 20_000)
        self._highs.setOptionValue("threads", 1)

    def clear_day(self, linear: Floats, quadratic: Floats, load: Floats) -> Floats:
        """LMPs for one offer per generator and (hours, LSEs) load; NaN in an hour that HiGHS fails."""
        highs, buses = self._highs, self._buses
        highs.changeColsCost(len(self._units), self._units, linear)
        set_hessian(highs, quadratic)
        lmp = np.full((len(load), len(buses)), np.nan)
        for hour, by_lse in enumerate(load):
            withdrawal = np.bincount(self.case.lse_bus, by_lse, len(buses)) + self._shift
            highs.changeRowsBounds(len(buses), buses, withdrawal, withdrawal)
            highs.run()
            if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                lmp[hour] = highs.getSolution().row_dual[: len(buses)]
            else:
                self.failed_hours += 1
        return lmp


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
