"""Reading large tables, against pandas reading the same file when it is told the layout."""

import tempfile
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from peer import peak_megabytes

from gridbid.tables.series import read_series

ROWS, PLACES = 2_000_000, 100
STAMP = "%m/%d/%Y %H:%M"


def write(path: Path, rows: int, places: int) -> None:
    rng = np.random.default_rng(0)
    times = pd.date_range("2001-01-13", periods=rows // places, freq="5min").strftime(STAMP)
    columns = {"Time Stamp": times.repeat(places), "LMP": rng.normal(40, 9, rows).round(5)}
    if places > 1:
        place = np.arange(rows) % places
        columns |= {"Name": np.char.add("Node ", place.astype(str)), "PTID": 61_000 + place}
        columns |= {name: rng.normal(0, 2, rows).round(2) for name in ("Losses", "Congestion")}
    pd.DataFrame(columns).to_csv(path, index=False)


def with_pandas(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path, parse_dates=["Time Stamp"], date_format=STAMP)
    if "Name" not in table:
        return table.set_index("Time Stamp")
    return table.pivot(index="Time Stamp", columns="Name", values="LMP")


def measure(read: Callable[[Path], pd.DataFrame], path: Path) -> tuple[float, float, float]:
    """Processor seconds, the peak memory of the process in MB, and the sum of the values."""
    start = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        total = read(path).to_numpy().sum()
    return time.process_time() - start, peak_megabytes(), total


def on_its_own(work: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def main() -> None:
    print("| table | rows | CPU seconds | ratio to pandas | peak MB | ratio to pandas |\n" + "|---" * 6 + "|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "prices.csv")
        for name, places in (("long", PLACES), ("plain", 1)):
            for rows in (ROWS // 10, ROWS):
                on_its_own(write, path, rows, places)
                ours, peer = (on_its_own(measure, read, path) for read in (read_series, with_pandas))
                np.testing.assert_allclose(ours[2], peer[2])
                seconds, memory = (
                    f"{ours[0]:.1f} | {ours[0] / peer[0]:.1f}",
                    f"{ours[1]:.0f} | {ours[1] / peer[1]:.1f}",
                )
                print(f"| {name} | {rows:,} | {seconds} | {memory} |", flush=True)


if __name__ == "__main__":
    main()
