"""The studies by name. Each is a module of this package with a function `run() -> Result`."""

from typing import NamedTuple


class Study(NamedTuple):
    title: str
    source: str


_LI = "Li, Sun and Tesfatsion (2010)"
_ZHAO = "Zhao (2011)"

STUDIES = {
    "lmp-correlation": Study("Learning generators and LMP correlations", _LI),
}
