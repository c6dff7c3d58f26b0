"""Whole batched steps on one thread and on two, in wall time. It needs two idle cores."""

import time
import warnings
from typing import Any

import numpy as np

from gridbid.envs import day_ahead_v0

RUNS, ROUNDS = 4096, 15


def compare(**options: Any) -> str:
    views = [day_ahead_v0.vector_env(RUNS, threads=threads, **options) for threads in (1, 2)]
    for envs in views:
        envs.reset(seed=0)
    views[0].action_space.seed(0)
    seconds = np.zeros((1 + ROUNDS, 2))
    for row in seconds:  # the two take turns, so that a slow spell of the machine falls on both
        actions, results = views[0].action_space.sample(), []
        for k, envs in enumerate(views):
            start = time.perf_counter()
            results.append(envs.step(actions))
            row[k] = time.perf_counter() - start
        np.testing.assert_equal(*results)
    one, two = np.median(seconds[1:], axis=0)
    return f"{one * 1e3:,.0f} ms on one thread, {two * 1e3:,.0f} ms on two: {one / two:.2f} times faster"


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for case in ("ames5", "rts-gmlc"):
        print(f"{case}, {RUNS:,} runs, identical results: {compare(case=case)}", flush=True)
