"""Three batteries like that of `battery_v0` at one bus, each of which spoils the others' prices."""

from typing import Any

from . import battery_v0
from .core.registry import register
from .core.task import DatedTaskOptions, Task
from .real_time_v0 import RealTime, State

__all__ = ["SETTING", "env", "parallel_env", "vector_env"]

SETTING: dict[str, Any] = battery_v0.SETTING | {"storages": 3 * battery_v0.SETTING["storages"]}


class Batteries(Task[State], RealTime):
    name = "batteries_v0"
    market, setting, budget = RealTime, SETTING, 50_000
    extra = "rts"


env, parallel_env, vector_env = register(Batteries, DatedTaskOptions)
