"""Standard measures of market power, for each period of a clearing."""

import numpy as np

from ..base.arrays import Floats, Ints, sum_into
from .case import Case
from .clearing import Clearing
from .orders import marginal_cost, true_offers

_RUNNING = 1e-6  # MW


def ownership(case: Case) -> tuple[tuple[str, ...], Ints]:
    """The firms' names, and the index of each generator's firm. A unit without a firm is its own."""
    firms: dict[str, int] = {}
    owner = [firms.setdefault(unit.firm or unit.name, len(firms)) for unit in case.generators]
    return tuple(firms), np.array(owner, dtype=np.int64)


def _by_firm(case: Case, by_generator: Floats) -> Floats:
    firms, owner = ownership(case)
    return sum_into(owner, np.maximum(by_generator, 0), len(firms))


def lerner_index(day: Clearing) -> Floats:
    """(LMP - true marginal cost) / LMP by generator; 0 for one that does not run or faces a zero price."""
    price = day.lmp[..., day.case.generator_bus]
    margin = price - marginal_cost(true_offers(day.case), day.dispatch)
    return np.divide(margin, price, out=np.zeros_like(price), where=(day.dispatch > _RUNNING) & (price != 0))


def hhi(day: Clearing) -> Floats:
    """The Herfindahl-Hirschman index of firms' shares of output, from 0 to 10,000; 0 if nothing runs."""
    output = _by_firm(day.case, day.dispatch)
    total = output.sum(axis=-1, keepdims=True)
    return (np.divide(100 * output, total, out=np.zeros_like(output), where=total > 0) ** 2).sum(axis=-1)


def residual_supply_index(day: Clearing) -> Floats:
    """Rivals' true capacity over fixed load, by firm. Below 1 the firm is pivotal; without load it is inf."""
    capacity = _by_firm(day.case, true_offers(day.case).capacity)
    rivals = capacity.sum(axis=-1, keepdims=True) - capacity
    load = np.broadcast_to(day.bids.fixed, day.sensitive.shape).sum(axis=-1, keepdims=True)
    rivals, load = np.broadcast_arrays(rivals, load)
    return np.divide(rivals, load, out=np.full(rivals.shape, np.inf), where=load > 0)
