"""Five generators bid for a load that varies, and half of which answers to price. Start here."""

from typing import Any

from .core.registry import register
from .core.task import Task, TaskOptions
from .day_ahead_v0 import DayAhead, State
from .inputs.net_load import load_bins

__all__ = ["SETTING", "env", "parallel_env", "vector_env"]

SETTING: dict[str, Any] = {"case": "ames5", "price_sensitivity": 0.5, "load_noise": 0.1}


class Bidding(Task[State], DayAhead):
    name = "bidding_v0"
    environment, setting, budget = DayAhead, SETTING, 10_000
    horizon = 100
    state_bins = load_bins(2 * 24 + 17, SETTING["load_noise"])  # the forecast for the peak hour


env, parallel_env, vector_env = register(Bidding, TaskOptions)
