"""Refusals that need not wait for training to be imported, which takes seconds. It makes them again."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ..base.errors import located
from ..base.inputs import check_unchanged, recording
from ..base.limits import check_deep_learners, check_steps
from ..base.locks import locked
from ..base.text import read_bytes, read_text
from ..base.toml import read_toml
from .flags import Work


def check_sizes(steps: int, learners: Iterable[tuple[str, Mapping[str, Any]]]) -> None:
    """What is too large for any market."""
    check_steps(steps)
    for name, settings in learners:
        if ":" not in name:  # a class of the user's may mean something else by the same words
            with located(f"agent {name}"):
                check_deep_learners(settings)


def check_experiment(file: Path) -> None:
    """The sizes that an experiment file gives to all of its runs."""
    fields = read_toml(file) if file.is_file() else {}  # a pipe can be read only once
    if isinstance(grid := fields.get("grid", {}), dict):
        varied = {key.partition(".")[0] for key in grid}
        fixed = {key: value for key, value in fields.items() if key not in varied}
        steps, agent, settings = fixed.get("steps"), fixed.get("agent"), fixed.get("agent_settings")
        learners = [(agent, settings)] if isinstance(agent, str) and isinstance(settings, dict) else []
        with located(file):
            check_sizes(steps if isinstance(steps, int) else 1, learners)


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
