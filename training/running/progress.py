"""Scores that are taken during training."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...base.arrays import Floats
from ...envs import Game
from ..scoring.definitions import regret_kind
from ..scoring.scorer import Scorer
from .seating import Seating
from .settings import RunSettings

COLUMNS = ["profit", "nashconv", "score", "cpu_seconds"]


class Progress:
    """`values` is by scoring, seed and column. Every scoring of a seed meets the same episodes."""

    def __init__(self, settings: RunSettings, game: Game[Any], seeds: Sequence[int]) -> None:
        self._settings, self._seeds = settings, seeds
        self._hindsight = regret_kind(game).has_hindsight(expected=True)
        self.rows = {rounds: row for row, rounds in enumerate(settings.scored_rounds)}
        self.values: Floats = np.full((len(self.rows), len(seeds), len(COLUMNS)), np.nan)

    def add(self, rounds: int, scorer: Scorer, seating: Seating, seconds: float) -> dict[str, float]:
        """Score what has been learned in `seconds` of training; returns the means over seeds."""
        row, seats = self.values[self.rows[rounds]], self._settings.scored_seats(scorer.game)
        with seating.not_learning():
            for own, seed, runs in zip(row, self._seeds, seating.runs_of(len(row)), strict=True):
                own[:] = *scorer.brief(partial(seating.frozen, runs), seed, seats), seconds / len(row)
        return dict(zip(COLUMNS[:-1], row.mean(axis=0).tolist(), strict=False))

    def table(self) -> pd.DataFrame:
        steps = [rounds * self._settings.markets for rounds in self.rows]
        index = pd.MultiIndex.from_product([steps, self._seeds], names=["step", "seed"])
        table = pd.DataFrame(self.values.reshape(-1, len(COLUMNS)), index, COLUMNS).reset_index()
        return table.assign(hindsight=self._hindsight)
