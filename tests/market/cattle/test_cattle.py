import numpy as np
import pytest
from scipy.linalg import solve_discrete_are
from scipy.optimize import minimize

from gridbid.market import cattle

G, R, GAMMA = 1.92, 1.1, 0.21
RHO_Y, RHO_M, RHO_H = 0.16, 0.48, 0.45
BETA = R / G


@pytest.fixture
def states():
    """Rows of the herd's deviation and the three shocks."""
    return np.random.default_rng(0).normal(size=(50, 4)) * [4, 3, 20, 10]


def policy(states):
    return cattle.competitive_herd(cattle.NORMAL_HERD + states[:, 0], states[:, 1:])


def test_the_policy_solves_the_planners_riccati_equation(states):
    # The state is (herd, three shocks, 1) and the control is sales; costs are z'Qz + Rs^2 + 2z'Ns.
    motion, control = np.diag([G, RHO_Y, RHO_M, RHO_H, 1]), -np.eye(5)[:, :1]
    holding = np.array([0, 0, 0, 1, 100.0])
    margin = np.array([0, RHO_Y / GAMMA, -RHO_M, 0, 208.2 / GAMMA - 200]) / R
    q = G * np.outer(np.eye(5)[0], holding)
    r, n = np.array([[1 / (2 * GAMMA * R)]]), -(margin + holding)[:, None] / 2
    a, b = motion / np.sqrt(R), control / np.sqrt(R)
    p = solve_discrete_are(a, b, (q + q.T) / 2, r, s=n)
    gain = -np.linalg.solve(r + b.T @ p @ b, b.T @ p @ a + n.T)[0]
    herd = cattle.NORMAL_HERD + states[:, 0]
    sold = np.column_stack([herd, states[:, 1:], np.ones(len(herd))]) @ gain
    np.testing.assert_allclose(policy(states), G * herd - sold, atol=1e-8)


@pytest.mark.parametrize("surplus", [cattle.total_surplus, cattle.surplus_gain])
def test_the_policy_maximises_total_surplus_and_the_reward(states, surplus):
    years = np.arange(40)
    herd, shocks = cattle.NORMAL_HERD + states[0, 0], states[0, 1:] * cattle.PERSISTENCE ** years[:, None]

    def loss(kept):
        path = np.concatenate([[herd], kept, [cattle.NORMAL_HERD]])
        return -(surplus(path[:-1], path[1:], shocks) / R**years).sum()

    best = minimize(loss, np.full(len(years) - 1, cattle.NORMAL_HERD), jac="3-point")
    assert best.x[0] == pytest.approx(policy(states)[0], abs=1e-3)


def test_price_and_sales_are_equations_2_22_and_2_23(states):
    x, y, m, h = states.T
    price = (G - BETA) / (GAMMA * R) * (-x + RHO_Y / (G - RHO_Y) * y - GAMMA * RHO_M / (G - RHO_M) * m)
    sales = (G - BETA) * x + RHO_Y * (BETA - RHO_Y) / (G - RHO_Y) * y
    sales += -GAMMA * RHO_M * (BETA - RHO_M) / (G - RHO_M) * m + BETA * GAMMA * R / (G - RHO_H) * h
    sold = cattle.sales(cattle.NORMAL_HERD + x, policy(states))
    np.testing.assert_allclose(sold - 0.92 * cattle.NORMAL_HERD, sales, atol=1e-9)
    np.testing.assert_allclose(
        cattle.calf_price(sold, states[:, 1:]) - cattle.NORMAL_PRICE,
        price - BETA / (G - RHO_H) * h,
        atol=1e-9,
    )
