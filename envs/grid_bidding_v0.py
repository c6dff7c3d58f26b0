"""Six firms bid on RTS-GMLC, where the best offer depends on the day, and are scored on unseen days."""

from typing import Any

from .core.registry import register
from .core.task import DatedTaskOptions, Task
from .day_ahead_v0 import DayAhead, State

__all__ = ["SETTING", "env", "parallel_env", "vector_env"]

SETTING: dict[str, Any] = {"case": "rts-gmlc", "markup_levels": 4, "max_markup": 0.3}


class GridBidding(Task[State], DayAhead):
    name = "grid_bidding_v0"
    market, setting, budget = DayAhead, SETTING, 20_000
    extra = "rts"
    horizon = 100
    scoring_draws = 16


env, parallel_env, vector_env = register(GridBidding, DatedTaskOptions)
