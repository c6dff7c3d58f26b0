"""The files and series that a run's game is made from."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...base.inputs import Digests, digest_of, recording
from ...envs import Game
from ...market import Case, cases, load_case
from .lineup import is_run_folder
from .settings import RunSettings

_BUILT_IN = Path(cases.__file__).parent / "built_in"


def game_and_inputs(settings: RunSettings) -> tuple[Game[Any], Digests]:
    """Built-in cases are left out: a release may reword them, and keeps their numbers."""
    with recording() as read:
        game = settings.make_game()
    inputs = {name: digest for name, digest in read.items() if Path(name).parent != _BUILT_IN}
    return game, dict(
        sorted((inputs | _year_of(settings.options.get("case")) | _borrowed(settings.rivals)).items())
    )


def _year_of(case: Any) -> Digests:
    """A `Case` is stored whole in the settings, but for a year that can be read again."""
    if not (isinstance(case, Case) or (isinstance(case, Mapping) and case.get("year"))):
        return {}
    year = (case if isinstance(case, Case) else load_case(case)).year
    return {f"the series of {Path(year.source).as_posix()}": year.digest} if year and year.source else {}


def _borrowed(rivals: str) -> Digests:
    """The checkpoints of the run that the rivals come from, if any."""
    files = Path(rivals).glob("checkpoints/*.npz") if is_run_folder(rivals) else ()
    return {file.as_posix(): digest_of(file.read_bytes()) for file in files}
