from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from gridbid.envs import demand_response_v0
from gridbid.market import Generator, InputError, clear, load_case
from gridbid.market.demand_response import Adjustment
from gridbid.market.demand_response.meter import meter_baselines
from gridbid.market.orders import true_offers, variable_cost

CASE = load_case("ames5")


def started(runs=1, seed=0, **options):
    envs = demand_response_v0.vector_env(runs, **options)
    envs.reset(seed=seed)
    return envs, envs.simulation


def write_meter(path, days=120):
    times = pd.date_range("2024-01-01", periods=24 * days, freq="h", name="time")
    load = pd.Series(np.random.default_rng(0).uniform(2, 8, len(times)), times, name="site").round(3)
    load.to_csv(path)
    return load


@pytest.mark.parametrize(("payment", "deducted"), [("full-lmp", 0), ("lmp-minus-retail", 30)])
def test_a_day_equals_highs_with_providers_as_generators(payment, deducted):
    envs, simulation = started(payment=payment, threshold=21, bip=33)
    true_load = simulation.state.true_load[0].T
    _, reward, _, _, info = envs.step([[1, 2, 3]])
    providers = [
        Generator(name=f"DR {bus}", bus=bus, linear=21, quadratic=0.05, capacity=5 * share)
        for bus, share in zip((2, 3, 4), (0.3, 0.6, 1), strict=True)
    ]
    day = clear(replace(CASE, generators=(*CASE.generators, *providers)), solver="highs")
    called, lmp = day.dispatch[:, 5:], day.lmp[:, 1:4]
    assert 0 < (called[:, 2] > 1e-6).sum() < 24
    load = np.where(called > 1e-6, 5 - called, true_load)
    paid = (lmp - deducted) * called - 20 * (true_load - load)
    np.testing.assert_allclose(reward[0], paid.sum(axis=0), atol=1e-3)
    phantom = np.maximum(called - np.maximum(true_load - load, 0), 0)
    np.testing.assert_allclose(info["phantom"][0], phantom.sum(axis=0), atol=1e-4)
    np.testing.assert_allclose(
        simulation.state.baseline[0].T, np.where(lmp < 33, 4.5 + load / 10, 5), atol=1e-5
    )


def test_abstaining_leaves_the_market_as_it_was():
    _, reward, _, _, info = started()[0].step([[0, 0, 0]])
    assert not reward.any()
    assert info["welfare"][0] == pytest.approx(-clear(CASE).cost.sum())
    assert info["mean_lmp"][0] == pytest.approx(clear(CASE).lmp.mean())


def test_welfare_counts_real_reductions_at_their_full_value():
    envs, _ = started(load_levels=(5, 5), providers=(2,), offer_slope=0)
    *_, info = envs.step([[3]])
    lses = (replace(CASE.lses[0], load=np.array(CASE.lses[0].load) - 5), *CASE.lses[1:])
    cost = variable_cost(true_offers(CASE), clear(replace(CASE, lses=lses)).dispatch).sum()
    assert info["welfare"][0] == pytest.approx(-cost - 120 * (20 + 30))
    assert info["phantom"][0] == info["overpayment"][0] == 0


def test_load_levels_start_even_and_persist():
    envs, simulation = started(2000)
    before = simulation.state.true_load[..., 0]
    envs.step(np.zeros((2000, 3), int))
    assert set(before.flat) == {2.5, 7.5}
    assert before.mean() == pytest.approx(5, abs=0.1)
    assert (simulation.state.true_load[..., 0] == before).mean() == pytest.approx(0.9, abs=0.012)


def test_overconsumption_costs_the_retail_rate_and_raises_the_baseline():
    envs, simulation = started(load_levels=(4, 4), max_overconsumption=0.5, event_hours=(12, 20))
    _, reward, *_ = envs.step([[8, 4, 0]])
    assert reward[0].tolist() == [-30 * 2 * 8, -30 * 1 * 8, 0]
    np.testing.assert_allclose(simulation.state.baseline[0, :, 11:13], [[4, 4.2], [4, 4.1], [4, 4]])


def test_an_adjustment_removes_noise_but_pays_for_padding():
    envs, simulation = started(adjustment="additive", max_overconsumption=0.4, event_hours=(12, 20))
    true_load = simulation.state.true_load[0, :, 0]
    *_, info = envs.step([[3, 11, 3]])
    np.testing.assert_allclose(info["overpayment"][0], [0, 8 * 0.4 * true_load[1], 0], atol=1e-9)
    np.testing.assert_allclose(info["overconsumption"][0], [0, 2 * 0.4 * true_load[1], 0])


@pytest.mark.parametrize("rule", ["10-of-10", "high-4-of-5"])
def test_the_game_and_the_meter_command_agree(rule, tmp_path):
    load = write_meter(tmp_path / "meter.csv")
    options = {"meter": tmp_path / "meter.csv", "providers": (2,), "rule": rule, "event_hours": (14, 18)}
    envs, simulation = started(**options)
    while simulation.state.day[0, 0] != 0:
        envs.step([[0]])
    baselines, events = [], []
    for day, date in enumerate(load.index[::24]):
        baselines.append(simulation.state.baseline[0, 0])
        envs.step([[3 * (day % 9 == 8 and day > 50)]])
        if day % 9 == 8 and day > 50:
            events.append((date + pd.Timedelta(hours=14), date + pd.Timedelta(hours=18)))
    theirs = meter_baselines(load, rule, events=events).intervals.baseline.to_numpy().reshape(-1, 24)
    np.testing.assert_allclose(baselines[40:], theirs[40:])


def test_continuous_actions_span_the_discrete_ones():
    options = {"max_overconsumption": 1, "event_hours": (12, 20), "adjustment": Adjustment(cap=0.2)}
    continuous = started(continuous=True, **options)[0].step([[[-1, 1], [0.2, 0], [1, -1]]])[1]
    np.testing.assert_allclose(continuous, started(**options)[0].step([[8, 6, 3]])[1])


def test_the_threshold_comes_from_the_net_benefit_test():
    assert started(case="zhao-investment")[1].game.threshold == pytest.approx(41.02, abs=0.005)
    with pytest.raises(InputError, match=r"no threshold.*set threshold"):
        started(case=replace(CASE, generators=CASE.generators[4:]))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"providers": (9,)}, "no bus 9"),
        ({"event_hours": (20, 12)}, "event_hours"),
        ({"rule": "10-of-10", "bip": 30}, "bip belongs"),
        ({"meter_peak": 3}, "give meter"),
        ({"meter": "meter.csv"}, "1 columns of load and 3 providers"),
    ],
)
def test_bad_options(options, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_meter("meter.csv", days=7)
    with pytest.raises(InputError, match=cause):
        started(**options)
