"""Virtual traders, and the other options of `two_settlement_v0` that change the market's design."""

from dataclasses import replace

import numpy as np
import pytest

from gridbid.envs import Simulation, make_game, two_settlement_v0
from gridbid.market import InputError, Lse, load_case
from gridbid.studies.virtual_bids import CASE
from gridbid.training.scoring.ground_truth import one_step_regret, scripted

RULES = ("none", "buc", "rac")


def started(runs=1, **options):
    simulation = Simulation(make_game("two_settlement_v0", **options), runs)
    simulation.reset(0)
    return simulation


def truthful_day(**options):
    simulation = started(**options)
    return simulation.step(scripted(simulation.game, "truthful", simulation.observe()))


@pytest.mark.parametrize(("loads", "traders"), [([60], 0), ([60], 1), ([40, 20], 1), ([30, 30], 3)])
def test_on_a_linear_supply_curve_the_game_is_cournot_s(loads, traders):
    lses = [Lse(name=f"L{k}", bus=1, load=load, bid_grid=(0, 1, load + 1)) for k, load in enumerate(loads)]
    grid = {"trader_grid": (0, 1, 61)} if traders else {}
    simulation = started(case=replace(CASE, lses=lses), traders=traders, **grid)
    buyers = len(loads) + traders
    each = 60 // (buyers + 1)  # every action is a number of MW
    actions = np.full((1, buyers), each)
    assert one_step_regret(simulation, actions).max() < 1e-9 < one_step_regret(simulation, actions - 2).min()
    day = simulation.step(actions)
    assert day.info["real_time_lmp"] - day.info["mean_lmp"] == pytest.approx(each)
    assert day.reward[0, len(loads) :] == pytest.approx([each**2] * traders)


def test_a_trader_that_sells_gains_from_a_dear_day_ahead():
    day = started(case=CASE, traders=1, bid_grid=(1, 1.5, 2), trader_grid=(-0.25, 0, 2)).step([[1, 0]])
    assert day.info["day_ahead_energy"][0] == pytest.approx([90, -15])
    assert day.info["energy"][0] == pytest.approx([60, 0])
    assert day.reward[0, 1] == pytest.approx(15 * 15)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("continuous", [False, True])
def test_idle_traders_change_nothing(rule, continuous):
    options = {"rule": rule, "continuous": continuous, "strategic": [0, 1, 3], "sloped": True}
    plain, traded = truthful_day(**options), truthful_day(traders=2, **options)
    np.testing.assert_allclose(traded.reward[0], np.insert(plain.reward[0], 2, [0, 0]), atol=1e-9)
    names = two_settlement_v0.parallel_env(traders=2, **options).possible_agents
    assert names == ["lse_0", "lse_1", "trader_0", "trader_1", "genco_1"]


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("charge", ["none", "load", "deviation"])
def test_money_balances_with_traders(rule, charge):
    options = {"case": "zhao4-congested", "strategic": "active", "traders": 2, "trader_buses": [1, 3]}
    simulation = started(64, rule=rule, uplift_charge=charge, continuous=True, **options)
    _, reward, _, _, info = simulation.step(np.random.default_rng(0).uniform(-1, 1, (64, 7, 2)))
    claims = ("generator_revenue", "uplift", "congestion_rent", "spill_charge", "trader_profit")
    np.testing.assert_allclose(sum(info[key] for key in claims), info["load_payment"] + info["unpaid"])
    np.testing.assert_allclose(reward[:, 2:4].sum(axis=1), info["trader_profit"], atol=1e-9)
    lost = simulation.game.case.value_of_lost_load * info["shed"]
    np.testing.assert_allclose(-reward[:, :2].sum(axis=1), info["load_payment"] + lost)
    assert np.abs(info["trader_profit"]).max() > 1


@pytest.mark.parametrize("rule", RULES)
def test_a_game_that_has_played_other_batches_plays_as_a_fresh_one(rule):
    game = make_game("two_settlement_v0", rule=rule, load_noise=0.1)
    for seeds in ([0], [1, 2, 3], [1], [0]):
        used, fresh = Simulation(game, len(seeds)), started(len(seeds), rule=rule, load_noise=0.1)
        for simulation in (used, fresh):
            simulation.reset(seeds)
        actions = np.tile([20, 5], (len(seeds), 1))
        np.testing.assert_equal(used.step(actions), fresh.step(actions))


def test_reserve_is_the_case_s_unless_it_is_given():
    welfare = [truthful_day(rule="rac", reserve=each).info["welfare"] for each in (None, 0.1, 0.5)]
    assert welfare[0] == welfare[1] > welfare[2]
    assert (
        welfare[2] == truthful_day(rule="rac", case=replace(load_case("zhao4"), reserve=0.5)).info["welfare"]
    )


def test_firms_may_offer_prices():
    options = {"strategic": "active", "rule": "buc"}
    priced = truthful_day(offer_prices=(1200, 1800), **options)
    np.testing.assert_allclose(priced.reward, truthful_day(**options).reward)
    assert started(offer_prices=(1200, 1800), **options).step([[42, 0, 10, 10, 10]]).info["mean_lmp"] == 1500


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"traders": -1}, "traders"),
        ({"traders": 2, "trader_buses": [1]}, "trader_buses has 1 entries, but traders is 2"),
        ({"traders": 1, "trader_buses": [9]}, "trader_buses.*no bus 9"),
        ({"trader_grid": (-1, 1, 3)}, "trader_grid needs traders"),
        ({"traders": 1, "trader_grid": (0.5, 1, 3)}, r"trader_grid\[0\]"),
        ({"reserve": -0.1}, "reserve"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        two_settlement_v0.parallel_env(**options)
