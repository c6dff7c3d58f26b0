"""Electricity-market environments for reinforcement learning.

Importing this registers every Gymnasium and PettingZoo id. Its subpackages load when they are first used.
"""

import importlib
import sys
from importlib.metadata import version
from types import ModuleType
from typing import TYPE_CHECKING

from ._moved import MovedModules
from .base.ids import register_built_in

__all__ = ["__version__", "agents", "envs", "market", "studies", "training"]

__version__ = version("gridbid")

sys.meta_path.insert(0, MovedModules())
register_built_in()

if TYPE_CHECKING:
    from . import agents, envs, market, studies, training
else:

    def __getattr__(name: str) -> ModuleType:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return importlib.import_module(f"{__name__}.{name}")
