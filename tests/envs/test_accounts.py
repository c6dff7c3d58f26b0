"""Under random options and extreme actions, money balances and no action beats the efficient outcome."""

from dataclasses import replace

import numpy as np
import pytest

from gridbid.envs import (
    capacity_investment_v0,
    day_ahead_v0,
    demand_response_v0,
    forward_investment_v0,
    retail_pricing_v0,
    two_settlement_v0,
)
from gridbid.market import clear, load_case
from gridbid.market.commitment import commit
from gridbid.market.settlement import settle
from support.commitment import random_system
from support.oracle import random_case

pytestmark = pytest.mark.filterwarnings("ignore:load is being shed", "ignore:.*can never produce")

RUNS = 12
CLAIMS = ("generator_revenue", "response_payment", "uplift", "congestion_rent", "spill_charge")
OFFERS = {
    "max_markup": (0.75, 0.99),
    "max_withholding": (0, 1),
    "offer_steps": (None, None, 3),
    "price_cap": (None, None, 60),
    "offer_cap": (None, 25, 80),
}


def drawn(seed, **choices):
    rng = np.random.default_rng(seed)
    return {name: values[rng.integers(len(values))] for name, values in choices.items()}


def days(module, seed, count=2, runs=RUNS, **options):
    """Rewards and `info`, when two actions in three are at an end of their range."""
    envs, rng = module.vector_env(runs, continuous=True, **options), np.random.default_rng(seed)
    envs.reset(seed=seed)
    for _ in range(count):
        _, reward, _, _, info = envs.step(rng.uniform(-3, 3, envs.action_space.shape).clip(-1, 1))
        yield reward, info


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-7, atol=1e-6 * max(np.abs(expected).max(), 1e3))


def assert_balanced(info):
    assert_close(sum(info.get(key, 0) for key in CLAIMS), info["load_payment"] + info.get("unpaid", 0))


def most_welfare(case):
    day = clear(case, solver="highs")
    value = (day.bids.linear - day.bids.quadratic * day.sensitive) * day.sensitive
    cost = day.cost - day.offers.constant.sum(axis=-1)
    return value.sum() - cost.sum() - case.imbalance_cost(day.shed, day.spill).sum()


@pytest.mark.parametrize("seed", range(24))
def test_the_day_ahead_market(seed):
    case = random_case(seed) if seed % 3 else load_case("ames5")
    best = most_welfare(case)
    for reward, info in days(day_ahead_v0, seed, case=case, **drawn(seed, **OFFERS)):
        assert_balanced(info)
        assert info["welfare"].max() <= best + 1e-6 * max(abs(best), 1e3)
        if case.name == "ames5":  # every unit plays, and welfare is only cost
            cost = -info["welfare"] - case.imbalance_cost(info["shed"], info["spill"])
            assert_close(reward.sum(axis=1), info["generator_revenue"] - cost)
    options = drawn(seed, price_sensitivity=(0.3, 1), forecast_error=(0, 0.3), **OFFERS)
    for _, info in days(day_ahead_v0, seed, case=case, **options):
        assert_balanced(info)


