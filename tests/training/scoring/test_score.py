"""`score` on anybody's policies, against games whose regrets have closed forms."""

import warnings
from typing import ClassVar, NamedTuple

import gymnasium
import numpy as np
import pandas as pd
import pytest
from gymnasium.spaces import Discrete

from gridbid.agents import Agent, QLearning, Seat, play
from gridbid.envs import Game, Player, Transition, bidding_v0, make_game, pay_as_bid_v0
from gridbid.market import InputError
from gridbid.training import score
from gridbid.training.scoring import scorer
from gridbid.training.scoring.constants import best_constants, wrecking_constants
from gridbid.training.storing.results import scores_by_seed
from support.pay_as_bid import PAID, PRICES, symmetric_equilibrium


def drawing_from(chances, seed):
    generator, steps = np.random.default_rng(seed), np.cumsum(chances)
    return lambda observation: min(steps.searchsorted(generator.random()), len(steps) - 1)


def closed_form():
    """That of Fabra, von der Fehr and Harbord for any price, with each offer moved to the nearest level."""
    return np.diff(2 * (1 - 0.5 / np.append(PRICES - 0.025, 1).clip(0.5, 1)))


@pytest.mark.parametrize(("equilibrium", "most"), [(symmetric_equilibrium, 0.01), (closed_form, 0.03)])
def test_the_mixed_equilibrium_has_regret_only_with_hindsight(equilibrium, most):
    chances = equilibrium()
    assert chances @ PAID @ chances == pytest.approx(2 * 0.3, abs=0.02)  # as with any number of prices
    scores = score("pay_as_bid_v0", {seat: drawing_from(chances, seat) for seat in (0, 1)})
    assert (scores["expected_regret"] < most * scores["profit"]).all()
    assert (scores["regret"] > 0.2 * scores["profit"]).all()
    assert scores["score"].tolist() == pytest.approx([1, 1], abs=3 * most)


@pytest.mark.parametrize(
    ("name", "knows_the_noise"), [("pay_as_bid_v0", True), ("real_time_v0", True), ("cattle_cycle_v0", False)]
)
def test_the_table_says_whether_regret_is_taken_with_hindsight(name, knows_the_noise):
    scores = score(name, "truthful", max_cycles=4, episodes=1)
    assert set(scores["hindsight"]) == {knows_the_noise}


def test_the_share_of_several_seats_is_their_profit_over_that_of_all_their_plans():
    batteries = [{"bus": 2, "power": power, "energy": 80, "efficiency": 0.9} for power in (10, 40)]
    scores = score("real_time_v0", "threshold", options={"storages": batteries}, max_cycles=48, episodes=1)
    best = scores["profit"] / scores["share"]
    assert (scores["regret"] > 0).all()
    assert scores_by_seed(scores.assign(seed=0))["share"][0] == pytest.approx(
        scores["profit"].sum() / best.sum()
    )


@pytest.mark.slow
@pytest.mark.parametrize("tilt", [0, 3])
def test_expected_regret_is_that_of_the_payoff_matrix(tilt):
    chances = np.exp(tilt * PRICES) / np.exp(tilt * PRICES).sum()
    exact, of_random = ((PAID @ mix).max() - mix @ PAID @ mix for mix in (chances, np.full(21, 1 / 21)))
    scores = score(pay_as_bid_v0.parallel_env(), drawing_from(chances, 0))
    assert scores["expected_regret"].tolist() == pytest.approx([exact] * 2, abs=0.012)
    assert scores["score"][0] == pytest.approx(1 - exact / of_random, abs=0.06)


class Shown(NamedTuple):
    hint: np.ndarray


