"""The games by name. A built-in one is imported when it is first asked for, since each takes a while."""

import importlib
from collections import UserDict
from collections.abc import Iterator
from typing import Any

from ...base.ids import BUILT_IN
from .game import Game


class Catalogue(UserDict[str, type[Game[Any]]]):
    def __missing__(self, name: str) -> type[Game[Any]]:
        if name in BUILT_IN:
            importlib.import_module(f"...{name}", __name__)  # which registers its game
        return self.data[name]

    def __contains__(self, name: object) -> bool:
        return name in BUILT_IN or name in self.data

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys([*BUILT_IN, *self.data]))

    def __len__(self) -> int:
        return len({*BUILT_IN, *self.data})
