"""Where a run folder keeps its tables, checkpoints and report."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ...base.validation import InputError
from ...base.writing import replacing, write_csv
from .checkpoints import Store

REPORT = "report.html"  # written last, so it marks a finished run


@dataclass(frozen=True)
class RunFolder:
    folder: Path

    @property
    def finished(self) -> bool:
        return (self.folder / REPORT).exists()

    @property
    def players(self) -> pd.DataFrame:
        """One row per record, seed and agent."""
        return self._table("players")

    @property
    def market(self) -> pd.DataFrame:
        """One row per record and seed."""
        return self._table("market")

    @property
    def summary(self) -> pd.DataFrame:
        """Means over the last tenth of training."""
        return self._table("summary")

    @property
    def times(self) -> pd.DataFrame:
        """Each seed's seconds of training. Seeds that shared a batch share its time."""
        return self._table("times")

    def _table(self, name: str) -> pd.DataFrame:
        if not self.finished:
            raise InputError(f"{self.folder} is not finished; repeat its command with --resume")
        path = self.folder / f"{name}.parquet"
        try:
            return pd.read_parquet(path)
        except (OSError, ValueError) as error:
            raise InputError(f"{path} is missing or damaged ({error})") from None


def write_tables(folder: Path, tables: Mapping[str, pd.DataFrame]) -> None:
    for name, table in tables.items():
        with replacing(folder / f"{name}.parquet") as partial:
            table.to_parquet(partial)
        if name in ("summary", "scores", "progress"):
            write_csv(folder / f"{name}.csv", table)


def store_of(folder: Path, seeds: range, tensorboard: bool = False) -> Store:
    name = f"seed-{seeds[0]}" if len(seeds) == 1 else f"seeds-{seeds[0]}-{seeds[-1]}"
    return Store(
        folder / "checkpoints" / f"{name}.npz", folder / "tensorboard" / name if tensorboard else None
    )
