"""Environments' ids in Gymnasium and PettingZoo. Registering one loads no market."""

import importlib.util
import pkgutil
import re

import gymnasium
import pettingzoo

_REGISTRY = "gridbid.envs.core.registry"

_registered: set[str] = set()


def gymnasium_id(name: str) -> str:
    """As in "gridbid/DayAhead-v0" for "day_ahead_v0"."""
    words, version = name.rsplit("_", 1)
    return f"gridbid/{words.title().replace('_', '')}-{version}"


def register_id(name: str) -> None:
    """Give an id to the game of this name, which is looked up only when an environment is made."""
    if name in _registered:
        return
    _registered.add(name)
    identifier, game = gymnasium_id(name), {"game": name}
    gymnasium.register(
        identifier, f"{_REGISTRY}:seat_env", vector_entry_point=f"{_REGISTRY}:seat_vector_env", kwargs=game
    )
    if hasattr(pettingzoo, "register"):  # from PettingZoo 1.27
        pettingzoo.register("aec", identifier, f"{_REGISTRY}:aec_env", kwargs=game)
        pettingzoo.register("parallel", identifier, f"{_REGISTRY}:parallel_env", kwargs=game)


def register_built_in() -> None:
    for name in BUILT_IN:
        register_id(name)


def _built_in() -> tuple[str, ...]:
    """Each module such as `envs/day_ahead_v0.py` holds the game of that name."""
    envs = importlib.util.find_spec("gridbid.envs")
    assert envs is not None
    modules = pkgutil.iter_modules(envs.submodule_search_locations)
    return tuple(module.name for module in modules if re.fullmatch(r"\w+_v\d+", module.name))


BUILT_IN = _built_in()
