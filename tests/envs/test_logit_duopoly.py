import numpy as np
import pytest
from scipy.optimize import minimize, minimize_scalar
from scipy.special import lambertw, logsumexp

from gridbid.envs import logit_duopoly_v0
from gridbid.envs.logit_duopoly_v0 import HIGHEST, LOWEST, MONOPOLY_PRICE, NASH_PRICE
from gridbid.market import InputError


def step(*prices):
    envs = logit_duopoly_v0.vector_env(continuous=True)
    envs.reset(seed=0)
    _, reward, _, _, info = envs.step(np.interp(prices, [LOWEST, HIGHEST], [-1, 1]).reshape(1, 2, 1))
    return reward[0], info


def test_the_nash_price_is_the_best_response_to_itself():
    best = minimize_scalar(lambda price: -step(price, NASH_PRICE)[0][0], bounds=(LOWEST, HIGHEST))
    assert best.x == pytest.approx(NASH_PRICE, abs=1e-5)


def test_the_monopoly_price_is_the_closed_form_and_earns_most():
    assert pytest.approx(1.25 + lambertw(2 * np.exp(3)).real / 4, abs=1e-8) == MONOPOLY_PRICE
    best = minimize(lambda prices: -step(*prices)[0].sum(), [1.6, 1.8], bounds=[(LOWEST, HIGHEST)] * 2)
    assert best.x == pytest.approx([MONOPOLY_PRICE] * 2, abs=1e-4)


def test_welfare_is_profits_and_the_log_sum():
    reward, info = step(1.5, 1.75)
    assert reward == pytest.approx(np.array([0.5 * np.e**2, 0.75 * np.e]) / (1 + np.e + np.e**2))
    assert info["welfare"] == pytest.approx(reward.sum() + logsumexp([0, 1, 2]) / 4)


@pytest.mark.parametrize(("memory", "seen"), [(1, [[-1, 1], [1, -1]]), (0, [[0, 0], [0, 0]])])
def test_firms_see_their_own_last_price_first_or_nothing(memory, seen):
    envs = logit_duopoly_v0.vector_env(memory=memory)
    envs.reset(seed=0)
    observation, *_, info = envs.step([[0, 14]])
    assert observation[0].tolist() == seen
    assert info["price"][0] == pytest.approx([1.42772, 1.97019], abs=1e-5)


def test_a_longer_memory_is_refused():
    with pytest.raises(InputError, match="memory"):
        logit_duopoly_v0.parallel_env(memory=2)
