"""The plan with foresight against closed forms, brute force and an LP; and the scores that rest on it."""

import itertools
from functools import partial

import gymnasium
import numpy as np
import pandas as pd
import pytest
from scipy import optimize

from gridbid.market import InputError
from gridbid.training import RunSettings, run
from gridbid.training.running.jobs import Job, Training
from gridbid.training.scoring import Scorer
from gridbid.training.scoring.ground_truth import scripted
from gridbid.training.scoring.policies import optimal_play
from support.batteries import BATTERY, begun, game_of, one_bus, optimum, play, random_actions, random_grid

# Prices of 20 and 60 $/MWh without a battery, on a supply curve of slope 0.1.
TWO_PERIODS = one_bus([200, 600], {"capacity": 2000, "linear": 0, "quadratic": 0.05})


def two_periods(efficiency, owners, size=250, **options):
    store = {"power": size, "energy": size, "efficiency": efficiency}
    return game_of(case=TWO_PERIODS, storages=[store] * owners, **options)


def taker_welfare(efficiency):
    """The most that the battery can add, and its hours then."""
    game = two_periods(efficiency, 1, continuous=True)

    def hours(move):
        return play(begun(game), np.reshape([-move, 1], (2, 1, 1, 1)))

    best = optimize.minimize_scalar(lambda move: -hours(move)["welfare"].sum(), bounds=(0, 1))
    return -best.fun, hours(0)["welfare"].sum(), hours(best.x)


@pytest.mark.parametrize(("efficiency", "discharge"), [(1, 200), (0.8, 136.585)])
def test_price_takers_close_the_spread(efficiency, discharge):
    hours = taker_welfare(efficiency)[2]
    first, second = hours["lmp"].ravel()
    assert second == pytest.approx(first / efficiency, abs=1e-3)  # so no price taker would do more or less
    assert hours["energy"][1].item() == pytest.approx(discharge, abs=0.005)
    assert hours["reward"].sum() == pytest.approx(0, abs=0.1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("efficiency", "owners", "discharge", "profit"),
    [(1, 1, 100, 2000), (0.8, 1, 68.293, 1195.12), (1, 2, 133.33, 1777.78), (0.8, 2, 91.057, 1062.33)],
)
def test_owners_hold_back_as_in_cournot(efficiency, owners, discharge, profit):
    game = two_periods(efficiency, owners, size=125, power_levels=250)  # steps of 0.5 MWh
    simulation, actions = begun(game), np.full((2, 1, owners), 250)
    for seat in list(range(owners)) * (1 if owners == 1 else 6):
        actions[:, :, seat] = game.foresee(simulation.state, actions, simulation.chance, seat)
    hours, (most, without, _) = play(simulation, actions), taker_welfare(efficiency)
    assert hours["energy"][1].sum() == pytest.approx(discharge, abs=0.25 * owners)
    assert hours["reward"].sum() == pytest.approx(profit, abs=0.02 if owners == 1 else 7)
    gain = (hours["welfare"].sum() - without) / (most - without)
    assert gain == pytest.approx(1 - 1 / (owners + 1) ** 2, abs=0.003)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    "options",
    [
        {"power_levels": 2},
        {"power_levels": 1, "reserve_requirement": 60, "reserve_limit": 20, "reserve_levels": 2},
    ],
    ids=["energy", "reserve"],
)
def test_the_plan_equals_brute_force(seed, options):
    noise = {"forecast_error": 0.2, "load_noise": 0.1}
    game = game_of(case=random_grid(seed, periods=3), storages=[BATTERY], **noise, **options)
    plans = np.array(list(itertools.product(range(game.players[0].action_space.n), repeat=4)))
    totals = play(begun(game, len(plans)), plans.T[..., None])["reward"].sum(axis=0)
    assert game.why_inexact is None
    assert optimum(game, 4) == pytest.approx(totals.max(), abs=1e-6)
    assert np.median(totals) < totals.max() - 1


@pytest.mark.parametrize("seed", range(4))
def test_a_price_takers_plan_equals_an_lp(seed):
    prices, kept, hours = np.random.default_rng(seed).gamma(2, 20, 72), 0.9, 72
    store = BATTERY | {"energy": 90, "initial": 0.5}
    game = game_of(
        prices=pd.Series(prices, pd.date_range("2024-01-01", periods=72, freq="h")), storages=[store]
    )
    stored = np.tri(hours) @ np.hstack([np.eye(hours), -np.eye(hours)])  # from MWh put in, and taken out
    solved = optimize.linprog(
        np.concatenate([prices / kept, -(prices - 1.5) * kept]),
        np.vstack([stored, -stored]),
        np.full(2 * hours, 45),
        bounds=(0, 30),
    )
    assert optimum(game, hours, date="2024-01-01") == pytest.approx(-solved.fun)


