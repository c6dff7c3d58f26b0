"""The controller against solvers that see the problem in its plain form, with power as the variable."""

import daqp
import numpy as np
import pytest
from scipy.optimize import linprog

from gridbid.market.retail.controller import plan_day

HOURS, RATING = 24, 5.0


def problems(count):
    """Fast and slow houses, weather beyond the rating and below bliss, and prices of either sign."""
    rng = np.random.default_rng(0)
    for _ in range(count):
        retention = np.exp(-rng.choice([0.05, 0.5, 2.0, 6.0]) * rng.uniform(0.8, 1.2))
        house = np.array([retention, rng.uniform(0.5, 6), rng.uniform(0, 2), rng.choice([0, 0.2, 1, 3])])
        outdoor = rng.uniform(-5, 35) + rng.normal(0, 5, HOURS)
        price = rng.choice([0, 30, 60]) + rng.choice([0, 5, 60]) * rng.normal(size=HOURS)
        price[rng.integers(HOURS)] = rng.choice([price[0], price[0], 10_000, -10_000])
        yield house, outdoor, price, rng.normal(0, 6)


def plain_form(house, outdoor, start):
    """Temperatures are `idle - effect @ power`."""
    retention, cooling, gain, _ = house
    hours = np.arange(HOURS)
    memory = np.tril(retention ** np.abs(hours[:, None] - hours))
    return retention ** (hours + 1) * start + memory @ ((1 - retention) * outdoor + gain), cooling * memory


def plan(house, outdoor, price, start, quadratic, tent):
    parts = plan_day(house[None], outdoor[None], price[None], np.array([[start]]), RATING, quadratic, tent)
    return (part[0] for part in parts)


def test_quadratic_plans_equal_daqps():
    for house, outdoor, price, start in problems(500):
        idle, effect = plain_form(house, outdoor, start)
        hessian, linear = 3.6 * effect.T @ effect, house[3] * price - 3.6 * effect.T @ idle
        expected, _, status, _ = daqp.solve(
            hessian, linear, np.eye(HOURS), np.full(HOURS, RATING), np.zeros(HOURS), primal_tol=1e-10
        )
        power, felt, end = plan(house, outdoor, price, start, 1.8, 0.0)
        assert status == 1
        np.testing.assert_allclose(power, expected, atol=1e-8)
        indoor = idle - effect @ power
        assert (felt[0], end[0]) == pytest.approx((1.8 * indoor @ indoor, indoor[-1]), abs=1e-8)


def test_tent_plans_cost_what_highs_finds():
    for house, outdoor, price, start in problems(300):
        idle, effect = plain_form(house, outdoor, start)
        expected = linprog(
            np.concatenate([house[3] * price, np.full(2 * HOURS, 8.0)]),
            A_eq=np.hstack([effect, np.eye(HOURS), -np.eye(HOURS)]),
            b_eq=idle,
            bounds=[(0, RATING)] * HOURS + [(0, None)] * 2 * HOURS,
        )
        power, felt, _ = plan(house, outdoor, price, start, 0.0, 8.0)
        assert ((power >= 0) & (power <= RATING + 1e-9)).all()
        assert felt[0] == pytest.approx(8 * np.abs(idle - effect @ power).sum(), abs=1e-8)
        assert felt[0] + house[3] * price @ power == pytest.approx(expected.fun, rel=1e-7, abs=1e-5)
