"""Generators' output in groups that a reader can take in: by firm and by fuel."""

from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints, sum_into
from ...market import Case
from ...market.case import column
from . import COLOURS, MOST_NAMED

_FRINGE, _OTHERS = "Fringe", "Others"
_FUEL_COLOURS = {
    "nuclear": "#CC79A7",
    "coal": "#444444",
    "hydro": "#0072B2",
    "gas": "#D55E00",
    "ng": "#D55E00",
    "oil": "#8C510A",
    "wind": "#56B4E9",
    "solar": "#F0C808",
}


class Groups(NamedTuple):
    names: list[str]
    member: Ints  # the group of each generator

    def total(self, by_generator: Floats) -> Floats:
        return sum_into(self.member, by_generator, len(self.names))


def is_large(case: Case) -> bool:
    return max(len(case.buses), len(case.generators)) > MOST_NAMED


def firms_of(case: Case) -> Groups:
    return _grouped(case, [_FRINGE if unit.fringe else unit.firm or unit.name for unit in case.generators])


def fuels_of(case: Case) -> Groups | None:
    fuels = [unit.fuel or _OTHERS for unit in case.generators]
    return _grouped(case, fuels) if set(fuels) != {_OTHERS} else None


def draw_stack(axes: Any, x: Any, groups: Groups, values: Floats, **style: Any) -> None:
    """Stack (len(x), groups) values with the steadiest at the bottom, and name them in that order."""
    order = np.argsort(values.std(axis=0) / np.maximum(np.abs(values).mean(axis=0), 1e-9), kind="stable")
    known = all(name.casefold() in _FUEL_COLOURS for name in groups.names)
    colours = [_FUEL_COLOURS[groups.names[k].casefold()] if known else COLOURS[k] for k in order]
    axes.stackplot(
        x, values.T[order], labels=[groups.names[k] for k in order], colors=colours, linewidth=0, **style
    )
    axes.margins(x=0)
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize="small", reverse=True)


def _grouped(case: Case, labels: list[str]) -> Groups:
    """The largest groups by capacity keep their names."""
    names = list(dict.fromkeys(labels))
    size = np.bincount([names.index(each) for each in labels], column(case.generators, "capacity"))
    if len(names) > len(COLOURS):
        largest = {names[k] for k in np.argsort(-size, kind="stable")[: len(COLOURS) - 1]}
        labels = [each if each in largest else _OTHERS for each in labels]
        names = list(dict.fromkeys(labels))
    return Groups(names, np.array([names.index(each) for each in labels]))
