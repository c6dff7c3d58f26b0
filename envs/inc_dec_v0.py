"""Four units in a zone with a redispatch market, where it can pay to offer below cost."""

from typing import Any

from .core.registry import register
from .core.task import Task, TaskOptions
from .day_ahead_v0 import DayAhead, State
from .inputs.textbook_cases import NORTH_SOUTH

__all__ = ["SETTING", "env", "parallel_env", "vector_env"]

SETTING: dict[str, Any] = {
    "case": NORTH_SOUTH,
    "strategic": ("North 35", "North 66", "North 67", "South 55"),
    "pricing": "zonal",
    "redispatch": "market",
    "offer_prices": (20, 70),
    "price_levels": 11,
}


class IncDec(Task[State], DayAhead):
    name = "inc_dec_v0"
    environment, setting, budget = DayAhead, SETTING, 10_000
    horizon = 100
    reward_unit = 100


env, parallel_env, vector_env = register(IncDec, TaskOptions)
