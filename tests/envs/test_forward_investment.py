import itertools
from dataclasses import replace

import numpy as np
import pytest

from gridbid.envs import forward_investment_v0
from gridbid.envs.forward_investment_v0 import ForwardInvestment, Options
from gridbid.market import InputError, load_case
from gridbid.training.running.lineup import lineup
from gridbid.training.running.loop import start_match, train
from support import RTS_LOAD


def play(game, agent, runs):
    return train(start_match(game, lineup(agent, game, range(runs)), range(runs)), game.horizon)


@pytest.mark.parametrize(
    "options",
    [{}, {"base_load": 1600}, {"base_load": 1500, "continuous": True}, {"base_load": 1500, "lead_time": 1}],
    ids=str,
)
def test_the_optimal_policy_earns_the_value_of_the_dynamic_program(options):
    game = ForwardInvestment(Options(**options))
    returns = play(game, "optimal", 10_000).reward.sum(axis=0)
    assert returns.mean() == pytest.approx(game.plan.value, abs=3 * returns.std() / 100)


def test_the_plan_equals_a_search_of_every_history():
    game = ForwardInvestment(Options(base_load=1550, years=7, lead_time=2))

    def best(year, rises, arrivals):
        if year == 7:
            return 0.0
        choices = [arrivals, (*arrivals, year + 2)] if year in (0, 2, 4) else [arrivals]
        later = max((best(year + 1, rises, each) + best(year + 1, rises + 1, each)) / 2 for each in choices)
        return game.rewards[sum(arrival <= year for arrival in arrivals), year, rises, 0] + later

    assert game.plan.value == pytest.approx(best(0, 0, ()))
    assert 0 < game.plan.chance.sum() < 3


@pytest.mark.slow
@pytest.mark.parametrize("base_load", [1000, 1600])
def test_q_learning_comes_within_five_percent_of_the_optimum(base_load):
    game, seeds = ForwardInvestment(Options(base_load=base_load)), range(20)
    (agent,) = lineup("q-learning", game, seeds)
    match = start_match(game, [agent], seeds)
    train(match, 5000, keep_last=1)
    agent.learning = False
    assert train(match, 1000).reward.mean() * game.horizon > 0.95 * game.plan.value


def test_orders_count_only_in_open_years_and_run_after_the_lead_time():
    envs = forward_investment_v0.vector_env(1, strategic=("Unit 2", 3))
    envs.reset(seed=0)
    steps = [envs.step([[year in (1, 3, 9), 1]]) for year in range(10)]
    capacity = np.array([info["capacity"][0] for *_, info in steps]).T
    assert capacity.tolist() == [[400] * 6 + [800] * 4, [300] * 3 + [600] * 3 + [900] * 3 + [1200]]
    assert [bool(step[2].all()) for step in steps] == [False] * 9 + [True]
    for year, (_, reward, *_, info) in enumerate(steps):
        np.testing.assert_allclose(reward, info["profit"] / 1.05 ** (year + 1))
    assert "optimal" not in envs.game.policies()


@pytest.mark.parametrize(
    ("market", "base_load", "capacity"),
    list(itertools.product(["marginal-cost", "forward"], [1e-3, 1000, 1e5], [0, 300])),
)
def test_no_capacity_no_load_and_endless_blackout_are_defined(market, base_load, capacity):
    case = load_case("wu-ilic")
    case = replace(case, generators=tuple(replace(unit, capacity=capacity) for unit in case.generators))
    history = play(ForwardInvestment(Options(case=case, market=market, base_load=base_load)), "random", 4)
    assert all(np.isfinite(each).all() for each in (history.reward, *history.info.values()))
    if base_load == 1e5:
        np.testing.assert_allclose(history.info["mean_lmp"], -100)


@pytest.mark.slow
def test_highs_gives_the_same_value():
    ours, theirs = (
        ForwardInvestment(Options(years=2, lead_time=1, base_load=1700, solver=solver)).plan.value
        for solver in ("kernel", "highs")
    )
    assert ours == pytest.approx(theirs, rel=1e-6)


def test_the_load_model_is_fitted_to_a_real_series():
    path = RTS_LOAD
    game = ForwardInvestment(Options(load_shape=path, load_growth=0.02, growth_noise=0.01))
    load = np.loadtxt(path, delimiter=",", skiprows=1)[:, 4:].sum(axis=1)
    (hours,) = game.load.hours(np.zeros(1, int), np.zeros(1, int))
    spread = np.sqrt(np.cov(hours, aweights=game.load.weights, bias=True))
    assert spread == pytest.approx(1000 * load.std() / load.mean(), rel=0.03)
    np.testing.assert_allclose(game.years.load[0, 1, :2], [1010, 1030], rtol=1e-4)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"lead_time": 10}, "no new unit runs"),
        ({"strategic": ()}, "at least one"),
        ({"case": "ames5"}, "needs capacity_cost"),
        ({"capacity_cost": (1, 2)}, "has 2 numbers"),
        ({"strategic": (0, 1, 2, 3), "lead_time": 1}, "10,000 fleets"),
        ({"market": "forward-double-counted"}, "market"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        forward_investment_v0.parallel_env(**options)
