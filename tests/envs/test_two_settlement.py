from dataclasses import replace

import numpy as np
import pytest

from gridbid.envs import two_settlement_v0
from gridbid.market import Bids, Case, Generator, InputError, Lse, clear, load_case
from gridbid.market.commitment import commit, redispatch, uplift
from gridbid.market.two_settlement.settlement import settle_twice
from support.commitment import random_system

RULES = ["none", "buc", "rac"]


def started(runs=1, **options):
    envs = two_settlement_v0.vector_env(runs, **options)
    envs.reset(seed=0)
    return envs


def truthful(envs):
    return np.array([[player.truthful_action for player in envs.game.players]])


@pytest.mark.parametrize("rival", [20, 40, 60])
def test_the_best_bid_on_a_linear_supply_curve_is_half_of_what_the_rival_leaves(rival):
    unit = Generator(name="G", bus=1, capacity=1000, linear=10, quadratic=0.1)
    lses = [Lse(name="X", bus=1, load=100), Lse(name="Y", bus=1, load=40)]
    grids = {"X": (0, 1, 101), "Y": (0, 2, 81)}  # so that an action is its MW
    envs = started(
        case=Case(name="line", buses=[1], generators=[unit], lses=lses), bid_grid=grids, peak_only=True
    )
    assert envs.payoffs([[0, rival]], "X").argmax() == (140 - rival) / 2


@pytest.mark.slow
@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("seed", [1, 3, 4, 6, 9])
def test_rewards_equal_the_public_accounts_day_after_day(rule, seed):
    case = random_system(seed)[0]
    seats = ["A", "B", "G0", "G1", "G2"]
    envs = started(case=case, rule=rule, strategic=seats, bid_grid=(0.2, 1.4, 7), gap=0)
    load, before = clear(case).bids.fixed, None
    for actions in ([0, 1], [6, 5], [4, 2]):
        _, reward, _, _, info = envs.step([[*actions, 0, 0, 0]])
        bids, fixed_costs, paid = Bids(fixed=load * (0.2 + 0.2 * np.array(actions))), 0, 0
        if rule == "none":
            real = clear(case)
            money = settle_twice(clear(case, bids=bids), real)
        else:
            ahead = commit(case, bids=bids, before=before, gap=0)
            ran = redispatch(ahead) if rule == "buc" else commit(case, before=before, gap=0)
            real, money, before = ran.clearing, settle_twice(ahead.clearing, ran.clearing), ran.after
            fixed_costs, paid = ran.commitment_cost, uplift(ran, money)
        value = (real.bids.linear - real.bids.quadratic * real.sensitive) * real.sensitive
        lost = case.value_of_lost_load * (load + real.sensitive - real.served)
        expected = [
            *(value - money.payment - lost).sum(axis=0),
            *(money.earnings.sum(axis=0) - fixed_costs + paid),
        ]
        np.testing.assert_allclose(reward[0], expected, atol=0.005)
        operator = money.congestion_rent.sum() + money.spill_charge.sum() - np.sum(paid)
        disposal = case.price_floor * real.spill.sum()
        assert reward.sum() + operator + disposal == pytest.approx(info["welfare"].flat[0], abs=0.005)


def test_withholding_causes_shedding_only_if_bids_decide_what_runs():
    shed = {rule: started(rule=rule).step([[0, 0]])[4]["shed"].flat[0] for rule in RULES}
    assert shed == {"none": 0, "buc": pytest.approx(3.2 - 1.5), "rac": 0}


def test_a_sloped_bid_clears_where_its_curve_meets_the_price():
    envs = started(sloped=True)
    info = envs.step([[20, 30]])[4]  # X = 1.5 and Y = 1.2
    price = info["mean_lmp"].flat[0]
    assert 1300 < price < 1400
    np.testing.assert_allclose(info["day_ahead_energy"][0], [1.5, 0.6 + (1400 - price) / 200])


def test_reliability_commitment_knows_the_forecast_and_not_the_load():
    envs = started(200, rule="rac", forecast_error=0.2)
    info = envs.step(truthful(envs).repeat(200, axis=0))[4]
    np.testing.assert_allclose(info["day_ahead_energy"].sum(axis=1), 3.2)
    assert info["energy"].sum(axis=1).max() == pytest.approx(2 + 2.2)
    assert info["shed"].any()


@pytest.mark.parametrize("continuous", [False, True])
def test_truthful_play_trades_everything_a_day_ahead(continuous):
    envs = started(
        case="ames5", rule="buc", strategic=["lse_0", "genco_2"], continuous=continuous, sloped=True
    )
    actions = np.stack([envs.game.truthful(seat, np.zeros((1, 72))) for seat in range(2)], axis=1)
    observation, _, _, _, info = envs.step(actions)
    assert observation.shape == (1, 2, 72)
    np.testing.assert_allclose(info["day_ahead_energy"], info["energy"], rtol=1e-6)
    np.testing.assert_allclose(info["markup"], 0, atol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["buc", "rac"])
def test_a_committed_run_is_the_same_alone_and_in_a_batch(rule, monkeypatch):
    monkeypatch.setattr("gridbid.market.commitment.enumeration._MOST_NUMBERS", 2500)
    options = {"case": random_system(4)[0], "rule": rule, "strategic": ["A", "G1"], "sloped": True}
    options |= {"load_noise": 0.1, "forecast_error": 0.1}
    batch, alone = started(3, **options), started(**options)
    alone.reset(seed=2)
    for actions in np.random.default_rng(0).integers(21, size=(3, 3, 2)):
        for many, one in zip(batch.step(actions)[:2], alone.step(actions[2:])[:2], strict=True):
            np.testing.assert_array_equal(many[2], one[0])


def test_both_solvers_give_the_same_rewards():
    actions = [[0, 0], [20, 7], [36, 16], [42, 0]]
    kernel, highs = (
        started(4, rule="buc", solver=each, gap=0).step(actions)[1] for each in ("kernel", "highs")
    )
    np.testing.assert_allclose(kernel, highs, atol=1e-3 * 2.6)  # prices to 1e-3, on the largest load


def test_the_reward_base_is_the_truthful_reward():
    envs = started(rule="rac")
    np.testing.assert_allclose(
        envs.step(truthful(envs))[1][0], [each.reward_base for each in envs.game.players]
    )


def test_a_generator_that_marks_up_too_far_is_not_committed():
    envs = started(rule="buc", strategic=["GenCo 1"])
    honest, marked_up = envs.payoffs([[0]], 0, [0, 10])[0]
    assert honest == pytest.approx(52 * 1.9394**2 - 150, abs=0.01)  # its 80/132 of the load
    assert marked_up == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rule": "ruc"}, "rule"),
        ({"strategic": []}, "at least one"),
        ({"strategic": ["lse_2"]}, "unknown player"),
        ({"bid_grid": (0.2, 0.8, 5)}, "bid_grid"),
        ({"bid_grid": {"LSE 3": (0, 1, 5)}}, "unknown player"),
        ({"case": "ames5", "peak_only": True}, "one period"),
        ({"case": replace(load_case("zhao4"), lses=())}, "no LSE"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        two_settlement_v0.parallel_env(**options)
