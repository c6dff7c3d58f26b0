"""Find a case by name or path and hand it to the reader for its format."""

import os
import tomllib
from pathlib import Path

from ..case import Case

_BUILT_IN = Path(__file__).parent.parent / "cases"


def built_in_cases() -> list[str]:
    return sorted(path.stem for path in _BUILT_IN.glob("*.toml"))


def load_case(source: Case | str | os.PathLike[str]) -> Case:
    """The case with this built-in name, or in this file. A `Case` is returned as it is."""
    if isinstance(source, Case):
        return source
    path = _BUILT_IN / f"{source}.toml" if source in built_in_cases() else Path(source)
    fields = tomllib.loads(path.read_text())
    del fields["format"]
    return Case(**fields)
