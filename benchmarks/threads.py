"""Whole batched steps on one thread and on two, in wall time. It needs two idle cores."""

import time
import warnings

import numpy as np

from gridbid.envs import day_ahead_v0

RUNS, ROUNDS = 4096, 7


def compare(case: str, steps: int) -> str:
    """The two take turns, so that a slow spell of the machine falls on both. A turn is `steps` steps."""
    views = [day_ahead_v0.vector_env(RUNS, case=case, threads=threads) for threads in (1, 2)]
    for envs in views:
        envs.reset(seed=0)
    views[0].action_space.seed(0)
    seconds = np.zeros((1 + ROUNDS, 2))
    for row in seconds:
        actions, last = [views[0].action_space.sample() for _ in range(steps)], []
        for k, envs in enumerate(views):
            start = time.perf_counter()
            for each in actions:
                result = envs.step(each)
            row[k] = (time.perf_counter() - start) / steps
            last.append(result)
        np.testing.assert_equal(*last)
    (one, two), ratios = np.median(seconds[1:], axis=0), seconds[1:, 0] / seconds[1:, 1]
    return (
        f"{one * 1e3:,.0f} ms on one thread, {two * 1e3:,.0f} ms on two: "
        f"{np.median(ratios):.2f} times faster ({ratios.min():.2f} to {ratios.max():.2f})"
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for case, steps in (("ames5", 25), ("rts-gmlc", 1)):
        print(f"{case}, {RUNS:,} runs, identical results: {compare(case, steps)}", flush=True)
