from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

from gridbid.market import InputError, load_case
from gridbid.market.investment import clear_forward, nash_markups
from gridbid.market.investment.spot import SpotMarket

A, B = np.array([40.0, 40, 20, 20]), np.array([0.02, 0.04, 0.2, 0.5])
CAPACITY = np.array([1000.0, 400, 300, 300])


@pytest.fixture(scope="module")
def spot():
    return SpotMarket(load_case("wu-ilic"), gaming=True, blackout_price=-100.0)


def balance(offers, slopes, load, lower=-np.inf, upper=np.inf):
    price = brentq(lambda p: np.clip((p - offers) / slopes, lower, upper).sum() - load, -1e4, 1e4, xtol=1e-13)
    return price, np.clip((price - offers) / slopes, lower, upper)


@pytest.mark.parametrize("seed", range(6))
def test_markups_are_numerical_best_responses(seed):
    random = np.random.default_rng(seed)
    a, b = (random.uniform(15, 30, seed + 1), random.uniform(0.1, 0.5, seed + 1)) if seed else (A, B)
    markups = nash_markups(a, b, 1500.0)

    def loss(markup, unit):
        price, output = balance(a + np.where(np.arange(len(a)) == unit, markup, markups), b, 1500)
        return (a[unit] + b[unit] / 2 * output[unit] - price) * output[unit]

    best = [minimize_scalar(loss, (0, 50), args=(unit,)).x for unit in range(len(a))]
    np.testing.assert_allclose(markups, best, atol=1e-4)


def test_capacities_bind_after_markups_are_set(spot):
    loads, copies = [600.0, 1500, 1990, 2250], np.array([1.0, 1, 1, 2])
    hours = spot.clear(np.array([loads]), copies)
    for hour, load in enumerate(loads):
        offers = A + nash_markups(A, B / copies, load)
        price, output = balance(offers, B / copies, load, 0, CAPACITY * copies)
        assert hours.price[0, hour] == pytest.approx(price)
        np.testing.assert_allclose(hours.output[0, hour], output, atol=1e-6)


def test_a_blackout_runs_every_unit_at_the_penalty_price(spot):
    hours = spot.clear(np.array([[2100.0]]), np.ones(4))
    assert (hours.price.item(), hours.shed.item()) == (-100, 100)
    np.testing.assert_allclose(hours.profit[0, 0], (-100 - A - B / 2 * CAPACITY) * CAPACITY)


def test_fleets_outside_the_model_are_refused():
    case = load_case("wu-ilic")
    flat = replace(case, generators=(replace(case.generators[0], quadratic=0), *case.generators[1:]))
    with pytest.raises(InputError, match=r"'Unit 1'.*quadratic cost"):
        SpotMarket(flat, True, -100)
    with pytest.raises(InputError, match="two or more units"):
        nash_markups([10], [0.1], 100)


@pytest.mark.parametrize("peak", [1400, 2300], ids=["ample", "with blackouts"])
def test_positions_maximise_utility_and_sum_to_demand(spot, peak):
    random = np.random.default_rng(0)
    load, weights = random.uniform(700, peak, 50), random.dirichlet(np.ones(50))
    hours = spot.clear(load[None], np.ones(4))
    price, profits = hours.price[0], hours.profit[0]
    premium, position = clear_forward(price, profits, weights, load.min())
    assert position.sum() == pytest.approx(load.min())

    def variance(values):
        return np.cov(values, aweights=weights, bias=True)

    def disutility(sold, profit):
        hedged = profit + sold * (weights @ price + premium - price)
        return abs(weights @ profit) / variance(profit) / 2 * variance(hedged) - weights @ hedged

    best = [minimize_scalar(disutility, (0, 500), args=(profit,)).x for profit in profits.T]
    np.testing.assert_allclose(position, best, atol=1e-3)


def test_without_risk_there_is_no_premium():
    premium, position = clear_forward(np.full(3, -100.0), np.ones((3, 2)), np.full(3, 1 / 3), 500.0)
    assert (premium, position.tolist()) == (0, [250, 250])
