from functools import partial

import numpy as np
import pytest
from scipy import stats

from gridbid.envs import make_game
from gridbid.envs.core.simulation import Simulation
from gridbid.training import RunSettings, find_equilibrium, one_step_regret
from gridbid.training.comparing.statistics import chance_of_exceeding, interquartile_mean
from gridbid.training.running.jobs import Job, work_here
from gridbid.training.scoring.ground_truth import scripted
from gridbid.training.scoring.scorer import Scorer

# From an independent solver.
TRUTHFUL_EARNINGS = [1_556.41, 26.58, 56_016.09, 142.27, 34_266.94]
BEST_GAINS = [185.50, 12.84, 2_001_610.23, 30_642.14, 102_984.14]


def holding(profile):
    return lambda seeds: lambda seen: np.repeat(np.array([profile]), len(seen), axis=0)


def following(game, script):
    return lambda seeds: partial(scripted, game, script)


@pytest.mark.parametrize("continuous", [False, True])
def test_nashconv_of_truthful_play_to_the_cent(continuous):
    simulation = Simulation(make_game("day_ahead_v0", continuous=continuous))
    regret = one_step_regret(simulation, scripted(simulation.game, "truthful", simulation.reset(0)))[0]
    assert regret == pytest.approx(BEST_GAINS, abs=0.005)
    assert regret.sum() == pytest.approx(2_135_434.85, abs=0.01)
    assert simulation.cycle == 0


def test_the_equilibrium_and_the_scores_of_both_reference_outcomes():
    game = make_game("day_ahead_v0")
    assert find_equilibrium(game).tolist() == [0, 0, 99, 0, 99]
    scorer = Scorer(game, episodes=1)
    nash, truthful = (scorer.score(holding(profile), 0) for profile in ([0, 0, 99, 0, 99], [0] * 5))
    assert nash["profit"].sum() == pytest.approx(3_419_461, abs=0.5)
    assert nash[["regret", "nashconv", "over_nash"]].to_numpy() == pytest.approx(0, abs=0.005)
    assert nash["welfare_loss"][0] == pytest.approx(truthful["welfare"][0] - nash["welfare"][0])
    assert nash["welfare_loss"][0] > 0
    assert truthful["profit"].tolist() == pytest.approx(TRUTHFUL_EARNINGS, abs=0.005)
    assert truthful["regret"].tolist() == pytest.approx(BEST_GAINS, abs=0.005)
    assert truthful["over_nash"].tolist() == pytest.approx((-nash["over_truthful"]).tolist())
    assert not truthful[["markup", "over_truthful", "welfare_loss"]].to_numpy().any()


def test_regret_against_the_dynamic_programme():
    game = make_game("forward_investment_v0", base_load=1600)
    scorer = Scorer(game, episodes=4000)
    best, idle = (scorer.score(following(game, name), 0).iloc[0] for name in ("optimal", "truthful"))
    assert best.regret == pytest.approx(0, abs=1e-6)
    assert best.profit * game.horizon == pytest.approx(game.plan.value, rel=0.03)
    assert idle.regret == pytest.approx(best.profit - idle.profit)
    assert idle.regret > 0
    assert "optimal policy" in scorer.definition


@pytest.mark.slow
def test_regret_with_state_is_the_gain_from_the_best_lasting_deviation():
    game = make_game("demand_response_v0")
    scorer, players = Scorer(game, episodes=2), len(game.players)
    held = [scorer.score(holding([action] + [0] * (players - 1)), 0).iloc[0] for action in range(4)]
    best = held[0].profit + held[0].regret
    assert best >= max(row.profit for row in held) - 1e-6 > min(row.profit for row in held)
    assert [row.profit + row.regret for row in held] == pytest.approx([best] * 4)
    assert "lower bound" in scorer.definition


@pytest.mark.slow
def test_a_seeds_records_and_scores_do_not_depend_on_its_batch():
    settings = RunSettings(env="day_ahead_v0", steps=60, record_every=7, score=True, episodes=2)
    batch, alone = (
        work_here(Job(settings, settings.make_game(), each), 1) for each in (range(3), range(2, 3))
    )
    assert batch.scores[batch.scores["seed"] == 2].reset_index(drop=True).equals(alone.scores)
    assert batch.scores["profit"][2] != alone.scores["profit"][2]
    np.testing.assert_equal({key: each[:, 2:] for key, each in batch.columns.items()}, alone.columns)


def test_statistics_agree_with_scipy():
    first, second = np.random.default_rng(0).integers(0, 20, (2, 14)) * 1.0
    estimate = interquartile_mean(first)
    assert estimate.value == pytest.approx(stats.trim_mean(first, 0.25))
    interval = stats.bootstrap(
        (first,), partial(stats.trim_mean, proportiontocut=0.25), method="percentile", random_state=0
    ).confidence_interval
    assert estimate[1:] == pytest.approx(tuple(interval), abs=0.4)
    chance = chance_of_exceeding(first, second)
    assert chance.value == pytest.approx(stats.mannwhitneyu(first, second).statistic / 14**2)
    assert chance.low < chance.value < chance.high
    assert np.isnan(interquartile_mean([3.0]).low)
