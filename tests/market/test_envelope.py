"""Units that may stop, against the convex hull that SciPy finds of points on their true cost."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import ConvexHull

from gridbid.envs import day_ahead_v0
from gridbid.market import Bids, Case, Generator, Lse, clear
from gridbid.market.commitment import commit
from gridbid.market.orders import true_offers, variable_cost


def random_unit(seed):
    rng = np.random.default_rng(seed)
    starts, prices = np.sort(rng.uniform(0, 110, seed % 4)), 20 + np.sort(rng.uniform(0, 40, seed % 4))
    return Generator(
        name="Unit",
        bus=1,
        capacity=100,
        minimum=rng.choice([0, 10, 60, 100]),
        linear=20,
        quadratic=rng.choice([0, 0.05, 0.5]),
        constant=rng.choice([0, 200, 3000]),
        steps=tuple(zip(starts, prices, strict=True)),
    )


def alone(unit, **fields):
    return Case(name="one", buses=(1,), generators=(unit,), lses=(Lse(name="Town", bus=1, load=5),), **fields)


@pytest.mark.parametrize("seed", range(60))
def test_cost_and_price_follow_the_lower_hull(seed):
    unit = random_unit(seed)
    knees = [start for start, _ in unit.steps if unit.minimum < start < 100]
    output = np.union1d(np.linspace(unit.minimum, 100, 4001), knees)
    cost = unit.constant + variable_cost(true_offers(alone(unit)), output[:, None])[:, 0]
    hull = ConvexHull(np.vstack([[0, 0], [50, 1e7], np.column_stack([output, cost])]))
    a, b, c = hull.equations[hull.equations[:, 1] < -1e-9].T
    load = np.array([3.3, 27.1, 55.5, 83.9, 99.0])
    lines = -(a * load[:, None] + c) / b
    day = clear(alone(unit, may_stop=True), bids=Bids(fixed=load[:, None]))
    np.testing.assert_allclose(day.cost, lines.max(axis=1), rtol=1e-6)
    np.testing.assert_allclose(day.lmp[:, 0], (-a / b)[lines.argmax(axis=1)], atol=0.02)
    assert not day.spill.any()


def test_commitment_keeps_the_true_minimum_and_no_load_cost():
    case = alone(Generator(name="Unit", bus=1, capacity=100, minimum=4, linear=20, constant=300))
    assert commit(replace(case, may_stop=True)).cost == commit(case).cost == pytest.approx(400)
    assert clear(replace(case, may_stop=True)).cost == pytest.approx(5 * 23)


@pytest.mark.parametrize("offer_steps", [None, 3])
def test_a_truthful_rival_offers_its_whole_envelope(offer_steps):
    curved = Generator(name="Curved", bus=1, capacity=100, minimum=10, linear=20, quadratic=0.5, constant=200)
    dear = Generator(name="Dear", bus=1, capacity=10, linear=500)
    case = Case(
        name="two", buses=(1,), generators=(curved, dear), lses=(Lse(name="Town", bus=1, load=(5, 70)),)
    )
    env = day_ahead_v0.parallel_env(case=case, may_stop=True, strategic=["Dear"], offer_steps=offer_steps)
    env.reset(seed=0)
    info = env.step({"genco_1": 55})[4]["genco_1"]
    assert info["mean_lmp"] == pytest.approx((40 + 90) / 2)  # the least average cost is 40, at 20 MW
    assert info["welfare"] == pytest.approx(-(5 * 40 + 200 + 20 * 70 + 0.5 * 70**2))
