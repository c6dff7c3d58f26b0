import numpy as np
import pytest

from gridbid.market import InputError
from gridbid.market.investment import LoadModel, fit_load_model

DAY = 1000 + 200 * np.sin(2 * np.pi * np.arange(24) / 24)


def dates(count):
    return np.datetime64("2001-01-01") + np.arange(count)


def test_the_fit_recovers_the_parameters_of_a_simulated_series():
    random, days = np.random.default_rng(0), dates(round(40 * 365.25))
    month, year = (days.astype(unit).astype(int) for unit in ("datetime64[M]", "datetime64[Y]"))
    month, year = month % 12, year - year[0]
    component, volatility = DAY / np.linalg.norm(DAY), np.linspace(60, 120, 12)
    level, deviation = np.cumsum(random.normal(50, 100, 40)), np.zeros(len(days))
    for day in range(1, len(days)):
        deviation[day] = 0.6 * deviation[day - 1] + volatility[month[day]] * random.normal()
    mean = DAY + 20 * np.arange(12)[:, None]
    model = fit_load_model(days, mean[month] + np.outer(level[year] + deviation, component))
    np.testing.assert_allclose(model.component, np.tile(component, (12, 1)), atol=1e-9)
    np.testing.assert_allclose(model.mean, mean + level[-1] * component, rtol=0.01)
    np.testing.assert_allclose(model.volatility, volatility, rtol=0.1)
    assert model.reversion == pytest.approx(0.4, abs=0.03)
    assert model.growth == pytest.approx(np.diff(level).mean(), abs=2)
    assert model.growth_volatility == pytest.approx(np.diff(level).std(), rel=0.1)


def test_the_hours_of_a_year_have_the_models_mean_and_variance():
    model = LoadModel.around(DAY)
    (load,) = model.hours(np.array([4]), np.array([3]))
    assert model.weights @ load == pytest.approx(1000 + 0.01 * (4 * 1084 + 2 * 0.43 * 7953))
    variance = 200**2 / 2 + 17.92**2 / (1 - 0.5304**2)
    assert np.cov(load, aweights=model.weights, bias=True) == pytest.approx(variance)


def test_a_series_that_never_varies_can_be_given_growth():
    model = fit_load_model(dates(40), np.tile(DAY, (40, 1))).growing(0.02, 0.01)
    load = model.hours(np.array([0, 1, 1]), np.array([0, 0, 1]))
    np.testing.assert_allclose(load @ model.weights, [1000, 1010, 1030])


@pytest.mark.parametrize(
    ("days", "load", "cause"),
    [
        (dates(5), np.ones((5, 24)), "at least 28 days"),
        (dates(60)[::2], np.ones((30, 24)), "consecutive"),
        (dates(30), np.ones(30), "one row"),
        (dates(30), np.full((30, 24), np.nan), "finite"),
        (dates(30), np.zeros((30, 24)), "mean above 0"),
    ],
)
def test_unusable_series_are_refused(days, load, cause):
    with pytest.raises(InputError, match=cause):
        fit_load_model(days, load)
