"""Seeded random grids with zero slopes, ties, parallel lines, islands, shortage and surplus."""

from dataclasses import replace

import numpy as np
import pytest

from gridbid.market import Bids, Offers, clear, settle
from gridbid.market.auction import NO_BUSES, NO_CURVES, Auction, stack_curves
from support.oracle import Period, random_case

SEEDS = [*range(240), 957, 3027]  # the last two have an island whose fixed output equals its load


@pytest.fixture(scope="module")
def days():
    return [clear(random_case(seed)) for seed in SEEDS]


def periods(days):
    for day in days:
        for hour in range(len(day.lmp)):
            yield day, hour, Period(day.case, hour), Period.point(day, hour)


@pytest.mark.slow
def test_the_sample_has_every_hard_feature(days):
    limits = [np.array([line.limit for line in day.case.lines]) for day in days]
    assert sum((np.abs(day.flow) > limit - 1e-6).any() for day, limit in zip(days, limits, strict=True)) > 50
    assert sum(day.shed.any() for day in days) > 30
    assert sum(day.spill.any() for day in days) > 30
    assert sum(len(set(day.case.lines)) < len(day.case.lines) for day in days) > 30


def test_the_kernel_solves_them_all_itself(days):
    assert sum(day.fallbacks for day in days) == 0


def test_kkt_conditions_hold(days):
    for day, hour, period, x in periods(days):
        period.assert_kkt(x, day.lmp[hour], day.flow[hour])


def test_scipy_finds_no_better_direction(days):
    for _, _, period, x in periods(days[:120]):
        assert period.simplex(period.gradient(x)).fun == pytest.approx(period.gradient(x) @ x, abs=1e-4)


def test_daqp_finds_the_same_cost(days):
    pairs = [(period, x, period.daqp()) for _, _, period, x in periods(days)]
    solved = [
        (period.objective(x), period.objective(theirs)) for period, x, theirs in pairs if theirs is not None
    ]
    assert len(solved) > 0.9 * len(pairs)
    np.testing.assert_allclose(*zip(*solved, strict=True), atol=1e-3, rtol=1e-8)


def test_the_highs_solver_gives_an_optimum_too(days):
    for day, hour, period, x in periods([clear(day.case, solver="highs") for day in days[:60]]):
        period.assert_kkt(x, day.lmp[hour], day.flow[hour], price_tolerance=1e-3)


def test_money_balances(days):
    for day in days:
        money = settle(day)
        surplus = money.payment.sum(axis=1) - money.revenue.sum(axis=1)
        np.testing.assert_allclose(surplus, money.congestion_rent + money.spill_charge, atol=1e-4)
        assert (money.congestion_rent > -1e-4).all()


@pytest.mark.slow
def test_a_period_does_not_depend_on_those_before_it(days):
    for day in days:
        backwards = Bids(
            *(each[::-1] for each in (day.bids.fixed, day.bids.linear, day.bids.quadratic, day.bids.limit))
        )
        other = clear(day.case, bids=backwards)
        for name in ("lmp", "dispatch", "sensitive", "flow", "shed", "spill", "dc_flow"):
            np.testing.assert_allclose(
                getattr(other, name)[::-1], getattr(day, name), atol=1e-5, err_msg=f"{day.case} {name}"
            )


@pytest.mark.slow
def test_the_order_of_generators_does_not_matter(days):
    for day in days:
        other = clear(replace(day.case, generators=day.case.generators[::-1]))
        np.testing.assert_allclose(other.dispatch[:, ::-1], day.dispatch, atol=1e-5, err_msg=day.case.name)
        np.testing.assert_allclose(other.lmp, day.lmp, atol=1e-5, err_msg=day.case.name)


def test_a_day_is_bit_identical_whatever_was_cleared_before(ames5):
    rng = np.random.default_rng(0)
    supply = stack_curves(
        rng.choice([10.0, 20, 30], (200, 1, 5)),
        rng.choice([0, 0.01], (200, 1, 5)),
        0.0,
        rng.choice([0.0, 300, 600], (200, 1, 5)),
    )
    auction, load = (
        Auction(ames5, ames5.generator_bus, NO_BUSES, ames5.lse_bus),
        clear(ames5).bids.fixed[None].copy(),
    )
    forwards, backwards = (
        auction.clear(supply, NO_CURVES, load),
        auction.clear(supply[::-1].copy(), NO_CURVES, load),
    )
    for one, other in zip(forwards, backwards, strict=True):
        np.testing.assert_array_equal(one, other[::-1])


def test_step_offers_equal_one_generator_per_block(days):
    rng = np.random.default_rng(1)
    for day in days[:60]:
        units = [
            replace(unit, minimum=0, capacity=max(unit.capacity, 0), quadratic=0)
            for unit in day.case.generators
        ]
        prices, sizes = (
            np.sort(rng.choice([5.0, 10, 20, 30], (len(units), 3))),
            rng.choice([0.0, 20, 50], (len(units), 3)),
        )
        blocks = [
            replace(unit, name=f"{unit.name}.{k}", linear=prices[i, k], capacity=sizes[i, k])
            for i, unit in enumerate(units)
            for k in range(3)
        ]
        stepped = clear(replace(day.case, generators=units), Offers.from_steps(prices, sizes))
        split = clear(replace(day.case, generators=blocks))
        np.testing.assert_allclose(stepped.dispatch, split.dispatch.reshape(4, -1, 3).sum(axis=2), atol=1e-5)
        np.testing.assert_allclose(stepped.lmp, split.lmp, atol=1e-5)
        np.testing.assert_allclose(stepped.cost, split.cost, atol=1e-4)
