"""Array types and helpers shared by the market's modules."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


def sum_into(groups: Ints, values: Floats, count: int) -> Floats:
    """Sum the last axis of `values` into `count` groups, such as generators into buses."""
    totals = np.zeros((count, *values.shape[:-1]))
    np.add.at(totals, groups, np.moveaxis(values, -1, 0))
    return np.ascontiguousarray(np.moveaxis(totals, 0, -1))


def by_run(values: Floats) -> Floats:
    """The sum over all axes but the first, added in an order that no batch changes."""
    return np.ascontiguousarray(values).reshape(len(values), -1).sum(axis=1)


@cache
def keep_freed_memory() -> None:
    """Spare counterfactuals on a large grid the page faults of making their arrays anew.

    glibc hands back free memory beyond twice the largest block that it has seen freed, up to 32 MB. So
    free one of nearly that size. It is never touched, but the process may then hold up to 100 MB more.
    """
    np.empty(31 * 2**20, np.uint8)
