import numpy as np
import pytest

from gridbid.training import RunSettings, run
from gridbid.training.running.references import EQUILIBRIUM, TRUTHFUL, references

pytestmark = pytest.mark.slow


def test_the_five_bus_references_are_the_known_earnings():
    settings = RunSettings(env="day_ahead_v0")
    found = references(settings, settings.make_game(), np.array([10, 1000]))
    truthful = [1556.41, 26.58, 56_016.09, 142.27, 34_266.94]
    np.testing.assert_allclose(found[TRUTHFUL]["reward"], [truthful] * 2, atol=0.01)
    assert found[EQUILIBRIUM]["reward"].sum(axis=1) == pytest.approx(3_419_461, abs=1)


def test_a_short_run_is_spared_the_search():
    settings = RunSettings(env="day_ahead_v0", seeds=1, steps=5)
    assert list(references(settings, settings.make_game(), np.arange(1, 6))) == [TRUTHFUL]


def test_the_truthful_line_is_the_curve_of_a_truthful_run(tmp_path):
    settings = RunSettings(
        env="capacity_investment_v0",
        options={"load_growth": 0.02},
        agent="truthful",
        seeds=1,
        steps=25,
        max_cycles=7,
        record_every=3,
    )
    market = run(settings, tmp_path).market
    found = references(settings, settings.make_game(), market.step.to_numpy())
    np.testing.assert_allclose(found[TRUTHFUL]["mean_lmp"], market.mean_lmp)
    assert "Dashed lines show truthful play" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(("env", "key"), [("day_ahead_v0", "mean_lmp"), ("two_settlement_v0", "welfare")])
def test_the_truthful_line_follows_the_seasons_of_a_series(tmp_path, env, key):
    options = {"case": "ames5", "load_shape": np.linspace(0.5, 1, 24 * 150)}
    settings = RunSettings(env=env, options=options, agent="truthful", seeds=1, steps=150, record_every=30)
    market = run(settings, tmp_path).market
    found = references(settings, settings.make_game(), market.step.to_numpy())
    np.testing.assert_allclose(found[TRUTHFUL][key], market[key])
