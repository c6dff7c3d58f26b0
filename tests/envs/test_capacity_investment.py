from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from gridbid.envs import capacity_investment_v0
from gridbid.envs.capacity_investment_v0 import CapacityInvestment, Options
from gridbid.market import Bids, InputError, Offers, clear, load_case
from gridbid.market.case import by_period
from gridbid.market.investment.capacity import Interruptible
from gridbid.market.settlement import settle
from gridbid.training.running.lineup import lineup
from gridbid.training.running.loop import start_match, train

CAPACITY = np.array([110.0, 100, 520, 200, 600])


def play(agent, years, seeds=(0,), **options):
    game = CapacityInvestment(Options(**options))
    return train(start_match(game, lineup(agent, game, seeds), seeds, max_cycles=years), years)


def with_units(**changes):
    case = load_case("zhao-investment")
    return replace(case, generators=tuple(replace(unit, **changes) for unit in case.generators))


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize(
    ("options", "running"),
    [
        ({}, [1, 1, 1, 0, 1]),
        ({"load_scale": 1.25}, [1] * 5),
        ({"load_scale": 1.25, "lead_time": 3}, [1] * 5),
        ({"case": "ames5"}, [1] * 5),
    ],
    ids=str,
)
def test_without_demand_response_the_rule_holds_running_units_steady(options, running, continuous):
    history = play("rule-of-thumb", 100, payment="none", continuous=continuous, **options)
    expected = CAPACITY * np.where(running, 1, 0.9 ** np.arange(1, 101)[:, None])
    np.testing.assert_allclose(history.info["capacity"][:, 0], expected, rtol=1e-9)


def test_year_zero_breaks_even_and_an_idle_unit_still_pays_for_capacity():
    game = CapacityInvestment(Options())
    reward = play("truthful", 1, payment="none").reward[0, 0]
    np.testing.assert_allclose(reward, [0, 0, 0, -200 * game.capacity_cost[2], 0], atol=1e-6)
    assert game.capacity_cost.min() == game.capacity_cost[2] > 0


def test_rewards_on_a_grid_equal_a_settlement_by_highs(ames5):
    envs = capacity_investment_v0.vector_env(case=ames5, payment="none", capacity_cost=1000, load_growth=0.01)
    envs.reset(seed=0)
    _, reward, *_, info = envs.step([[0, 12, 8, 4, 0]])
    capacity = CAPACITY * [0.9, 1.2, 1.1, 1, 0.9]
    day = clear(ames5, Offers(capacity=capacity), Bids(1.01 * by_period(ames5.lses, "load")), solver="highs")
    accounts = settle(day)
    np.testing.assert_allclose(reward[0], 365 * accounts.earnings.sum(axis=0) - 1000 * capacity, rtol=1e-5)
    assert info["load_payment"][0] == pytest.approx(365 * accounts.payment.sum())
    assert info["welfare"][0] == pytest.approx(-365 * day.cost.sum() - 1000 * capacity.sum())


def test_minimum_outputs_do_not_force_units_to_run():
    forced, free = (play("truthful", 1, case=with_units(minimum=least), load_scale=0.3) for least in (90, 0))
    np.testing.assert_array_equal(forced.reward, free.reward)


def test_an_order_runs_after_the_lead_time():
    envs = capacity_investment_v0.vector_env(lead_time=2, strategic=["GenCo 2"])
    envs.reset(seed=0)
    capacity = [envs.step([[action]])[4]["capacity"].item() for action in (12, 4, 4, 4)]
    assert capacity == pytest.approx([100, 100, 120, 118])


def test_a_firm_invests_in_all_its_units():
    case = load_case("zhao-investment")
    units = [replace(unit, firm="Base") if k in (0, 4) else unit for k, unit in enumerate(case.generators)]
    envs = capacity_investment_v0.vector_env(case=replace(case, generators=tuple(units)))
    envs.reset(seed=0)
    assert envs.step([[8, 4, 4, 0]])[4]["capacity"][0] == pytest.approx([781, 100, 520, 180])


def test_load_grows_with_the_stated_mean_and_spread():
    energy = play("truthful", 1, range(4000), payment="none", load_growth=0.02, growth_noise=0.03).info[
        "energy"
    ]
    growth = energy.sum(axis=-1) / (365 * by_period(load_case("ames5").lses, "load").sum()) - 1
    assert (growth.mean(), growth.std()) == pytest.approx((0.02, 0.03), abs=0.002)


def test_representative_days_are_weighted_by_the_days_they_stand_for():
    shape = np.repeat([0.5, 1, 0.5, 0.5, 1], 24)
    energy = play("truthful", 1, payment="none", load_shape=shape, representative_days=2).info["energy"]
    assert energy.sum() == pytest.approx(8760 * 0.7 * 1153.59)


@pytest.mark.parametrize(("deduction", "dearest"), [(0, 71), (30, 41)])
def test_curtailed_load_is_the_least_valuable_above_the_retail_rate(deduction, dearest):
    load, values = Interruptible(300, 150, 70, 30, deduction), norm(150, 70)
    offered = load.offered(np.array([41.0]))
    assert offered == pytest.approx(300 * (values.cdf(dearest) - values.cdf(30)))
    assert load.value(offered) == pytest.approx(300 * values.expect(lb=30, ub=dearest))


def test_a_fleet_that_retires_at_once_is_a_blackout_and_can_be_rebuilt():
    envs = capacity_investment_v0.vector_env(retirement=1, max_investment=1, investment_levels=2)
    envs.reset(seed=0)
    observation, reward, *_, info = envs.step([[0] * 5])
    assert observation in envs.observation_space
    assert not reward.any()
    assert (info["mean_lmp"][0], info["threshold"][0]) == pytest.approx((10_000, 0))
    assert info["welfare"] == pytest.approx(-10_000 * info["shed"])
    assert not envs.step([[1] * 5])[4]["shed"].any()


def test_a_merit_order_that_no_exponential_fits_admits_no_demand_response():
    history = play("truthful", 2, case=with_units(linear=35, quadratic=0), capacity_cost=1000)
    assert not history.info["threshold"].any()
    assert not history.info["curtailed"].any()
    np.testing.assert_allclose(history.info["mean_lmp"], 35)


@pytest.mark.parametrize(
    "options",
    [
        {"case": "ames5", "lead_time": 4, "growth_noise": 1.0, "payment": "lmp-minus-retail"},
        {
            "load_growth": 0.2,
            "interruptible_load": 1e7,
            "reservation_deviation": 1e-6,
            "reservation_mean": 50,
        },
        {"case": with_units(minimum=-10, steps=((80, 60),)), "load_growth": -0.2},
    ],
    ids=["noisy grid", "all load interruptible", "pumping and steps"],
)
def test_extreme_runs_stay_finite_and_match_a_run_alone(options):
    history, alone = play("random", 60, (0, 1, 2), **options), play("random", 60, (2,), **options)
    assert all(np.isfinite(each).all() for each in (history.reward, *history.info.values()))
    for key, values in alone.info.items():
        np.testing.assert_array_equal(history.info[key][:, 2], values[:, 0])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"case": with_units(capacity=0)}, "some load and some capacity"),
        ({"case": with_units(linear=35, quadratic=0)}, "give capacity_cost"),
        ({"capacity_cost": (1, 2)}, "has 2 numbers"),
        ({"payment": "half"}, "payment"),
    ],
    ids=["no capacity", "no earnings", "too few costs", "unknown payment"],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        capacity_investment_v0.parallel_env(**options)
