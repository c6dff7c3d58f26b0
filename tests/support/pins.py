"""What releases promise to keep, as plain data. `python -m support.pins`, from `tests/`, pins what is new."""

import dataclasses
import importlib
import inspect
import json
from functools import cached_property

import numpy as np

from gridbid.agents import Agent
from gridbid.cli.app import app
from gridbid.envs.core.registry import GAMES, gymnasium_id, tasks
from gridbid.envs.core.views.batched import BatchedMarket
from gridbid.envs.core.views.multi_agent import ParallelMarket
from gridbid.envs.core.views.single_seat import SeatEnv, SeatVectorEnv
from gridbid.market import built_in_cases
from gridbid.studies.catalogue import STUDIES
from gridbid.training.running.lineup import AGENTS, DEEP_AGENTS
from support import DATA, episodes

FOLDER = DATA / "pinned"
PACKAGES = [
    *("agents", "baselines", "cli", "envs", "market", "studies", "training"),
    *("market.commitment", "market.demand_response", "market.demand_response.meter"),
    *("market.files.series", "market.investment", "market.designs"),
    *(f"envs.{name}" for name in GAMES),
]


def plain(value):
    return repr(value) if isinstance(value, bool | int | float | str | tuple | None) else "..."


def arguments(name, function):
    """One entry for each parameter: how it is passed, and its default."""
    for place, (key, each) in enumerate(inspect.signature(function).parameters.items()):
        how = "keyword" if each.kind in (each.KEYWORD_ONLY, each.VAR_KEYWORD) else f"position {place}"
        yield f"{name}({key})", how if each.default is each.empty else f"{how} = {plain(each.default)}"


def members(name, kind):
    """Of a class: what our own code defines on it, without a leading underscore."""
    inherited = vars(Agent) if kind is not Agent and issubclass(kind, Agent) else {}
    for owner in (each for each in kind.__mro__ if each.__module__.startswith("gridbid")):
        for key, member in vars(owner).items():
            if key in inherited:
                continue
            member = getattr(member, "__func__", member)
            if not key.startswith("_") and isinstance(member, property | cached_property):
                yield f"{name}.{key}", "property"
            elif not key.startswith("_") and inspect.isfunction(member):
                yield f"{name}.{key}", "method"
                yield from arguments(f"{name}.{key}", getattr(kind, key))


def interface():
    for package in PACKAGES:
        module = importlib.import_module(f"gridbid.{package}")
        for key in module.__all__:
            name, thing = f"{package}.{key}", getattr(module, key)
            yield name, "class" if inspect.isclass(thing) else "function" if callable(thing) else "module"
            if inspect.isclass(thing):
                yield from members(name, thing)
            if (
                inspect.isroutine(thing)
                or dataclasses.is_dataclass(thing)
                or hasattr(thing, "_fields")
                or (inspect.isclass(thing) and inspect.isfunction(vars(thing).get("__init__")))
            ):
                yield from arguments(name, thing)


def views():
    for kind in (ParallelMarket, BatchedMarket, SeatEnv, SeatVectorEnv):
        yield from members(f"view {kind.__name__}", kind)
        yield from arguments(f"view {kind.__name__}", kind)


def command_line():
    for command in (name for name in app if not name.startswith("-")):
        yield f"gridbid {command}", "command"
        for argument in app[command].assemble_argument_collection(default_parameter=app.default_parameter):
            default = argument.field_info.default
            for flag in set(argument.names) - {"*"}:
                yield f"gridbid {command} {flag}", plain(default)


def catalogue():
    yield from ((f"environment {name}", gymnasium_id(name)) for name in GAMES)
    yield from ((f"script {name} {script}", "") for name, game in GAMES.items() for script in game.scripts)
    for kind, names in (("agent", [*AGENTS, *DEEP_AGENTS]), ("study", STUDIES), ("case", built_in_cases())):
        yield from ((f"{kind} {name}", "") for name in names)


def names():
    return dict([*interface(), *views(), *command_line(), *catalogue()])


def trajectory(name, continuous):
    """Five steps of one seeded run. The actions come from arithmetic, so that no library can move them."""
    envs = importlib.import_module(f"gridbid.envs.{name}").vector_env(1, continuous=continuous)
    space, steps = envs.action_space, []
    envs.reset(seed=7)
    for step in range(5):
        share = (0.618 * (np.arange(np.prod(space.shape)) + 3 * step + 1) % 1).reshape(space.shape)
        actions = 2 * share - 1 if continuous else (share * envs.single_action_space.nvec).astype(int)
        observation, reward, _, _, info = envs.step(actions)
        weights = np.arange(1, observation.shape[-1] + 1)
        steps.append({"observation": observation.astype(float) @ weights, "reward": reward, **info})
    return {key: [float(f"{x:.10g}") for step in steps for x in step[key].ravel()[:5]] for key in steps[0]}


def trajectories():
    return {
        f"{name} {kind}": trajectory(name, kind == "continuous")
        for name in GAMES
        for kind in ("discrete", "continuous")
    }


def pinned(file):
    return json.loads((FOLDER / f"{file}.json").read_text())


def add(file, keys, value_of):
    """What is pinned already stays as it is."""
    kept = pinned(file) if (FOLDER / f"{file}.json").exists() else {}
    entries = {key: value_of(key) for key in keys if key not in kept} | kept
    rows = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in sorted(entries.items())]
    (FOLDER / f"{file}.json").write_text("{\n" + ",\n".join(rows) + "\n}\n")


if __name__ == "__main__":
    for file, found in (("names", names()), ("trajectories", trajectories())):
        add(file, found, found.get)
    add("episodes", episodes.EPISODES, episodes.episode)
    add("seat-episodes", tasks(), episodes.seat_episode)
    add("scores", episodes.SCORES, episodes.scores)
