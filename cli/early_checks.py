"""Refusals that need not wait for training to be imported, which takes seconds. It makes them again."""

import json
import warnings
from collections.abc import Iterable, Mapping, Sequence
from os.path import exists, isdir, isfile
from pathlib import Path
from typing import Any

from ..base.errors import located
from ..base.inputs import check_unchanged, recording
from ..base.limits import SIZES, check_deep_learners, check_steps, learners_and_steps
from ..base.locks import locked
from ..base.text import read_bytes, read_text
from ..base.toml import read_toml
from ..base.validation import InputError
from .flags import Work

Learner = tuple[str, Mapping[str, Any]]  # an agent's name and settings

_MARKET_FIELDS = ("options", "seat", "shared")


def check_sizes(steps: int, learners: Iterable[Learner]) -> None:
    """What is too large for any market."""
    check_steps(steps)
    for name, settings in learners:
        if ":" not in name:  # a class of the user's may mean something else by the same words
            with located(f"agent {name}"):
                check_deep_learners(settings)


def check_in_market(
    env: str, options: Mapping[str, Any], steps: int, learners: Sequence[Learner], seated: bool, shared: bool
) -> None:
    """What is too large for this market. `learners` holds the agent, and perhaps its rivals.

    That takes a game, so it is done only where a size is set.
    """
    sized = [":" not in name and not SIZES.isdisjoint(settings) for name, settings in learners]
    if not any(sized) or any(map(_is_a_stream, options.values())):
        return
    from ..envs import make_game

    try:
        with warnings.catch_warnings(action="ignore"):
            game = make_game(env, **options)
    except InputError:
        return  # training will name the fault, or add an option that the agent needs
    counts = learners_and_steps(len(game.players), steps, seated, shared)
    for (name, settings), is_sized, (count, seen) in zip(learners, sized, counts, strict=False):
        if is_sized and count:
            with located(f"agent {name}"):
                check_deep_learners(settings, game.observation_size, count, seen)


def check_experiment(file: Path) -> None:
    """The sizes that an experiment file gives to all of its runs."""
    fields = read_toml(file) if file.is_file() else {}  # a pipe can be read only once
    if isinstance(grid := fields.get("grid", {}), dict):
        varied = {key.partition(".")[0] for key in grid}
        fixed = {key: value for key, value in fields.items() if key not in varied}
        steps, agent, settings = fixed.get("steps"), fixed.get("agent"), fixed.get("agent_settings")
        learners = [(agent, settings)] if isinstance(agent, str) and isinstance(settings, dict) else []
        with located(file):
            check_sizes(steps := steps if isinstance(steps, int) else 1, learners)
            env, options = fixed.get("env"), fixed.get("options", {})
            if isinstance(env, str) and isinstance(options, dict) and varied.isdisjoint(_MARKET_FIELDS):
                check_in_market(env, options, steps, learners, "seat" in fixed, bool(fixed.get("shared")))


def check_resumable(work: Work | None, kind: str) -> None:
    """That nothing else writes the folder, and that the files which its settings name are as they were."""
    if not (work and work.resume and work.out and (manifest := work.out / f"{kind}.json").is_file()):
        return
    with locked(work.out), recording() as now:
        try:
            saved = json.loads(read_text(manifest))
            inputs, settings = dict(saved["inputs"]), json.dumps(saved["settings"], ensure_ascii=False)
        except (ValueError, LookupError, TypeError, RecursionError):
            return  # an old folder, or a fault that training will name
        for name in inputs:
            if f'"{name}"' in settings and Path(name).is_file():
                read_bytes(name)
    check_unchanged(inputs, now, work.out)


def _is_a_stream(option: Any) -> bool:
    """Such as a pipe, which can be read only once."""
    return isinstance(option, str) and exists(option) and not (isfile(option) or isdir(option))
