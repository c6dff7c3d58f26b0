"""How time and memory grow when days, runs or a file's rows grow tenfold. Linear growth is 10."""

import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from peer import seconds_each

from gridbid.envs import make_game
from gridbid.training.running.lineup import lineup
from gridbid.training.running.loop import start_match, train


def training(days: int, runs: int) -> Callable[[], object]:
    game, seeds = make_game("day_ahead_v0"), range(runs)
    return lambda: train(start_match(game, lineup("roth-erev", game, seeds), seeds), days)


def reading(folder: str, rows: int) -> Callable[[], object]:
    path, hours = (
        Path(folder, f"{rows}.csv"),
        pd.date_range("2000-01-01", periods=rows, freq="h", name="time"),
    )
    pd.DataFrame(np.random.default_rng(0).uniform(50, 99, (rows, 3)), hours, list("abc")).to_csv(path)
    return partial(make_game, "day_ahead_v0", load_shape=path)


def cost(work: Callable[[], object]) -> tuple[float, int]:
    seconds = seconds_each(lambda _: work(), 1, 3)
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for label, small, large in (
            ("days, 500 to 5,000", training(500, 10), training(5000, 10)),
            ("runs, 100 to 1,000", training(100, 100), training(100, 1000)),
            ("rows of load, 8,760 to 87,600", reading(folder, 8760), reading(folder, 87_600)),
        ):
            time, memory = np.divide(cost(large), cost(small))
            print(f"{label}: time x {time:.1f}, memory x {memory:.1f}", flush=True)


if __name__ == "__main__":
    main()
