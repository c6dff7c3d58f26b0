"""Standard measures of market power, for each period of a clearing."""

import numpy as np

from .arrays import Floats
from .case import Case
from .clearing import Clearing
from .orders import marginal_cost, true_offers

_RUNNING = 1e-6  # MW


def ownership(case: Case) -> tuple[tuple[str, ...], Floats]:
    """The firms' names, and a (generators, firms) matrix of ones and zeros. A unit without a firm is its own."""
    owners = [unit.firm or unit.name for unit in case.generators]
    firms = tuple(dict.fromkeys(owners))
    return firms, (np.array(owners)[:, None] == np.array(firms)).astype(np.float64)


def lerner_index(day: Clearing) -> Floats:
    """(LMP - true marginal cost) / LMP by generator; 0 for one that does not run or faces a zero price."""
    price = day.lmp[..., day.case.generator_bus]
    margin = price - marginal_cost(true_offers(day.case), day.dispatch)
    return np.divide(margin, price, out=np.zeros_like(price), where=(day.dispatch > _RUNNING) & (price != 0))


def hhi(day: Clearing) -> Floats:
    """The Herfindahl-Hirschman index of firms' shares of output, from 0 to 10,000; 0 if nothing runs."""
    output = np.maximum(day.dispatch, 0) @ ownership(day.case)[1]
    total = output.sum(axis=-1, keepdims=True)
    return (np.divide(100 * output, total, out=np.zeros_like(output), where=total > 0) ** 2).sum(axis=-1)


def residual_supply_index(day: Clearing) -> Floats:
    """Rivals' true capacity over fixed load, by firm. Below 1 the firm is pivotal; without load it is inf."""
    capacity = np.maximum(true_offers(day.case).capacity, 0) @ ownership(day.case)[1]
    rivals = capacity.sum(axis=-1, keepdims=True) - capacity
    load = np.broadcast_to(day.bids.fixed, day.sensitive.shape).sum(axis=-1, keepdims=True)
    rivals, load = np.broadcast_arrays(rivals, load)
    return np.divide(rivals, load, out=np.full(rivals.shape, np.inf), where=load > 0)
