"""Firms price reserve a day ahead, on the textbook's four units."""

import numpy as np
import pytest

from gridbid.envs import day_ahead_v0
from gridbid.market import InputError
from support.reserves import four_units

OPTIONS = {"reserve_requirement": 250, "reserve_limit": (0, 160, 190, 150), "max_reserve_price": 10}


def day(loads, actions, **options):
    envs = day_ahead_v0.vector_env(1, case=four_units(loads), **OPTIONS | options)
    envs.reset(seed=0)
    _, reward, _, _, info = envs.step([actions])
    return reward[0], {key: values[0] for key, values in info.items()}


@pytest.mark.parametrize("continuous", [False, True])
def test_asks_set_the_table_s_prices_and_are_paid(continuous):
    asks = [0, 0, 5, 7]
    actions = [[-1, -1, ask / 5 - 1] if continuous else 100 * ask for ask in asks]
    reward, info = day([500, 500], actions, continuous=continuous, reserve_levels=11)
    # At 22 $/MWh and 7 $/MW, the second unit prefers reserve, and the third earns 2 from either.
    np.testing.assert_allclose([info["mean_lmp"], info["reserve_price"]], [22, 7], rtol=1e-6)
    held, sold = np.array([0, 160, 60, 30]), np.array([250, 70, 180, 0])
    np.testing.assert_allclose(info["reserve"], held, atol=1e-6)
    np.testing.assert_allclose(reward, 2 * ((22 - np.array([2, 17, 20, 28])) * sold + 7 * held), rtol=1e-6)
    assert info["load_payment"] == pytest.approx(2 * (22 * 500 + 7 * 250))
    assert info["generator_revenue"] == pytest.approx(info["load_payment"])
    assert info["reserve_payment"] == pytest.approx(2 * 7 * 250)


def test_a_shortfall_lowers_welfare():
    _, info = day([800, 800], [0] * 4, reserve_shortage_price=300)
    assert (info["reserve_shortfall"], info["reserve_price"]) == pytest.approx((2 * 80, 300))
    cost = 250 * 2 + 230 * 17 + 220 * 20 + 100 * 28
    assert info["welfare"] == pytest.approx(-2 * (cost + 80 * 300))


@pytest.mark.parametrize("continuous", [False, True])
def test_truthful_firms_ask_nothing(continuous):
    env = day_ahead_v0.parallel_env(case=four_units([300, 300]), continuous=continuous, **OPTIONS)
    seen = env.reset(seed=0)[0]
    actions = {agent: env.game.truthful(seat, seen[agent][None])[0] for seat, agent in enumerate(env.agents)}
    info = env.step(actions)[4]["genco_0"]
    assert (info["mean_lmp"], info["reserve_price"]) == pytest.approx((17, 0))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reserve_requirement": -1}, "reserve_requirement"),
        ({"reserve_requirement": 1, "reserve_limit": (1, 2)}, "reserve_limit has 2 entries"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        day_ahead_v0.parallel_env(**options)
