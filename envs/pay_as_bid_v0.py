"""Two firms under pay-as-bid pricing, whose only equilibrium is mixed."""

from typing import Any

from .core.registry import register
from .core.task import Task, TaskOptions
from .day_ahead_v0 import DayAhead, State
from .inputs.textbook_cases import CAP, DUOPOLY

__all__ = ["SETTING", "env", "parallel_env", "vector_env"]

SETTING: dict[str, Any] = {
    "case": DUOPOLY,
    "pricing": "pay-as-bid",
    "offer_prices": (0, CAP),
    "price_levels": 21,
}


class PayAsBid(Task[State], DayAhead):
    name = "pay_as_bid_v0"
    environment, setting, budget = DayAhead, SETTING, 20_000
    horizon = 100
    scoring_draws = 256


env, parallel_env, vector_env = register(PayAsBid, TaskOptions)
