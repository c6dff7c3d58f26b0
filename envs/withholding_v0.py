"""Two LSEs choose what to buy a day ahead. Payoffs jump where the bids change which units are committed."""

from typing import Any

from .core.registry import register
from .core.task import Task, TaskOptions
from .two_settlement_v0 import State, TwoSettlement

__all__ = ["SETTING", "env", "parallel_env", "vector_env"]

SETTING: dict[str, Any] = {"case": "zhao4", "rule": "rac", "uplift_charge": "load", "forecast_error": 0.02}


class Withholding(Task[State], TwoSettlement):
    name = "withholding_v0"
    market, setting, budget = TwoSettlement, SETTING, 10_000
    horizon = 100
    scoring_draws = 64


env, parallel_env, vector_env = register(Withholding, TaskOptions)
