import numpy as np
import pytest

from gridbid.envs import retail_pricing_v0
from gridbid.market import InputError

HOUSEHOLDS = {"demand": "households", "households": 4, "cost_weight_spread": 0.5, "weather": [80]}
STOCHASTIC = HOUSEHOLDS | {"controller": "stochastic"}


def second_day(runs=1, **options):
    envs = retail_pricing_v0.vector_env(runs, **options)
    envs.reset(seed=0)
    actions = np.ones((runs, 3), int)
    envs.step(actions)
    day = envs.game.play(envs.simulation.state, actions, envs.simulation.chance)
    return day, envs.step(actions)[-1], envs.simulation.state


def test_calm_weather_and_fine_set_points_give_the_exact_market():
    _, exact, _ = second_day(**HOUSEHOLDS)
    _, calm, _ = second_day(**STOCHASTIC, weather_noise=0, set_point_step=0.01)
    for key in ("welfare", "bills", "discomfort", "deviation"):
        np.testing.assert_allclose(calm[key], exact[key], rtol=2e-3, err_msg=key)


def test_runs_meet_their_own_weather_and_the_accounts_hold():
    day, info, state = second_day(20, **STOCHASTIC)
    assert len(np.unique(info["bills"])) == 20
    assert (info["deadweight_loss"] > 0).all()
    parts = ("generator_welfare", "lse_welfare", "household_welfare", "congestion_rent")
    np.testing.assert_allclose(sum(info[key] for key in parts), info["welfare"])
    np.testing.assert_array_equal(day.response.load, state.load[:, 1])
    np.testing.assert_allclose(day.response.warmth[:, -1], state.indoor.mean(axis=2))


@pytest.mark.parametrize("rate", [-1e6, 0, 1e6])
def test_extremes_are_defined(rate):
    extremes = {"weather": [130], "weather_noise": 20, "weather_persistence": 1, "set_point_step": 10}
    _, info, _ = second_day(8, **STOCHASTIC | extremes, contract="flat", retail_rate=rate)
    assert all(np.isfinite(each).all() for each in info.values())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"controller": "stochastic"}, "controller needs demand='households'"),
        (HOUSEHOLDS | {"weather_noise": 3}, "weather_noise needs controller='stochastic'"),
        (HOUSEHOLDS | {"controller": "smart"}, "'exact' or 'stochastic'"),
        (STOCHASTIC | {"set_point_step": 0}, "set_point_step"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        retail_pricing_v0.parallel_env(**options)