class Coin(Game):
    """Guess a coin that falls as the hint says four times in five."""

    name, reward_label, observation_size, scoring_draws = "coin_v0", "Hits", 1, 128
    player_info: ClassVar = {}
    market_info: ClassVar = {}

    def __init__(self, options=None):
        self.players = (Player("guesser", "Guesser", Discrete(2), 1.0),)

    def reset(self, chance):
        return Shown(chance.uniform(0, 1) < 0.5)

    def step(self, state, actions, chance):
        fallen = state.hint ^ (chance.uniform(1, 1) < 0.2)
        return Transition(self.reset(chance), 1.0 * (actions == fallen), {})

    def observe(self, state):
        return state.hint[..., None].astype(np.float32)

    def truthful(self, player, observation):
        return observation[:, 0].astype(int)


def test_luck_that_nobody_can_see_is_no_regret():
    follows, defies = (score(Coin(), lambda seen, k=k: abs(k - int(seen[0]))).iloc[0] for k in (0, 1))
    assert (follows["expected_regret"], follows["score"]) == (0, 1)
    assert follows["regret"] == pytest.approx(0.2, abs=0.15)
    assert defies["expected_regret"] == pytest.approx(0.8 - 0.2, abs=0.03)
    assert defies["score"] == pytest.approx(-1, abs=0.15)


def test_every_way_to_name_a_market_and_a_policy_gives_the_same_table(monkeypatch):
    monkeypatch.setattr(scorer, "known_equilibrium", lambda game: None)  # the search is the slow part

    def scores(env, policies, **arguments):
        return score(env, policies, episodes=1, max_cycles=1, **arguments)

    expected = scores("bidding_v0", {"genco_2": lambda observation: 7}, opponents={4: 9})
    assert expected["agent"].tolist() == [f"genco_{k}" for k in range(5)]
    assert expected["score"].notna().tolist() == [False, False, True, False, False]
    assert expected["expected_regret"][2] == expected["regret"][2]
    assert expected["profit"][2] > 1000  # in dollars
    for env in (
        make_game("bidding_v0"),
        bidding_v0.env(),
        bidding_v0.parallel_env(),
        bidding_v0.vector_env(2),
    ):
        pd.testing.assert_frame_equal(scores(env, {"GenCo 3": 7}, opponents={"genco_4": 9}), expected)
    for make in (gymnasium.make, gymnasium.make_vec):
        env = make("gridbid/Bidding-v0", seat=2, opponents={4: 9})
        pd.testing.assert_frame_equal(scores(env, lambda observation: np.int64(7)), expected)
    assert not scores("bidding_v0", {2: 7})["profit"].equals(expected["profit"])


def test_an_agent_is_scored_frozen_and_left_as_it_was():
    env = pay_as_bid_v0.parallel_env()
    agents = {name: QLearning(Seat.of(env, name)) for name in env.possible_agents}
    play(env, agents, 200, seed=0)
    before, agent = agents["genco_0"].state_dict(), agents["genco_0"]
    found, greedy = (score(env, {0: each}, episodes=1) for each in (agent, agent.values[0, 0].argmax()))
    pd.testing.assert_frame_equal(found, greedy)
    np.testing.assert_equal(agent.state_dict(), before)
    assert agent.learning


def test_the_plan_with_foresight_has_a_score_of_one():
    best, idle = (score("real_time_v0", name, episodes=1, max_cycles=24) for name in ("optimal", "idle"))
    assert best["score"][0] == pytest.approx(1)
    assert idle["expected_regret"][0] == pytest.approx(best["profit"][0])


class Careless(Agent):
    def learn(self, *step):
        self.seen = step


@pytest.mark.parametrize("env", ["bidding_v0", "day_ahead_v0"])
@pytest.mark.parametrize(
    ("policies", "message"),
    [
        ({"genco_2": lambda seen: [1, 2, 3]}, r"genco_2 has shape \(3,\), but must have shape \(\)"),
        ({"genco_2": lambda seen: np.nan}, "genco_2.* is nan"),
        ({"genco_2": lambda seen: 100}, "genco_2.* from 0 to 99"),
        ({"genco_2": lambda seen: None}, "genco_2 must be numeric"),
        ({"genco_2": lambda seen: (np.array(3), None)}, "genco_2 must be numeric"),
        ({"genco_9": 0}, "unknown player 'genco_9'"),
        ({"genco_2": 0, "GenCo 3": 1}, "genco_2 is given twice"),
        ({"genco_2": "roth-erev"}, "learned nothing yet as genco_2"),
        ({"genco_2": Careless(Seat(Discrete(100)))}, "agent for genco_2 must name its arrays"),
        ({}, "no policy to score"),
    ],
)
def test_a_bad_policy_is_named_by_its_seat(env, policies, message):
    with pytest.raises(InputError, match=message):
        score(env, policies, episodes=1)


