"""What a policy holds inside: its random generators, which can be wound back, and everything else."""

import gc
import random
import sys
import sysconfig
from collections.abc import Iterator, Sequence
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from ...agents import Agent
from ...envs import Game

_MOST_PARTS = 200_000  # a policy may refer to a large table, which need not be searched to its end
_VALUES = (bool, int, float, str, bytes, np.generic, type(None))
_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))


def generators_of(policy: Any) -> list[Any]:
    """The global generators of NumPy, Python and torch, and then those that the policy can reach."""
    torch = sys.modules.get("torch")
    own = filter(_is_generator, _parts_of(policy))
    return [np.random, random, *([torch.default_generator] if torch else []), *own]


def positions_of(generators: Sequence[Any]) -> list[Any]:
    """Where each generator stands in its stream of numbers."""
    return [_position(each) for each in generators]


def wind(generators: Sequence[Any], positions: Sequence[Any]) -> None:
    for generator, position in zip(generators, positions, strict=True):
        if isinstance(generator, Agent):
            generator.draws = position
        elif isinstance(generator, np.random.Generator):
            generator.bit_generator.state = position
        else:
            (getattr(generator, "setstate", None) or generator.set_state)(position)


def fingerprint(policy: Any) -> list[Any]:
    """Two of these are equal only if nothing that the policy holds has changed, apart from its generators."""
    marks: list[Any] = []
    for part in _parts_of(policy):
        if isinstance(part, _VALUES):
            marks.append(repr(part))
        elif isinstance(part, np.ndarray):
            marks.append(hash(part.tobytes()))
        elif _is_torch(part, "Tensor"):
            marks.append(hash(part.detach().cpu().double().numpy().tobytes()))
        elif isinstance(part, Iterator):
            marks.append(object())  # it does not show how far it has come, so it counts as changed
    return marks


def _position(generator: Any) -> Any:
    if isinstance(generator, Agent):
        return generator.draws
    if isinstance(generator, np.random.Generator):
        return generator.bit_generator.state
    return (getattr(generator, "getstate", None) or generator.get_state)()


def _is_generator(part: Any) -> bool:
    kinds = (Agent, np.random.Generator, np.random.RandomState, random.Random)
    return (isinstance(part, kinds) and not isinstance(part, random.SystemRandom)) or _is_torch(
        part, "Generator"
    )


def _is_torch(part: Any, kind: str) -> bool:
    return "torch" in sys.modules and issubclass(type(part), getattr(sys.modules["torch"], kind))


def _parts_of(policy: Any) -> Iterator[Any]:
    """All that the policy can reach, in an order that is the same for two policies that were made alike."""
    waiting, met = [policy], {}
    for _ in range(_MOST_PARTS):
        if not waiting:
            return
        part = waiting.pop()
        if isinstance(part, _VALUES):
            yield part
        elif id(part) not in met:
            met[id(part)] = part
            yield part
            waiting += _inside(part)


def _inside(part: Any) -> list[Any]:
    if isinstance(part, FunctionType):
        cells = [value for cell in part.__closure__ or () for value in gc.get_referents(cell)]
        held = [*cells, part.__defaults__, part.__kwdefaults__, vars(part)]
        return held + _globals_used(part) if _is_users(part) else held
    if isinstance(part, type):
        return [*vars(part).values(), *part.__bases__] if _is_users(part) else []
    if isinstance(part, ModuleType | CodeType | Game) or (
        _is_generator(part) and not isinstance(part, Agent)
    ):
        return []
    return gc.get_referents(part)


def _globals_used(function: FunctionType) -> list[Any]:
    """The global variables that a function names, in its own module or in another of the user's."""
    codes, names = [function.__code__], list[str]()
    for code in codes:
        codes += [each for each in code.co_consts if isinstance(each, CodeType)]
        names += code.co_names
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    modules = [vars(each) for each in used if isinstance(each, ModuleType) and _is_users(each)]
    return used + [module[name] for module in modules for name in names if name in module]


def _is_users(code: Any) -> bool:
    """Whether a function, class or module belongs neither to a library nor to gridbid."""
    name = code.__name__ if isinstance(code, ModuleType) else str(getattr(code, "__module__", ""))
    file = getattr(sys.modules.get(name), "__file__", None) or ""
    is_ours_or_pythons = name.partition(".")[0] in ("gridbid", *sys.builtin_module_names)
    return not is_ours_or_pythons and not file.startswith(_LIBRARIES)
