"""One battery of 200 MW and 800 MWh on RTS-GMLC, large enough to move its own price."""

from typing import Any

from .core.registry import register
from .core.task import DatedTaskOptions, Task
from .real_time_v0 import RealTime, State

__all__ = ["SETTING", "env", "parallel_env", "vector_env"]

SETTING: dict[str, Any] = {
    "case": "rts-gmlc",
    "storages": ({"bus": 313, "power": 200, "energy": 800, "efficiency": 0.85},),
}


class Battery(Task[State], RealTime):
    name = "battery_v0"
    market, setting, budget = RealTime, SETTING, 100_000
    extra = "rts"


env, parallel_env, vector_env = register(Battery, DatedTaskOptions)
