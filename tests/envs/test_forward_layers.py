import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize_scalar

from gridbid.envs import forward_investment_v0
from gridbid.envs.forward_investment_v0 import ForwardInvestment, Options
from gridbid.market import InputError
from gridbid.market.investment import clear_forward
from gridbid.market.investment.layers import STRATA, clear_layers, periods_of
from gridbid.training.running.lineup import lineup
from gridbid.training.running.loop import start_match, train
from support import RTS_LOAD

SHORT = {"load_shape": RTS_LOAD, "years": 2, "lead_time": 1}


@pytest.fixture(scope="module")
def game():
    growth = {"load_growth": 0.01, "growth_noise": 0.05}
    return ForwardInvestment(Options(load_shape=RTS_LOAD, strata=STRATA, base_load=1150, **growth))


def cleared(game, strata):
    load, weights = game.load.hours(np.zeros(1, int), np.zeros(1, int)), game.load.weights
    hours, periods = game.spot.clear(load, np.ones(4)), [periods_of(each, game.load) for each in strata]
    return hours, load, *clear_layers(hours.price, hours.profit, load, weights, periods)


def test_a_year_alone_is_the_papers_market(game):
    hours, load, (year,), _ = cleared(game, ["year"])
    premium, position = clear_forward(hours.price, hours.profit, game.load.weights, load.min())
    np.testing.assert_allclose(year.premium[:, 0], premium)
    np.testing.assert_allclose(year.position[:, 0], position)
    assert ForwardInvestment(Options(strata=["year"])).plan.value == pytest.approx(93_355_135, abs=1)


def test_each_layer_sells_its_least_load_less_what_is_sold(game):
    _, load, layers, _ = cleared(game, STRATA)
    least = load.reshape(12, -1).min(axis=1)  # from January
    by_season = np.roll(least, 1).reshape(4, 3).min(axis=1)
    demands = least.min(), by_season - least.min(), least - np.roll(by_season.repeat(3), -1)
    for layer, demand in zip(layers, demands, strict=True):
        np.testing.assert_allclose(layer.position[0].sum(axis=-1), demand, atol=1e-8)
        assert np.max(demand) > 10


def test_a_layer_that_repeats_the_one_before_trades_nothing_at_the_same_premium(game):
    _, _, (_, first, again), _ = cleared(game, ["year", "season", "season"])
    np.testing.assert_allclose(again.position, 0, atol=1e-8)
    np.testing.assert_allclose(again.premium, first.premium)


def test_no_unit_wants_to_trade_more_in_the_last_layer(game):
    hours, _, (*_, months), hedged = cleared(game, STRATA)
    july, weights = periods_of("month", game.load) == 6, game.load.weights

    def moments(values, weights):
        return np.average(values, weights=weights), np.cov(values, aweights=weights, bias=True)

    price = hours.price[0, july]
    payoff = moments(price, weights[july])[0] + months.premium[0, 6] - price

    def regret(more, unit):
        usual, spread = moments(hours.profit[0, :, unit], weights)
        mean, variance = moments(hedged[0, july, unit] + more * payoff, weights[july])
        return abs(usual) / spread / 2 * variance - mean

    for unit in range(4):
        assert minimize_scalar(regret, args=(unit,)).x == pytest.approx(0, abs=1e-3)


def test_info_has_each_layer_and_positions_sum_to_demand(game):
    envs = forward_investment_v0.vector_env(1, strata=STRATA, strategic=[0, 1, 2, 3], base_load=1150, **SHORT)
    envs.reset(seed=0)
    info = envs.step(np.zeros((1, 4), int))[-1]
    for stratum, layer in zip(STRATA, cleared(game, STRATA)[2], strict=True):
        assert info[f"{stratum}_position"].sum() == pytest.approx(layer.demand[0] @ layer.share)
        assert info[f"{stratum}_premium"] == pytest.approx(layer.premium @ layer.share)
    np.testing.assert_allclose(sum(info[f"{each}_position"] for each in STRATA), info["forward_position"])
    assert "year_position" not in ForwardInvestment.player_info


def test_the_dynamic_programme_still_gives_the_optimum(game):
    returns = {
        agent: train(start_match(game, lineup(agent, game, range(4000)), range(4000)), 10).reward.sum(axis=0)
        for agent in ("optimal", "random", "truthful")
    }
    best = returns.pop("optimal")
    assert best.mean() == pytest.approx(game.plan.value, abs=3 * best.std() / 4000**0.5)
    assert all(each.mean() < best.mean() for each in returns.values())


def test_without_seasons_shorter_layers_trade_nothing():
    plain, layered = ForwardInvestment(Options()), ForwardInvestment(Options(strata=STRATA))
    np.testing.assert_allclose(layered.years.layer_position[..., 1:], 0, atol=1e-8)
    np.testing.assert_allclose(layered.rewards, plain.rewards)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"strata": ["year", "week"]}, "strata.*'year', 'season' or 'month'"),
        ({"strata": ["month", "year"]}, "from the longest to the shortest; got month, year"),
        ({"strata": ["year", "year"]}, "each once"),
        ({"strata": []}, "got none"),
        ({"strata": STRATA, "market": "spot"}, "needs market='forward'"),
    ],
)
def test_bad_strata_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        forward_investment_v0.parallel_env(**options)


def test_a_file_too_short_for_its_strata_is_refused(tmp_path):
    path, times = tmp_path / "spring.csv", pd.date_range("2021-03-01", periods=24 * 60, freq="h")
    pd.DataFrame({"time": times, "load": 900 + 10 * times.hour + times.day}).to_csv(path, index=False)
    forward_investment_v0.parallel_env(load_shape=path)
    with pytest.raises(InputError, match=r"spring\.csv.*too short for strata by season.*2 of the 12 months"):
        forward_investment_v0.parallel_env(load_shape=path, strata=STRATA)
