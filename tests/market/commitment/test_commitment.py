from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from gridbid.market import Bids, Case, DcLine, Generator, InputError, Lse, Offers, clear, load_case, settle
from gridbid.market.commitment import UnitStatus, commit, redispatch, uplift
from gridbid.market.two_settlement.settlement import settle_twice
from support import pglib_file
from support.commitment import PERIODS, brute_force, bus_loads, dispatch_cost, random_system

SEEDS = range(45)


@cache
def committed(seed):
    case, before = random_system(seed)
    return commit(case, before=before, gap=0)


def one_bus(load, *units, **fields):
    generators = [Generator(name=f"G{k}", bus=1, **unit) for k, unit in enumerate(units)]
    return Case(
        name="one bus", buses=[1], generators=generators, lses=[Lse(name="L", bus=1, load=load)], **fields
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_commitment_equals_brute_force(seed):
    case, before = random_system(seed)
    best = brute_force(case, before)
    assert committed(seed).cost == pytest.approx(best, abs=0.005)
    by_milp = commit(case, before=before, gap=0, solver="highs")
    assert by_milp.cost == pytest.approx(best, abs=0.005)
    assert by_milp.gap < 1e-6


@pytest.mark.slow
@pytest.mark.parametrize(
    ("part", "change"),
    [
        ("generators", {"constant": 0}),
        ("generators", {"startup_cost": 0}),
        ("generators", {"shutdown_cost": 0}),
        ("generators", {"minimum": 0}),
        ("generators", {"ramp_up": np.inf}),
        ("generators", {"ramp_down": np.inf}),
        ("generators", {"min_up": 1}),
        ("generators", {"min_down": 1}),
        ("lines", {"limit": np.inf}),
        (None, {"reserve": 0}),
    ],
    ids=str,
)
def test_the_random_systems_exercise_every_constraint(part, change):
    def matters(seed):
        case, before = random_system(seed)
        fields = {part: [replace(each, **change) for each in getattr(case, part)]} if part else change
        relaxed = commit(replace(case, **fields), before=before, gap=0).clearing
        return not np.allclose(relaxed.dispatch, committed(seed).clearing.dispatch, atol=0.1)

    assert any(map(matters, SEEDS))


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS[:15])
def test_prices_lie_between_the_costs_of_a_little_less_and_a_little_more_load(seed):
    (case, before), day, step = random_system(seed), committed(seed), 0.05
    cost = dispatch_cost(case, before, day.on)
    for period in range(PERIODS):
        nudge = np.zeros((PERIODS, 3))
        nudge[period, 2] = step
        less, more = (dispatch_cost(case, before, day.on, bus_loads(case) + sign * nudge) for sign in (-1, 1))
        price = min(day.clearing.lmp[period, 2], case.value_of_lost_load)
        assert (cost - less) / step - 0.01 <= price <= (more - cost) / step + 0.01


@pytest.mark.parametrize("seed", SEEDS[:15])
def test_payments_balance_and_uplift_makes_units_whole(seed):
    ahead = committed(seed)
    real = redispatch(ahead, Bids(fixed=ahead.clearing.bids.fixed * [[1.4], [0.5], [1.1]]))
    money = settle_twice(ahead.clearing, real.clearing)
    collected = money.payment.sum(axis=1) - money.revenue.sum(axis=1)
    np.testing.assert_allclose(collected, money.congestion_rent + money.spill_charge, atol=0.005)
    profit, paid = money.earnings.sum(axis=0) - real.commitment_cost, uplift(real, money)
    np.testing.assert_allclose(profit + paid, np.maximum(profit, 0), atol=0.005)


def test_only_the_deviation_is_settled_at_the_real_time_price():
    case = one_bus(100, {"capacity": 200, "linear": 10, "quadratic": 0.1})
    money = settle_twice(clear(case, bids=Bids(fixed=60)), clear(case))
    assert money.payment[0, 0] == pytest.approx(60 * 22 + 40 * 30)
    assert money.earnings[0, 0] == pytest.approx(60 * 22 + 40 * 30 - 2000)
    with pytest.raises(InputError, match="same case"):
        settle_twice(clear(case), clear(load_case("zhao4")))
    with pytest.raises(InputError, match="shape"):
        settle_twice(clear(case), clear(case, bids=Bids(fixed=[[1], [2]])))


def test_a_binding_ramp_lowers_the_price_of_the_hour_before():
    case = one_bus([50, 100], {"capacity": 200, "linear": 10, "ramp_up": 20}, {"capacity": 200, "linear": 40})
    day = commit(case).clearing
    np.testing.assert_allclose(day.dispatch, [[50, 0], [70, 30]], atol=1e-6)
    np.testing.assert_allclose(day.lmp[:, 0], [10 - 30, 40], atol=1e-6)


