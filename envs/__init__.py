"""Markets as games. Every Gymnasium id is registered, and each market loads when it is first used."""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

from ..base.ids import BUILT_IN
from ..base.validation import record
from .core.chance import Chance
from .core.game import Game
from .core.registry import make_game, register
from .core.simulation import Simulation
from .core.terms import Player, Transition

__all__ = [
    "Chance",
    "Game",
    "Player",
    "Simulation",
    "Transition",
    "baseline_gaming_v0",
    "batteries_v0",
    "battery_v0",
    "bidding_v0",
    "capacity_investment_v0",
    "cattle_cycle_v0",
    "day_ahead_v0",
    "demand_response_v0",
    "forward_investment_v0",
    "grid_bidding_v0",
    "inc_dec_v0",
    "investment_v0",
    "logit_duopoly_v0",
    "make_game",
    "pay_as_bid_v0",
    "price_forecast_v0",
    "real_time_v0",
    "record",
    "register",
    "retail_pricing_v0",
    "two_settlement_v0",
    "withholding_v0",
]

if TYPE_CHECKING:
    from . import (
        baseline_gaming_v0,
        batteries_v0,
        battery_v0,
        bidding_v0,
        capacity_investment_v0,
        cattle_cycle_v0,
        day_ahead_v0,
        demand_response_v0,
        forward_investment_v0,
        grid_bidding_v0,
        inc_dec_v0,
        investment_v0,
        logit_duopoly_v0,
        pay_as_bid_v0,
        price_forecast_v0,
        real_time_v0,
        retail_pricing_v0,
        two_settlement_v0,
        withholding_v0,
    )
else:

    def __getattr__(name: str) -> ModuleType:
        if name not in BUILT_IN:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return importlib.import_module(f"{__name__}.{name}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *BUILT_IN})
