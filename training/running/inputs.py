"""The files and series that a run's game is made from."""

from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

from ...base.inputs import Digests, digest_of, recording
from ...base.text import read_bytes
from ...envs import Game
from ...market import Case, cases, load_case
from ...market.cases.source_data import _series_files
from .settings import RunSettings

_BUILT_IN = Path(cases.__file__).parent / "built_in"
_SOURCE_TABLES = ("bus.csv", "gen.csv", "branch.csv", "dc_branch.csv")


def game_and_inputs(settings: RunSettings) -> tuple[Game[Any], Digests]:
    """Built-in cases are left out: a release may reword them, and keeps their numbers."""
    with recording() as read:
        game = settings.make_game()
    inputs = {name: digest for name, digest in read.items() if Path(name).parent != _BUILT_IN}
    for path in map(Path, read):
        if path.name == "timeseries_pointers.csv":
            inputs = _source_data(path.parent) | inputs
    return game, dict(sorted((inputs | _year_of(settings.options.get("case"))).items()))


def _source_data(folder: Path) -> Digests:
    """Of a folder that it has met before, the reader opens only the pointers."""
    files = [*(folder / name for name in _SOURCE_TABLES), *_series_files(folder)]
    return {file.as_posix(): _digest(file, _stamp(file)) for file in files}


def _stamp(file: Path) -> tuple[int, int] | None:
    return (file.stat().st_mtime_ns, file.stat().st_size) if file.exists() else None


@lru_cache(maxsize=256)
def _digest(file: Path, stamp: tuple[int, int] | None) -> str:
    return "absent" if stamp is None else digest_of(read_bytes(file))


def _year_of(case: Any) -> Digests:
    """A `Case` is stored whole in the settings, but for a year that can be read again."""
    if not (isinstance(case, Case) or (isinstance(case, Mapping) and case.get("year"))):
        return {}
    year = (case if isinstance(case, Case) else load_case(case)).year
    return {f"the series of {Path(year.source).as_posix()}": year.digest} if year and year.source else {}
