"""A fleet that runs, and what is being built."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...base.arrays import Floats
from . import BLUE, MOST_NAMED, ORANGE


def draw_fleet(axes: Any, labels: Sequence[str], running: Floats, building: Floats) -> None:
    rows = np.arange(len(labels))
    axes.barh(rows, running, color=BLUE, label="Running")
    axes.barh(rows, building, left=running, color=ORANGE, label="Being built")
    if len(labels) <= MOST_NAMED:
        axes.set_yticks(rows, labels, parse_math=False)
    axes.set(xlabel="Capacity (MW)", ylim=(len(labels) - 0.5, -0.5))
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
