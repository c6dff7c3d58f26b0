"""Small random commitment problems, and their optimum by trying every schedule with DAQP."""

import itertools

import daqp
import numpy as np

from gridbid.market import Case, Generator, Line, Lse
from gridbid.market.commitment import UnitStatus

UNITS, PERIODS = 3, 3
LOST_LOAD, FLOOR = 300.0, -50.0
# Flows on the lines 0-1, 1-2 and 0-2 of a triangle of equal lines, per MW sent from each bus to bus 0.
SHIFT_FACTORS = np.array([[0, -2, -1], [0, 1, -1], [0, -1, -2]]) / 3


def random_system(seed):
    rng = np.random.default_rng(seed)
    maybe = lambda low, high, otherwise: rng.uniform(low, high) if rng.random() < 0.6 else otherwise  # noqa: E731
    units = [
        Generator(
            name=f"G{k}",
            bus=k,
            capacity=rng.uniform(60, 100),
            minimum=maybe(10, 40, 0),
            linear=rng.uniform(10, 40),
            quadratic=maybe(0.02, 0.2, 0),
            constant=maybe(100, 600, 0),
            startup_cost=maybe(100, 600, 0),
            shutdown_cost=maybe(100, 600, 0),
            ramp_up=maybe(10, 40, np.inf) if seed % 3 else np.inf,
            ramp_down=maybe(10, 40, np.inf) if seed % 3 else np.inf,
            min_up=int(rng.integers(1, 4)),
            min_down=int(rng.integers(1, 4)),
        )
        for k in range(UNITS)
    ]
    swing = rng.permutation([0.3, 0.7, 1.0])
    lses = [
        Lse(name="A", bus=1, load=rng.uniform(50, 80) * swing),
        Lse(
            name="B", bus=2, load=rng.uniform(50, 80) * swing, linear=35, quadratic=0.3, limit=maybe(5, 20, 0)
        ),
    ]
    lines = [
        Line(from_bus=a, to_bus=b, reactance=0.1, limit=maybe(20, 50, 1e3))
        for a, b in ((0, 1), (1, 2), (0, 2))
    ]
    case = Case(
        name=f"random {seed}",
        buses=(0, 1, 2),
        generators=units,
        lses=lses,
        lines=lines,
        reserve=maybe(0.1, 0.5, 0),
        value_of_lost_load=LOST_LOAD,
        price_floor=FLOOR,
    )
    held = rng.choice([-3, -1, 0, 1, 3], UNITS)
    return case, UnitStatus(held, (held > 0) * np.array([rng.uniform(u.minimum, u.capacity) for u in units]))


def bus_loads(case):
    return np.array([np.zeros(PERIODS), *(lse.load for lse in case.lses)]).T


def unit_paths(unit, held):
    """Each sequence of on and off that keeps the unit's minimum times, with its fixed costs."""
    for path in itertools.product((False, True), repeat=PERIODS):
        past = [held > 0] * abs(held) if held else [path[0]] * 9
        spells = [(on, len(list(group))) for on, group in itertools.groupby([*past, *path])]
        if all(length >= (unit.min_up if on else unit.min_down) for on, length in spells[:-1]):
            switching = sum(unit.startup_cost if on else unit.shutdown_cost for on, _ in spells[1:])
            yield path, switching + unit.constant * sum(path)


def dispatch_cost(case, before, on, load=None):
    """Variables by period: output, B's sensitive demand, shedding and spill. Infinite if infeasible."""
    units, buyer, load = case.generators, case.lses[1], bus_loads(case) if load is None else load
    injects = np.hstack([np.eye(3), [[0], [0], [-1]], np.eye(3), -np.eye(3)])
    width, factors = injects.shape[1], np.vstack([np.ones(3), SHIFT_FACTORS])
    margin = np.array([0, *(line.limit for line in case.lines)])
    low, high = (on * [getattr(unit, end) for unit in units] for end in ("minimum", "capacity"))
    spillable = np.where([min(unit.ramp_up, unit.ramp_down) < np.inf for unit in units], high, low)
    lower = list(np.hstack([low, np.zeros((PERIODS, 7))]).ravel())
    upper = list(np.hstack([high, np.full((PERIODS, 1), buyer.limit[0]), load, spillable]).ravel())
    rows = list(np.kron(np.eye(PERIODS), factors @ injects))
    lower += list((load @ factors.T - margin).ravel())
    upper += list((load @ factors.T + margin).ravel())
    for (k, unit), period in itertools.product(enumerate(units), range(PERIODS)):
        if period == 0 and before.periods[k] == 0:
            continue
        was_on, row = on[period - 1, k] if period else before.periods[k] > 0, np.zeros(PERIODS * width)
        row[period * width + k], start = 1, 0 if period else before.output[k]
        if period:
            row[(period - 1) * width + k] = -1
        rows.append(row)
        upper.append(start + min(unit.ramp_up if was_on else max(unit.ramp_up, unit.minimum), 1e6))
        lower.append(start - min(unit.ramp_down if on[period, k] else max(unit.ramp_down, unit.minimum), 1e6))
    linear = np.tile([*(u.linear for u in units), -buyer.linear[0], *[LOST_LOAD] * 3, *[-FLOOR] * 3], PERIODS)
    quadratic = np.tile([*(u.quadratic for u in units), buyer.quadratic[0], *[0] * 6], PERIODS)
    x, _, flag, _ = daqp.solve(
        np.diag(2.0 * quadratic), linear, np.array(rows), np.array(upper), np.array(lower),
        np.zeros(len(upper), np.int32), eps_prox=1e-2, eta_prox=1e-9, primal_tol=1e-9, iter_limit=20_000,
    )  # fmt: skip
    assert flag in (1, -1)
    return (linear + quadratic * x) @ x if flag == 1 else np.inf


def brute_force(case, before):
    choices = [
        list(unit_paths(unit, held)) for unit, held in zip(case.generators, before.periods, strict=True)
    ]
    capacity = np.array([unit.capacity for unit in case.generators])
    could_run = np.array([np.any([path for path, _ in each], axis=0) for each in choices]).T
    needed = np.minimum((1 + case.reserve) * bus_loads(case).sum(axis=1), could_run @ capacity)
    needed *= case.reserve > 0
    best = np.inf
    for choice in itertools.product(*choices):
        on = np.array([path for path, _ in choice]).T
        if (on @ capacity >= needed - 1e-9).all():
            best = min(best, sum(cost for _, cost in choice) + dispatch_cost(case, before, on))
    return best
