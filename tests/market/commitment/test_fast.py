"""The fast method against the MILP, and against the rules as this file states them."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from gridbid.envs import two_settlement_v0
from gridbid.market import Case, Generator, Line, Lse, load_case
from gridbid.market.commitment import UnitStatus, commit

pytestmark = pytest.mark.filterwarnings("ignore::gridbid.market.FileWarning")


def random_day(seed):
    """Twelve units, which is too many to enumerate, with outages, bids, a history and perhaps ramps."""
    rng, periods = np.random.default_rng(seed), 6
    units = []
    for k in range(12):
        capacity = rng.choice([30.0, 60, 150])
        ramp = rng.choice([0.4, 0.7, math.inf]) * capacity if seed % 2 else math.inf
        units.append(
            Generator(
                name=f"G{k}",
                bus=k % 3,
                capacity=capacity,
                minimum=0.35 * capacity,
                linear=rng.uniform(10, 60),
                quadratic=rng.choice([0, 0.02]) * (seed % 4 == 2),
                constant=rng.uniform(20, 300),
                startup_cost=rng.uniform(0, 1500),
                shutdown_cost=rng.choice([0, 100]),
                min_up=rng.integers(1, 5),
                min_down=rng.integers(1, 4),
                ramp_up=ramp,
                ramp_down=ramp,
                availability=(1.0 * (rng.random(periods) > 0.3) if k == 0 else 1.0),
            )
        )
    total = sum(unit.capacity for unit in units)
    load = total * (0.15 + 0.05 * np.sin(np.arange(periods) + seed) + 0.01 * rng.random(periods))
    case = Case(
        name=f"random {seed}",
        buses=(0, 1, 2),
        lines=[
            Line(from_bus=a, to_bus=(a + 1) % 3, reactance=0.1, limit=rng.choice([40, 500])) for a in range(3)
        ],
        generators=(
            *units,
            Generator(name="Wind", bus=0, capacity=80, linear=0, availability=rng.random(periods)),
        ),
        lses=[
            Lse(name=f"L{bus}", bus=bus, load=load, linear=45, limit=10 * (seed % 5 == 0)) for bus in range(3)
        ],
        reserve=rng.choice([0, 0.1]),
    )
    held = rng.choice([-3, -1, 1, 5], 13) * (seed % 3 > 0)
    return case, UnitStatus(
        held, (held > 0) * rng.uniform(0.35, 1, 13) * [u.capacity for u in case.generators]
    )


def assert_keeps_the_rules(case, before, schedule):
    on, output, slack = schedule.on, schedule.clearing.dispatch, 1e-5
    available = np.array(
        [unit.capacity * np.resize(unit.availability, len(on)) for unit in case.generators]
    ).T
    if case.reserve:
        load = sum(np.array(lse.load) for lse in case.lses)
        rested = np.arange(len(on))[:, None] - before.periods >= [unit.min_down for unit in case.generators]
        sure = (available * (rested | (before.periods >= 0)))[:, 1:].sum(axis=1)  # the first may be out
        assert ((on * available).sum(axis=1) >= np.minimum((1 + case.reserve) * load, sure) - slack).all()
    for k, unit in enumerate(case.generators):
        least = np.minimum(unit.minimum, available[:, k])
        assert (
            (output[:, k] >= least * on[:, k] - slack) & (output[:, k] <= available[:, k] * on[:, k] + slack)
        ).all()
        if min(unit.availability) < 1:
            assert unit.minimum == 0 or not on[available[:, k] == 0, k].any()
            continue
        held = before.periods[k]
        history = [held > 0] * abs(held) if held else [on[0, k]] * 99
        spells = [(state, len(list(spell))) for state, spell in itertools.groupby([*history, *on[:, k]])]
        assert all(length >= (unit.min_up if state else unit.min_down) for state, length in spells[:-1])
        path = np.append(before.output[k] if held else output[0, k], output[:, k])
        switches = np.diff(np.append(history[-1], on[:, k]).astype(int)) != 0
        assert (np.abs(np.diff(path)) <= np.maximum(unit.ramp_up, unit.minimum * switches) + slack).all()


@pytest.mark.slow
def test_against_the_milp():
    excess, gaps = [], []
    for seed in range(16):
        case, before = random_day(seed)
        fast, exact = commit(case, before=before, method="fast"), commit(case, before=before, gap=1e-6)
        assert_keeps_the_rules(case, before, fast)
        assert fast.cost * (1 - fast.gap) <= exact.cost * (1 + 1e-9) <= fast.cost * (1 + 2e-6), seed
        gaps.append(fast.gap)
        excess.append(fast.cost / exact.cost - 1)
    assert np.mean(excess) < 0.01
    # The bound knows few ramps, so it is weak on a day when they force shedding, and close on the others.
    assert np.median(gaps) < 0.1


@pytest.mark.parametrize(
    ("day", "cost"), [(15, 1_108_079), (60, 813_567), (196, 1_556_744), (290, 1_309_068)]
)
def test_rts_gmlc_against_a_prototypes_milp(day, cost):
    case = replace(load_case("rts-gmlc").on(np.datetime64("2020-01-01") + day), reserve=0.03)
    free = replace(
        case, generators=[replace(u, ramp_up=math.inf, ramp_down=math.inf) for u in case.generators]
    )
    fast, ramped = commit(free, method="fast"), commit(case, method="fast")
    assert fast.cost * (1 - fast.gap) <= cost <= fast.cost * 1.001
    assert fast.cost < 1.025 * cost
    assert_keeps_the_rules(case, ramped.before, ramped)
    assert ramped.clearing.fallbacks == 0
    np.testing.assert_array_equal(commit(case, method="fast").on, ramped.on)


def test_a_run_is_the_same_in_any_batch():
    case = random_day(3)[0]
    many, one = (
        two_settlement_v0.vector_env(n, case=case, rule="rac", method="fast", load_noise=0.1) for n in (3, 1)
    )
    many.reset(seed=0)
    one.reset(seed=2)
    for action in (4, 15):
        rewards = many.step(np.full((3, 3), action))[1]
        np.testing.assert_array_equal(rewards[2], one.step(np.full((1, 3), action))[1][0])
