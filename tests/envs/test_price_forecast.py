import numpy as np
import pytest

from gridbid.envs import price_forecast_v0
from gridbid.market import InputError


def started(runs=1, **options):
    envs = price_forecast_v0.vector_env(runs, **options)
    envs.reset(seed=0)
    return envs


def test_one_day_by_hand():
    _, reward, _, _, info = started(consumers=4, noise=0, believed_mean=35).step([[0, 1, 2, 3]])
    forecasts = np.array([35, 33, 31.5, 37])
    price = 90 - 2 * forecasts.mean()
    np.testing.assert_allclose(info["forecast"][0], forecasts)
    np.testing.assert_allclose(info["mean_lmp"], price)
    np.testing.assert_allclose(reward[0], -abs(forecasts - price))
    np.testing.assert_allclose(info["welfare"], -3 * np.mean((forecasts - price) ** 2))


@pytest.mark.parametrize("method", ["last", "reversal"])
def test_divergent_prices_stay_finite_and_observable(method):
    envs = started(consumers=3, methods=[method])
    for _ in range(200):
        seen, reward, *_ = envs.step([[0, 0, 0]])
        assert seen in envs.observation_space
    assert -150 < reward.min() < -50


@pytest.mark.parametrize("consumers", [1, 100])
def test_noise_averages_out_over_consumers(consumers):
    price = started(4000, consumers=consumers).step(np.zeros((4000, consumers), int))[4]["mean_lmp"]
    assert price.mean() == pytest.approx(30, rel=0.02)
    assert price.std() == pytest.approx(np.hypot(30, 1.8) / 3 / np.sqrt(consumers), rel=0.05)


@pytest.mark.parametrize("continuous", [False, True])
def test_truthful_forecasts_the_believed_mean(continuous):
    envs = started(consumers=1, methods=["last", "mean"], believed_mean=36, continuous=continuous)
    assert envs.step(envs.game.truthful(0, np.zeros((1, 2)))[:, None])[4]["forecast"] == pytest.approx(36)


@pytest.mark.parametrize("methods", [[], ["last", "last"], ["best"]])
def test_bad_methods_are_refused(methods):
    with pytest.raises(InputError, match="methods"):
        price_forecast_v0.parallel_env(methods=methods)