def test_a_firms_plan_is_its_best_offer_in_every_hour():
    game = game_of(case=random_grid(1), storages=[BATTERY], strategic=["G2"], markup_levels=3)
    simulation, actions = begun(game, hours=4), random_actions(game, 4, 1)
    best = simulation.beginning().best_reward(1, actions)
    for hour, played in enumerate(actions):
        assert best[hour] == simulation.payoffs(played, 1).max()
        simulation.step(played)


@pytest.mark.parametrize(
    "options",
    [
        {"case": random_grid(7), "forecast_error": 0.1},
        {"case": random_grid(8, minimum=20, startup_cost=100, ramp_up=95), "forecast_error": 0.1},
        {"prices": np.random.default_rng(0).normal(20, 30, 72), "bids": "prices"},
    ],
    ids=["grid", "committed", "prices"],
)
def test_nothing_beats_an_exact_optimum(options):
    game, hours = game_of(storages=[BATTERY], **options), 24
    plan = begun(game, hours=hours).optimal(0)[:, :, None]
    near = np.where(
        np.random.default_rng(1).random((hours, 300, 1)) < 0.08, random_actions(game, hours, 300), plan
    )
    totals = [*play(begun(game, 300), near)["reward"].sum(axis=0).ravel()]
    for script in game.policies():
        simulation = begun(game)
        rewards = [simulation.step(scripted(game, script, simulation.observe())).reward for _ in range(hours)]
        totals.append(np.sum(rewards))
    assert game.why_inexact is None
    assert min(totals) + 1 < max(totals) <= optimum(game, hours) + 1e-6


def test_scores_give_regret_and_share():
    game = two_periods(1, 1, power_levels=5)
    scorer = Scorer(game, max_cycles=2, episodes=1)
    policies = {name: partial(scripted, game, name) for name in ("idle", "truthful")}
    policies["optimal"] = optimal_play(game)
    scores = pd.concat(scorer.score(lambda _, own=own: own, 0) for own in policies.values())
    # A price taker cycles all 250 MWh: it buys at 45 and sells at 35.
    assert scores["profit"].tolist() == pytest.approx([0, -1250, 1000])
    assert scores["regret"].tolist() == pytest.approx([1000, 2250, 0])
    assert scores["share"].tolist() == pytest.approx([0, -1.25, 1])
    assert scores["exact"].all()
    assert "Both are exact" in scorer.definition


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"storages": [BATTERY] * 2}, "others' actions"),
        ({"strategic": [0]}, "others' actions"),
        ({"case": random_grid(0, ramp_up=10)}, "ramps"),
        ({"bids": "prices"}, "full power"),
        ({"continuous": True}, "discrete"),
    ],
)
def test_scores_say_when_they_are_not_exact(options, reason):
    game = game_of(**options)
    scorer = Scorer(game, max_cycles=3, episodes=1)
    scores = scorer.score(lambda _: partial(scripted, game, "threshold"), 0)
    assert reason in scorer.definition.partition("Neither is exact")[2]
    assert not scores["exact"].any()
    assert (scores["regret"] >= 0).all()


@pytest.mark.slow
def test_optimal_runs_and_resumes_in_the_middle_of_an_episode(tmp_path):
    options = {"case": random_grid(2), "storages": [BATTERY], "forecast_error": 0.1}
    settings = RunSettings(
        env="real_time_v0",
        options=options,
        agent="optimal",
        seeds=2,
        steps=16,
        max_cycles=6,
        score=True,
        episodes=2,
    )
    whole = run(settings, tmp_path)
    assert whole.scores["share"].tolist() == pytest.approx([1, 1])
    assert "with foresight" in (tmp_path / "report.html").read_text()

    class Store:
        checkpoint, logs = "checkpoint", False

    job = Job(settings, settings.make_game(), range(2), Store())
    first = Training(job, None)
    for _ in range(9):
        first.advance(0)
    resumed = Training(job, first.snapshot().checkpoint)
    resumed.advance(np.inf)
    assert resumed.recorder.columns["reward"].ravel().tolist() == whole.players["reward"].tolist()


def test_an_opponent_with_foresight_survives_partial_resets():
    options = {"case": random_grid(3), "storages": [BATTERY] * 2, "forecast_error": 0.2, "max_cycles": 4}
    ours, theirs = (
        gymnasium.make_vec("gridbid/RealTime-v0", 2, mode, opponents="optimal", **options)
        for mode in ("vector_entry_point", "sync")
    )
    for seed, mask in ((0, [True, True]), (None, [False, True])):
        for envs in (ours, theirs):
            envs.reset(seed=seed, options={"reset_mask": np.array(mask)})
        for _ in range(2):
            np.testing.assert_equal(ours.step([4, 4]), theirs.step([4, 4]))


def test_foresight_has_a_limit():
    with pytest.raises(InputError, match="foresight reaches 100,000"):
        begun(game_of(), hours=10**9).optimal(0)