def test_faults_of_continuous_and_failing_policies_name_the_seat_too():
    with pytest.raises(InputError, match=r"genco_1.* is \[ 0. nan\]"):
        score("bidding_v0", {1: lambda seen: [0, np.nan]}, options={"continuous": True})
    with pytest.raises(IndexError) as caught:
        score("bidding_v0", {1: lambda seen: seen[500]})
    assert "genco_1" in caught.value.__notes__[0]


def test_the_constants_are_an_equilibrium_and_a_blackout():
    game = make_game("inc_dec_v0")
    assert score(game, dict(enumerate(best_constants(game))), episodes=1)["nashconv"][0] == pytest.approx(0)
    assert wrecking_constants(make_game("investment_v0")) == [0, 0, 0]


def test_a_views_episode_length_holds_and_its_wrappers_are_pointed_out():
    env = gymnasium.make("gridbid/Investment-v0", max_cycles=7)
    assert "episodes of 7 years" in score(env, 1, episodes=1).attrs["definition"]
    with pytest.warns(UserWarning, match="NormalizeObservation is not applied"):
        score(gymnasium.wrappers.NormalizeObservation(env), 1, episodes=1)


@pytest.mark.slow
def test_a_model_sees_observations_normalised_as_in_its_training(tmp_path):
    from stable_baselines3 import A2C
    from stable_baselines3.common.vec_env import VecNormalize

    from gridbid.baselines import MarketVecEnv

    envs = VecNormalize(MarketVecEnv(make_game("investment_v0"), 4))
    model = A2C("MlpPolicy", envs, seed=0).learn(40)
    found, normalised, raw = (
        score(envs.venv, policy, episodes=1)["profit"][0]
        for policy in (
            model,
            lambda seen: model.predict(envs.normalize_obs(seen), deterministic=True)[0],
            model.policy,
        )
    )
    assert found == normalised != raw
    with warnings.catch_warnings(action="error"):
        score(envs, model, episodes=1)
    model.save(tmp_path / "model")
    with pytest.warns(UserWarning, match="VecNormalize is not applied"):
        score(envs, A2C.load(tmp_path / "model"), episodes=1)


@pytest.mark.slow
def test_a_view_is_found_inside_other_libraries_batches():
    from stable_baselines3 import A2C

    arguments = {"id": "gridbid/PayAsBid-v0", "seat": 1, "opponents": 15, "max_cycles": 1}
    env = gymnasium.make(**arguments)
    expected = score(env, 14, episodes=1)
    for batch in (
        A2C("MlpPolicy", env).get_env(),
        gymnasium.make_vec(num_envs=2, vectorization_mode="sync", **arguments),
    ):
        pd.testing.assert_frame_equal(score(batch, 14, episodes=1), expected)
    with pytest.raises(InputError, match="here its name is pay_as_bid_v0"):
        score(arguments["id"], 14)


def test_named_opponents_that_a_seed_has_made_anew_are_not_scored_against():
    env = gymnasium.make("gridbid/PayAsBid-v0", opponents="roth-erev", max_cycles=1)
    env.reset(seed=0)
    env.step(10)
    env.reset()
    assert score(env, 10, episodes=1)["profit"][0] > 0
    env.reset(seed=1)
    with pytest.raises(InputError, match="learned nothing yet as genco_1"):
        score(env, 10, episodes=1)