@pytest.mark.parametrize("seed", range(8))
def test_truthful_accounts_are_those_of_settle(seed):
    case = random_case(seed)
    envs, money = day_ahead_v0.vector_env(1, case=case), settle(clear(case))
    envs.reset(seed=0)
    info = envs.step(np.zeros(envs.action_space.shape, int))[4]
    assert_close(info["generator_revenue"], money.revenue.sum())
    assert_close(info["congestion_rent"], money.congestion_rent.sum())
    assert_close(info["spill_charge"], money.spill_charge.sum())


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_two_settlements(seed):
    case, rule = random_system(seed)[0], ("none", "buc", "rac")[seed // 3 % 3]
    if seed > 8:  # without minimum times and ramps no day needs a MILP
        free = {"min_up": 1, "min_down": 1, "ramp_up": np.inf, "ramp_down": np.inf}
        case = replace(case, generators=[replace(unit, **free) for unit in case.generators])
    options = drawn(
        seed,
        uplift_charge=("none", "load", "deviation"),
        make_whole=("offer", "cost"),
        sloped=(False, True),
        forecast_error=(0, 0, 0.3),
        **OFFERS,
    )
    options |= {"case": case, "rule": rule, "strategic": "active", "bid_grid": (0, 2, 3)}
    # Bidding low dodges the reserve margin, whose worth `welfare` does not count, so the bound has none.
    best = most_welfare(case) if rule == "none" else -commit(replace(case, reserve=0), gap=0).cost
    for day, (reward, info) in enumerate(
        days(two_settlement_v0, seed, runs=RUNS if seed > 8 else 3, **options)
    ):
        assert_balanced(info)
        operator = info["congestion_rent"] + info["spill_charge"] + case.price_floor * info["spill"]
        assert_close(reward.sum(axis=1) + operator - info["unpaid"], info["welfare"])
        if options["uplift_charge"] == "none":
            assert_close(info["unpaid"], info["uplift"])
        else:
            assert not info["unpaid"][info["energy"][:, :2].sum(axis=1) > 1e-3].any()
        if not options["forecast_error"]:
            assert info["welfare"].max() <= best + 1e-3 * abs(best), day


def programme(seed):
    return drawn(
        seed,
        rule=("90-10", "high-4-of-5"),
        max_age=(None, 6),
        consumption=("paper", "least"),
        payment=("full-lmp", "lmp-minus-retail"),
        adjustment=(None, "additive", "scaled"),
        event_hours=(None, (12, 20)),
        threshold=(0, 18.4, 30),
        load_levels=((2.5, 7.5), (0, 30)),
        load_noise=(0, 0.05),
        max_overconsumption=(0.5, 2),
    )


@pytest.mark.parametrize("seed", range(16))
def test_demand_response(seed):
    for reward, info in days(demand_response_v0, seed, 8, curtailment_cost=0, **programme(seed)):
        assert_balanced(info)
        assert_close(reward.sum(axis=1), info["response_payment"] - 30 * info["overconsumption"].sum(axis=1))


@pytest.mark.parametrize("seed", range(16))
def test_consuming_more_never_raises_welfare(seed):
    """Three runs on the same luck: one abstains, one offers, and one overconsumes as well."""
    envs = demand_response_v0.vector_env(3, continuous=True, **programme(seed) | {"adjustment": None})
    rng = np.random.default_rng(seed)
    envs.reset(seed=[seed] * 3)
    for _ in range(8):
        state, actions = envs.simulation.state, np.full((3, 3, 2), -1.0)
        # No offer reaches below true load, so whoever is called consumes at least as much as it would have.
        spare = (1 - state.true_load / state.baseline.clip(1e-9))[0].min(axis=-1).clip(0)
        actions[1:, :, 0] = 2 * spare * rng.choice([1e-4, 0.5, 1], 3) - 1
        actions[2, :, 1] = rng.choice([-0.99, 1], 3)
        welfare = envs.step(actions)[4]["welfare"]
        assert (np.diff(welfare) <= 1e-3).all()
        envs.reset(seed=[int(rng.integers(1000))] * 3)


@pytest.mark.parametrize("seed", range(12))
def test_capacity_investment(seed):
    options = drawn(
        seed,
        case=("zhao-investment", "ames5"),
        payment=("none", "full-lmp", "lmp-minus-retail"),
        scarcity_price=(None, 45, 300),
        retirement=(0.1, 0.6),
        interruptible_load=(300, 3000),
        growth_noise=(0, 0.2),
    )
    for reward, info in days(capacity_investment_v0, seed, 4, **options):
        assert_balanced(info)
        if options["payment"] == "none":
            costs = -info["welfare"] - 10_000 * info["shed"]
            assert_close(reward.sum(axis=1), info["generator_revenue"] - costs)


@pytest.mark.parametrize("seed", range(4))
def test_forward_investment(seed):
    """One price clears all, so generators get what load pays: at spot, and the premium on forward sales."""
    options = drawn(seed, base_load=(800, 1800), blackout_price=(-100, 3000), growth_noise=(0, 0.1))
    options |= {"strategic": [0, 1, 2, 3], "capacity_cost": 1000, "years": 3, "lead_time": 2}
    spot, forward = (
        days(forward_investment_v0, seed, 3, market=each, **options) for each in ("spot", "forward")
    )
    for (_, unhedged), (_, info) in zip(spot, forward, strict=True):
        premium = 8760 * info["forward_premium"] * info["forward_position"].sum(axis=1)
        assert_close(info["profit"].sum(axis=1) - premium, unhedged["profit"].sum(axis=1))
        assert_close(info["welfare"], unhedged["welfare"])
    market = forward_investment_v0.parallel_env(**options).game.spot
    load = np.random.default_rng(seed).uniform(0, 3000, (1, 50))
    hours = market.clear(load, np.ones(4))
    assert_close((hours.profit + hours.cost).sum(axis=-1), hours.price * (load - hours.shed))


@pytest.mark.parametrize("seed", range(8))
def test_retail_pricing(seed):
    case = load_case("ames5")
    if uncongested := seed % 2:
        case = replace(case, lines=[replace(line, limit=np.inf) for line in case.lines])
    options = drawn(seed, contract=("dynamic", "flat"), price_sensitivity=(0.2, 1), max_markup=(0.1, 0.5))
    for reward, info in days(retail_pricing_v0, seed, case=case, **options):
        shares = info["generator_welfare"] + reward.sum(axis=1) + info["household_welfare"]
        # On a grid without limits the operator keeps nothing, so the others must share all of it.
        assert_close(shares + (0 if uncongested else info["congestion_rent"]), info["welfare"])
