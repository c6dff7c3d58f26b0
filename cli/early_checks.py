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
from .flags import Work


def check_sizes(steps: int, learners: Iterable[tuple[str, Mapping[str, Any]]]) -> None:
    """What is too large for any market."""
    check_steps(steps)
    for name, settings in learners:
        if ":" not in name:  # a class of the user's may mean something else by the same words
            with located(f"agent {name}"):
                check_deep_learners(settings)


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
