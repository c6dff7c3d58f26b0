"""The stochastic meter against brute force, and against the exact plan."""

import itertools
from functools import cache

import numpy as np
import pytest
from scipy.stats import binom

from gridbid.market.retail.controller import plan_day
from gridbid.market.retail.smart_meter import Chain, meter_day

HOURS, RATING = 24, 5.0
WAVE = np.cos(2 * np.pi * (np.arange(HOURS) - 15) / HOURS)
SLOW_HOUSE = np.array([0.7, 2.0, 0.5, 1.0])  # so that cooling early pays
OUTDOOR, PRICE = 12 + 4 * WAVE, 25 + 10 * WAVE + 60 * (np.arange(HOURS) == 17)


def metered(house, outdoor, price, start, comfort, step, chain, paths, rating=RATING):
    """kW and total cost for each path."""
    days = (np.tile(each, (len(paths), 1)) for each in (outdoor, price, [float(start)]))
    load, felt, _, _ = meter_day(
        house[None], *days, rating, *comfort, step, chain.departures, chain.moves, paths
    )
    return load, felt[:, 0] + house[3] * load @ price


def exact(house, outdoor, price, comfort):
    prices, start = np.tile(price, (len(outdoor), 1)), np.zeros((len(outdoor), 1))
    load, felt, _ = plan_day(house[None], outdoor, prices, start, RATING, *comfort)
    return load, felt[:, 0] + house[3] * load @ price


def test_the_chain_has_the_stated_moments():
    chain = Chain.of(3.0, 0.8)
    np.testing.assert_allclose(chain.first, binom.pmf(range(5), 4, 0.5))
    np.testing.assert_allclose(chain.first @ chain.moves, chain.first)
    days = chain.departures[chain.path(np.random.default_rng(0).random((20_000, HOURS)))]
    np.testing.assert_allclose(days.std(axis=0), 3, rtol=0.02)
    assert np.corrcoef(days[:, :-1].ravel(), days[:, 1:].ravel())[0, 1] == pytest.approx(0.8, abs=0.01)


@pytest.mark.parametrize("comfort", [(1.8, 0.0), (0.0, 8.0)])
def test_without_noise_it_approaches_the_exact_plan(comfort):
    calm, path = Chain.of(0.0, 0.9), np.zeros((1, HOURS), int)
    (load,), (least,) = exact(SLOW_HOUSE, OUTDOOR[None], PRICE, comfort)
    days = [metered(SLOW_HOUSE, OUTDOOR, PRICE, 0, comfort, step, calm, path) for step in (4.0, 0.4, 0.01)]
    coarse, middling, fine = (cost[0] - least for _, cost in days)
    assert coarse >= middling >= fine > -1e-9  # a tent's only set point is bliss, which is on every grid
    assert fine < 1e-4 * least
    np.testing.assert_allclose(days[-1][0][0], load, atol=0.02)


@pytest.mark.parametrize("seed", range(12))
def test_a_tiny_problem_equals_brute_force(seed):
    """Whole numbers, a retention of one half and a tent put every kink of the cost on the grid."""
    rng, hours, tent, reach = np.random.default_rng(seed), 3, 3.0, 4.0
    house, start = np.array([0.5, 2.0, 1.0, 1.0]), 4.0 * rng.integers(-1, 3)
    outdoor, price = 2.0 * rng.integers(-1, 4, hours), rng.choice([-3.1, 1.3, 4.7, 9.9, 30.1], hours)
    chain = Chain(np.array([-2.0, 4.0]), np.array([0.5, 0.5]), np.array([[0.8, 0.2], [0.35, 0.65]]))

    @cache
    def least(hour, y, state):
        idle = 0.5 * y + 0.5 * (outdoor[hour] + chain.departures[state]) + 1
        costs = []
        for reached in {min(max(set_point, idle - reach), idle) for set_point in range(-20, 21)}:
            later = [least(hour + 1, reached, each) if hour + 1 < hours else 0 for each in (0, 1)]
            costs.append(
                tent * abs(reached) + price[hour] * (idle - reached) / 2 + chain.moves[state] @ later
            )
        return min(costs)

    paths = np.array([*itertools.product((0, 1), repeat=hours)])
    chances = 0.5 * chain.moves[paths[:, :-1], paths[:, 1:]].prod(axis=1)
    _, costs = metered(house, outdoor, price, start, (0.0, tent), 1.0, chain, paths, rating=reach / 2)
    assert chances @ costs == pytest.approx((least(0, start, 0) + least(0, start, 1)) / 2)


@pytest.mark.parametrize("comfort", [(1.8, 0.0), (0.0, 8.0)])
def test_with_noise_it_beats_the_plan_for_mean_weather_and_not_foresight(comfort):
    chain, (retention, cooling, gain, _) = Chain.of(5.0, 0.8), SLOW_HOUSE
    paths = chain.path(np.random.default_rng(0).random((1000, HOURS)))
    weather = OUTDOOR + chain.departures[paths]
    _, ours = metered(SLOW_HOUSE, OUTDOOR, PRICE, 0, comfort, 0.1, chain, paths)
    assert (ours >= exact(SLOW_HOUSE, weather, PRICE, comfort)[1] - 1e-9).all()
    (power,), _ = exact(SLOW_HOUSE, OUTDOOR[None], PRICE, comfort)
    # The plan may be followed in its kW, or in its temperatures.
    for as_set_points in (False, True):
        planned, y, cost = 0.0, 0.0, 0.0
        for hour in range(HOURS):
            planned = retention * planned + (1 - retention) * OUTDOOR[hour] + gain - cooling * power[hour]
            idle = retention * y + (1 - retention) * weather[:, hour] + gain
            used = np.clip((idle - planned) / cooling, 0, RATING) if as_set_points else power[hour]
            y = idle - cooling * used
            cost = cost + comfort[0] * y**2 + comfort[1] * np.abs(y) + PRICE[hour] * used
        assert ours.mean() < cost.mean()
