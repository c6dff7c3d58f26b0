"""Four units in a zone with a redispatch market, where it can pay to offer below cost."""

from typing import Any

from .core.registry import register
from .core.task import Task, TaskOptions
from .day_ahead_v0 import DayAhead, State
from .parts.net_load import load_bins
from .parts.textbook_cases import HOURS, NORTH_SOUTH

__all__ = ["SETTING", "env", "parallel_env", "vector_env"]

SETTING: dict[str, Any] = {
    "case": NORTH_SOUTH,
    "strategic": ("North 35", "North 66", "North 67", "South 55"),
    "pricing": "zonal",
    "redispatch": "market",
    "offer_prices": (20, 70),
    "price_levels": 6,
    "load_noise": 0.15,
}


class IncDec(Task[State], DayAhead):
    name = "inc_dec_v0"
    market, setting, budget = DayAhead, SETTING, 10_000
    horizon = 100
    state_bins = load_bins(2 * HOURS, SETTING["load_noise"])


env, parallel_env, vector_env = register(IncDec, TaskOptions)