def test_a_minimum_time_carries_into_the_next_day():
    peaker = {"capacity": 50, "minimum": 10, "linear": 40, "startup_cost": 70, "min_up": 3}
    case = one_bus([50, 50, 120], {"capacity": 100, "linear": 10}, peaker)
    first = commit(case, before=UnitStatus([5, -5], [50, 0]))
    second = commit(case, bids=Bids(fixed=[[50]] * 3), before=first.after)
    assert first.after.periods.tolist() == [8, 1]
    assert second.on[:, 1].tolist() == [True, True, False]
    np.testing.assert_allclose(uplift(first), [0, 70])
    np.testing.assert_allclose(uplift(second), [0, 2 * 10 * (40 - 10)])
    np.testing.assert_allclose(settle(second.clearing).earnings.sum(axis=0), [0, -600], atol=1e-9)


@pytest.mark.parametrize("solver", ["kernel", "highs"])
def test_a_step_below_the_minimum_output_counts_in_a_units_cost(solver):
    stepped = {"capacity": 100, "minimum": 50, "linear": 0, "steps": [(10, 30)]}
    day = commit(one_bus(50, stepped, {"capacity": 100, "linear": 20}), solver=solver)
    assert (day.on[0, 0], day.cost) == (False, pytest.approx(1000))


@pytest.mark.parametrize("solver", ["kernel", "highs"])
def test_a_fleet_that_is_too_small_runs_whole_and_sheds(solver):
    slow = {"capacity": 100, "minimum": 20, "linear": 10, "ramp_down": 5, "availability": [1, 0.3]}
    day = commit(one_bus([150, 150], slow, reserve=0.1), solver=solver)
    np.testing.assert_allclose(day.clearing.shed[:, 0], [50, 120], atol=1e-6)


@pytest.mark.filterwarnings("ignore:.*DC line")
@pytest.mark.parametrize(
    ("link", "other", "cost"),
    [
        ({"loss_rate": 0.2, "minimum": -200}, {}, 10 * 80),  # backwards, 80 MW become 100
        ({"fixed_loss": -20, "minimum": -200}, {}, 10 * 80),
        ({"minimum": -200}, {"load": -20}, 10 * 80),
        ({"minimum": -200}, {"load": -20, "limit": 50, "linear": 12}, 10 * 85 - 12 * 5),
        ({"minimum": -200}, {}, 10 * 85 + 100 * 15),  # shedding is cheaper than the second unit
    ],
    ids=["gain", "fixed gain", "injection", "bid", "shedding"],
)
def test_without_a_reserve_less_capacity_than_load_may_be_on(link, other, cost):
    case = Case(
        name="two buses",
        buses=[1, 2],
        generators=[
            Generator(name="Cheap", bus=2, capacity=85, minimum=10, linear=10),
            Generator(name="Dear", bus=1, capacity=100, linear=20, constant=5000),
        ],
        lses=[Lse(name="Town", bus=1, load=[100, 100]), Lse(name="Other", bus=2, **other)],
        dc_lines=[DcLine(from_bus=1, to_bus=2, capacity=200, **link)],
        value_of_lost_load=100,
    )
    day = commit(case, gap=0, solver="highs")
    assert day.on.tolist() == [[True, False]] * 2
    assert day.cost == pytest.approx(2 * cost)


def test_a_time_limit_gives_a_feasible_schedule_and_a_warning():
    case = load_case("zhao4")
    with pytest.warns(RuntimeWarning, match="time_limit of 1e-09 s; using the best schedule found"):
        day = commit(case, time_limit=1e-9, solver="highs")
    assert day.clearing.dispatch.sum() == pytest.approx(3.2)
    assert day.cost * (1 - day.gap) <= commit(case).cost <= day.cost


def test_a_large_fleet_is_committed_within_the_gap():
    case = load_case(pglib_file("pglib_opf_case24_ieee_rts.m"))
    bids = Bids(fixed=clear(case).served * [[0.5], [0.7], [1.0]])
    day = commit(case, bids=bids)
    assert day.gap <= 1e-3
    assert day.on[0].sum() < day.on[2].sum()
    assert day.cost < clear(case, bids=bids).cost.sum()
    assert not day.clearing.shed.any()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"gap": -1}, "gap"),
        ({"time_limit": 0}, "time_limit"),
        ({"before": (1, 2)}, "must be UnitStatus"),
        ({"before": UnitStatus([1, 1], 0)}, "each of the 3 generators"),
        ({"before": UnitStatus(1.5, 0)}, "whole numbers"),
        ({"offers": Offers(linear=np.ones((2, 1, 3)))}, "2 runs"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        commit(load_case("zhao4"), **arguments)
