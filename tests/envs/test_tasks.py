"""Each task is its environment with fixed options, and poses the problem that its page describes."""

import importlib
import importlib.util
from functools import partial

import gymnasium
import numpy as np
import pandas as pd
import pytest

from gridbid.cli import main
from gridbid.envs import Simulation, investment_v0, make_game
from gridbid.envs.core.registry import gymnasium_id, tasks
from gridbid.market import InputError
from gridbid.training import score
from gridbid.training.scoring import Scorer

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::gridbid.market.FileWarning")]

IDS = "Bidding GridBidding PayAsBid IncDec BaselineGaming Withholding Investment Battery Batteries"
WITH_DATA = ["grid_bidding_v0", "battery_v0", "batteries_v0"]


def test_the_list_has_a_section_of_tasks_that_says_what_they_need(capsys):
    assert main(["list"]) == 0
    of_tasks, rest = capsys.readouterr().out.split("Environments")
    assert {gymnasium_id(name) for name in tasks()} == {f"gridbid/{name}-v0" for name in IDS.split()}
    assert all(gymnasium_id(name) in of_tasks and gymnasium_id(name) not in rest for name in tasks())
    assert {line.split()[0] for line in of_tasks.splitlines() if "rts extra" in line} == set(WITH_DATA)


@pytest.mark.parametrize("name", tasks())
def test_a_task_pays_its_environments_dollars_on_a_small_scale(name):
    module, split = (
        importlib.import_module(f"gridbid.envs.{name}"),
        {"split": "train"} if name in WITH_DATA else {},
    )
    envs = module.vector_env(4)
    plain = Simulation(make_game(envs.game.environment.name, **module.SETTING, **split), 4)
    np.testing.assert_equal(envs.reset(seed=0)[0], plain.reset(0))
    envs.action_space.seed(0)
    rewards = []
    for _ in range(12):
        _, reward, _, _, info = envs.step(actions := envs.action_space.sample())
        np.testing.assert_equal(info["reward"], plain.step(actions).reward)
        rewards.append(reward)
    assert 0.03 < np.abs(rewards).max() < 5


@pytest.mark.usefixtures("_no_figures")
@pytest.mark.parametrize("name", tasks())
def test_random_play_scores_about_zero_from_the_command_line(name, tmp_path):
    flags = f"run {name} --agent random --score --seeds 1 --steps 2 --episodes 1 --out"
    assert main([*flags.split(), str(tmp_path)]) == 0
    scores = pd.read_csv(tmp_path / "scores.csv")
    assert abs(scores["score"][0]) < 0.5
    assert scores["expected_regret"].sum() > 0


@pytest.mark.parametrize("name", WITH_DATA)
def test_without_the_data_a_task_says_what_to_install(name, monkeypatch, capsys):
    found = importlib.util.find_spec
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None if "rts" in name else found(name))
    assert main(["run", name]) == 2
    assert "rts extra" in capsys.readouterr().err


def test_scores_are_taken_on_days_that_training_never_meets():
    game = make_game("grid_bidding_v0")
    trained, scored = (set(each.calendar.days) for each in (game, Scorer(game).game))
    assert (len(trained), len(scored), trained & scored) == (293, 73, set())
    assert set(Scorer(game.without_test_days()).game.calendar.days) == trained
    chosen = make_game("grid_bidding_v0", split="train")
    assert Scorer(chosen).game is chosen


def test_a_tasks_options_are_fixed():
    with pytest.raises(InputError, match=r"bidding_v0 is a task, so load_noise is fixed.*day_ahead_v0"):
        gymnasium.make("gridbid/Bidding-v0", load_noise=0.2)
    with pytest.raises(InputError, match="did you mean 'continuous'"):
        make_game("bidding_v0", continous=True)


def test_bidding_has_the_reference_values():
    """The best response, the best constant, truthful and random play, as a separate prototype found them."""
    simulation = Simulation(make_game("bidding_v0"), 600)
    simulation.reset(0)
    paid = simulation.payoffs(np.zeros((600, 5), int), "genco_2")
    found = paid.max(axis=1).mean(), paid.mean(axis=0).max(), paid[:, 0].mean(), paid.mean()
    errors = (
        3
        * np.array([paid.max(axis=1).std(), paid.std(axis=0).max(), paid[:, 0].std(), paid.std()])
        / 600**0.5
    )
    assert (np.abs(np.subtract(found, [20_035, 18_494, 13_012, 10_138])) < errors).all()


def test_in_inc_dec_a_peaker_gains_by_offering_below_cost():
    row = score("inc_dec_v0", {"North 66": "truthful"}, episodes=1).set_index("agent").loc["genco_21"]
    # It sells 1 MW at the zone's 49, which its own offer has lowered from 50, and buys it back at 30.
    assert (row["profit"], row["regret"]) == pytest.approx((0, 2 * (49 - 30)))


def test_in_baseline_gaming_waste_pays():
    game = make_game("baseline_gaming_v0")
    wasteful = partial(game.challengers()[2], 0)
    policies = (lambda seen: wasteful(seen[None])[0], "selective", "truthful")
    profits = [score(game, {0: policy}, episodes=4)["profit"][0] for policy in policies]
    assert profits == sorted(profits, reverse=True)


def test_without_growth_the_builders_rule_reaches_cournots_best_response():
    class Still(investment_v0.Investment):
        setting = investment_v0.SETTING | {"load_growth": 0, "growth_noise": 0}

    game = Still.made_with({"continuous": True})
    simulation, cournot = Simulation(game, 1, 150), game.challengers()[-3]
    seen, replacing = simulation.reset(0), np.array([[-0.8]])
    while not simulation.over:
        actions = [cournot(0, seen[:, 0]), replacing, replacing]
        seen, _, _, _, info = simulation.step(np.stack(actions, axis=1))
    # The price is 30 + 0.1 * (load - 200 - q), and the best response has a margin of 0.1 * q over 45.
    load = np.array(game.case.lses[0].load)
    best = (np.average(load, weights=load) - 350) / 2
    assert info["capacity"][0] == pytest.approx([best, 100, 100], rel=1e-3)
