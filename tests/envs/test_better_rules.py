"""The options that stop a market from paying for nonsense."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from gridbid.envs import capacity_investment_v0, day_ahead_v0, demand_response_v0, two_settlement_v0
from gridbid.market import Case, Generator, InputError, Lse, load_case
from gridbid.market.demand_response.meter import meter_baselines

EQUILIBRIUM = [0, 0, 99, 0, 99]


def started(module, runs=1, **options):
    envs = module.vector_env(runs, **options)
    envs.reset(seed=0)
    return envs


def one_day(module, actions, **options):
    _, reward, _, _, info = started(module, **options).step([actions])
    return reward[0], {key: values[0] for key, values in info.items()}


def token_offers(consumption):
    """What offering 0.01% of the baseline on low days changes, once high days have raised the baseline."""
    # Levels alternate, so that each provider is low on exactly half of the days.
    envs = demand_response_v0.vector_env(2, continuous=True, consumption=consumption, persistence=0)
    observation, days = envs.reset(seed=[0, 0])[0], []
    for _ in range(200):
        offers = (observation[..., :1] < 0) * np.array([1, 0])[:, None, None]
        observation, reward, _, _, info = envs.step(-1 + 2e-4 * offers)
        days.append([reward.sum(axis=1), info["credited"].sum(axis=1), info["welfare"]])
    offering, abstaining = np.mean(days[-10:], axis=0).T
    return offering - abstaining


def test_waste_lowers_welfare_and_pays_only_under_the_papers_rule():
    assert token_offers("paper") == pytest.approx([3600, 0.027, -5700], rel=0.03)
    assert token_offers("least") == pytest.approx([0, 0, 0], abs=1)


def test_a_reduction_that_is_not_real_leaves_welfare_as_it_was():
    envs = demand_response_v0.vector_env(16, consumption="least", providers=(2,), load_levels=(1, 99))
    low = int(envs.reset(seed=0)[0][:, 0, 0].argmin())
    envs.reset(seed=[low] * 16)
    info = envs.step([[0], [2]] * 8)[4]
    assert info["phantom"][1, 0] == info["credited"][1, 0] == pytest.approx(24 * 30)
    assert info["welfare"][1] == pytest.approx(info["welfare"][0], abs=1e-6)
    assert info["unpaid"][1] == pytest.approx(info["response_payment"][1])


@pytest.mark.parametrize("rule", ["90-10", "10-of-10", "high-4-of-5"])
def test_a_daily_bidder_cannot_hold_a_baseline_beyond_max_age(rule):
    baselines = {}
    for max_age in (None, 12):
        envs = started(demand_response_v0, rule=rule, max_age=max_age, threshold=0)
        baselines[max_age] = np.array([envs.step([[3, 3, 3]])[4]["baseline"][0] for _ in range(13)])
    np.testing.assert_allclose(baselines[None], 5)
    np.testing.assert_allclose(baselines[12][:3], 5)
    assert baselines[12][-1].max() < 1


@pytest.mark.parametrize("rule", ["90-10", "3-of-3", "high-2-of-4"])
def test_max_age_is_the_rule_on_a_meter_that_begins_that_late(rule):
    times = pd.date_range("2024-01-01", "2024-02-02 23:00", freq="h")
    load = pd.Series(np.random.default_rng(0).uniform(2, 8, len(times)), times)
    events = [("2024-02-01 14:00", "2024-02-01 18:00")]
    limited = meter_baselines(load, rule, events=events, max_age=5)
    afresh = meter_baselines(load["2024-01-26":], rule, events=events)  # five working days before the last
    np.testing.assert_allclose(limited.intervals.baseline[-24:], afresh.intervals.baseline[-24:])


def test_an_offer_cap_lowers_prices_where_a_price_cap_sheds_load():
    free, capped = (one_day(day_ahead_v0, EQUILIBRIUM, offer_cap=cap)[1] for cap in (None, 250))
    envs = started(day_ahead_v0, price_cap=250)
    with pytest.warns(UserWarning, match="price_cap removes.*offer_cap") as caught:
        cut = [envs.step([EQUILIBRIUM])[4] for _ in range(3)][-1]
    assert len(caught) == 1
    assert [free["mean_lmp"], cut["mean_lmp"][0]] == pytest.approx([186, 2927], abs=1)
    assert capped["shed"] == 0
    assert capped["mean_lmp"] < free["mean_lmp"]
    assert 0 < capped["markup"][2] < free["markup"][2]


def test_only_shedding_under_a_cap_that_binds_is_warned_of():
    with warnings.catch_warnings(action="error"):
        assert one_day(two_settlement_v0, [0, 0], rule="buc", price_cap=5000)[1]["shed"] > 1
        assert one_day(day_ahead_v0, [0, 99, 0, 0, 0], price_cap=100)[1]["shed"] == 0
    with pytest.warns(UserWarning, match="offer_cap"):
        one_day(two_settlement_v0, [42, 0], price_cap=1300)


@pytest.mark.parametrize("steps", [(), ((30, 14), (70, 30))])
@pytest.mark.parametrize("cap", [5, 12, 21, 50, 1000])
@pytest.mark.parametrize("solver", ["kernel", "highs"])
def test_a_lone_units_price_is_the_lesser_of_its_offer_and_the_cap(cap, steps, solver):
    unit = Generator(name="G", bus=1, minimum=20, capacity=100, linear=10, quadratic=0.1, steps=steps)
    load = np.array([25.0, 50, 80, 99])
    case = Case(name="one", buses=[1], generators=[unit], lses=[Lse(name="L", bus=1, load=load)])
    envs = started(day_ahead_v0, case=case, offer_cap=cap, solver=solver)
    assert envs.step([[0]])[4]["energy"][0, 0] == pytest.approx(load.sum())
    offer = 0.2 * load + ([10, 14, 30, 30] if steps else 10)
    np.testing.assert_allclose(envs.simulation.state.lmp[0, :, 0], np.minimum(offer, cap), atol=1e-5)


def test_making_units_whole_on_cost_stops_the_pump():
    pump = {"rule": "buc", "max_markup": 0.99, "strategic": ["genco_2"]}
    assert one_day(two_settlement_v0, [90], **pump)[0] == pytest.approx(64_950, abs=1)
    reward, info = one_day(two_settlement_v0, [90], make_whole="cost", **pump)
    assert reward == pytest.approx(0, abs=1e-6)
    assert 0 < info["uplift"] < 1000


@pytest.mark.parametrize(
    ("charge", "actions", "shares"),
    [
        ("load", [36, 16], [2.6 / 3.2, 0.6 / 3.2]),
        ("deviation", [36, 16], [1, 0]),
        ("deviation", [42, 0], [2.6 / 3.2, 0.6 / 3.2]),
    ],
)
def test_who_pays_for_uplift(charge, actions, shares):
    free, before = one_day(two_settlement_v0, actions, rule="buc")
    charged, after = one_day(two_settlement_v0, actions, rule="buc", uplift_charge=charge)
    assert before["unpaid"] == before["uplift"] == after["uplift"] > 20
    assert after["unpaid"] == 0
    np.testing.assert_allclose(free - charged, before["uplift"] * np.array(shares), atol=1e-9)


def test_a_surplus_in_one_hour_does_not_offset_a_shortfall_in_another():
    case = load_case("zhao4")
    case = replace(case, lses=[replace(lse, load=lse.load * 6) for lse in case.lses])
    options = {"case": case, "rule": "rac", "forecast_error": 0.02, "uplift_charge": "deviation"}
    envs = started(two_settlement_v0, 30, **options)
    info = envs.step([[42, 0]] * 30)[4]
    long = (info["day_ahead_energy"] > info["energy"])[:, 0] & (info["uplift"] > 0)
    assert long.any()
    assert (envs.simulation.state.uplift_money[long, 0] > 0).all()


def test_a_scarcity_price_changes_what_is_paid_and_not_what_is_lost():
    options = {"retirement": 0.9, "payment": "none"}  # 153 MW are left, so every hour is short
    dear, before = one_day(capacity_investment_v0, [0] * 5, **options)
    cheap, after = one_day(capacity_investment_v0, [0] * 5, scarcity_price=200, **options)
    assert [before["mean_lmp"], after["mean_lmp"]] == pytest.approx([10_000, 200])
    assert after["welfare"] == before["welfare"]
    assert (dear - cheap).sum() == pytest.approx(153 * 8760 * 9800)


@pytest.mark.parametrize(
    ("module", "options", "message"),
    [
        (demand_response_v0, {"rule": "10-of-10", "max_age": 9}, "max_age must be .* from 10"),
        (demand_response_v0, {"consumption": "most"}, "consumption"),
        (two_settlement_v0, {"uplift_charge": "generators"}, "uplift_charge"),
        (day_ahead_v0, {"offer_cap": float("nan")}, "offer_cap"),
        (capacity_investment_v0, {"scarcity_price": 20_000}, "value_of_lost_load"),
    ],
)
def test_bad_options_are_refused(module, options, message):
    with pytest.raises(InputError, match=message):
        module.parallel_env(**options)
