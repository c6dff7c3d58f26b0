"""Observations as the discrete states of a table."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from gymnasium.spaces import Discrete

from .agent import Array


class Discretiser:
    """Numbers the cells of a grid over chosen entries of the observation.

    `bins` maps an index of the flattened observation to rising edges; `n` edges make `n + 1` cells, and a
    value on an edge belongs to the cell above. With no bins there is one state, unless the observation is
    discrete already.
    """

    def __init__(self, bins: Mapping[int, Sequence[float]], space: Any = None) -> None:
        self._edges = {index: np.asarray(edges, dtype=np.float64) for index, edges in bins.items()}
        if not bins and isinstance(space, Discrete):
            self._edges = {0: space.start + np.arange(space.n - 1) + 0.5}
        size = math.inf if getattr(space, "shape", None) is None else math.prod(space.shape)
        for index, edges in self._edges.items():
            if not 0 <= index < size:
                raise ValueError(f"state_bins names entry {index}, but the observation has {size} entries")
            if edges.ndim != 1 or not (np.diff(edges) > 0).all():
                raise ValueError(f"the state_bins of entry {index} must be a list of rising edges")
        self.count = math.prod(len(edges) + 1 for edges in self._edges.values())

    def __call__(self, observations: Any) -> Array | int:
        """The state of each run, from a batch of observations; plain 0 if there is only one state."""
        state: Any = 0
        for index, edges in self._edges.items():
            values = np.reshape(observations, (len(observations), -1))[:, index]
            state = state * (len(edges) + 1) + edges.searchsorted(values, side="right")
        return state
