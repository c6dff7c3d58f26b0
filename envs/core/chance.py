"""Random numbers that are a pure function of seed, episode, step and stream.

A run therefore draws the same numbers in a batch of any size, and a counterfactual step meets the same
noise as the real one. Each number is SplitMix64's output at a position hashed from those four.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...base.arrays import Floats
from ...base.jit import compiled, inlined

Seeds = NDArray[np.uint64]


class Chance(NamedTuple):
    """The noise of one step. `step` is 0 in `reset` and counts the steps of an episode from 1.

    Give each separate use within a step its own `stream` number.
    """

    seeds: Seeds
    episode: int
    step: int

    @property
    def runs(self) -> int:
        return len(self.seeds)

    def later(self, steps: int) -> "Chance":
        return self._replace(step=self.step + steps)

    def uniform(self, stream: int, count: int) -> Floats:
        """A (runs, count) array, uniform strictly between 0 and 1."""
        return _uniform(self.seeds, self.episode, self.step, stream, count)

    def normal(self, stream: int, count: int) -> Floats:
        """A (runs, count) array of standard normals."""
        from scipy.special import ndtri  # slow to import

        return ndtri(self.uniform(stream, count))


@inlined
def _split_mix(state: np.uint64, position: int) -> np.uint64:
    z = state + np.uint64(position + 1) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@compiled
def _uniform(seeds: Seeds, episode: int, step: int, stream: int, count: int) -> Floats:
    numbers = np.empty((len(seeds), count))
    for run in range(len(seeds)):
        state = _split_mix(_split_mix(_split_mix(_split_mix(seeds[run], count), episode), step), stream)
        for i in range(count):
            numbers[run, i] = ((_split_mix(state, i) >> np.uint64(12)) + 0.5) / 2.0**52
    return numbers
