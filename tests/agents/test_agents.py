from functools import partial

import numpy as np
import pytest
from gymnasium.spaces import Box, Discrete
from pettingzoo import ParallelEnv

from gridbid.agents import (
    Discretiser,
    FictitiousPlay,
    OriginalRothErev,
    QLearning,
    Random,
    RothErev,
    Scripted,
    Seat,
    find_ending,
    play,
)
from gridbid.envs import make_game
from gridbid.training.running.lineup import lineup
from gridbid.training.running.loop import start_match, train

PENNIES = np.array([[1, -1], [-1, 1]])


class MatrixGame(ParallelEnv):
    """A stranger's environment: two players, short episodes, no observations to speak of."""

    def __init__(self, row, column):
        self.possible_agents, self.tables = (
            ["row", "column"],
            {"row": np.array(row), "column": np.array(column)},
        )

    def action_space(self, agent):
        return Discrete(len(self.tables[agent]))

    def observation_space(self, agent):
        return Discrete(1)

    def reset(self, seed=None, options=None):
        self.agents, self.left = self.possible_agents.copy(), 7
        return dict.fromkeys(self.agents, 0), {}

    def payoffs(self, actions, agent):
        return (
            self.tables[agent][:, actions["column"]] if agent == "row" else self.tables[agent][actions["row"]]
        )

    def step(self, actions):
        rewards = {agent: self.payoffs(actions, agent)[action] for agent, action in actions.items()}
        self.left -= 1
        self.agents = self.agents if self.left else []
        return (
            dict.fromkeys(actions, 0),
            rewards,
            dict.fromkeys(actions, False),
            dict.fromkeys(actions, not self.left),
            {},
        )


def seated(env, kind, **settings):
    return {name: kind(Seat.of(env, name), **settings) for name in env.possible_agents}


def teach(agent, action, reward):
    agent.learn(None, np.array([action]), np.array([reward]), None, False)


def test_vre_update_and_choice_follow_the_paper():
    agent = RothErev(Seat(Discrete(100), reward_scale=1000))
    teach(agent, 3, 500)
    played, other = 0.96 * 1000 + 0.04 * 500, 0.96 * 1000 + 0.96 * 1000 / 99
    np.testing.assert_allclose(agent.propensities[0, 2:5], [other, played, other])
    assert agent.probabilities()[0, 3] == pytest.approx(1 / (1 + 99 * np.exp((other - played) / 10)))


def test_with_few_actions_the_printed_rule_is_an_option():
    for bounded, other in ((True, 1), (False, 0.96 + 0.96 / 2)):
        agent = RothErev(Seat(Discrete(3)), bounded=bounded)
        teach(agent, 0, 0.5)
        np.testing.assert_allclose(agent.propensities[0], [0.98, other, other])


def test_the_original_rule_spills_the_reward():
    agent = OriginalRothErev(Seat(Discrete(3, start=5)))
    teach(agent, 6, 10)
    np.testing.assert_allclose(agent.probabilities()[0], np.array([1.9, 8.9, 1.9]) / 12.7)


@pytest.mark.parametrize("kind", [RothErev, OriginalRothErev, QLearning, FictitiousPlay])
def test_learners_find_a_dominant_action_in_a_strangers_environment(kind):
    payoff = np.array([[0.0, 0.1, 0.0], [0.9, 0.8, 1.0], [0.1, 0.0, 0.1]])
    env = MatrixGame(payoff, payoff.T)
    agents = seated(env, kind)
    assert len(play(env, agents, 600)["row"]) == 600
    assert all(agent.probabilities(np.zeros(1))[0, 1] > 0.6 for agent in agents.values())


@pytest.mark.parametrize("kind", [RothErev, OriginalRothErev, QLearning, Random])
def test_a_run_depends_on_its_seed_alone_and_resumes_from_its_state(kind):
    def actions(agent, steps):
        for _ in range(steps):
            action = agent.act()
            agent.learn(None, action, action / 10, None, False)
            yield action[-1]

    new = partial(kind, Seat(Discrete(30)))
    first, resumed = new([7]), new([7])
    start = list(actions(first, 1000))
    resumed.load_state_dict(first.state_dict())
    assert start + list(actions(resumed, 100)) == list(actions(new([1, 2, 7]), 1100))


def test_draws_follow_the_probabilities():
    agent = OriginalRothErev(Seat(Discrete(3)), range(20))
    agent.propensities[:] = [1, 0, 3]
    np.testing.assert_allclose(
        np.bincount(np.ravel([agent.act() for _ in range(500)])) / 10_000, [0.25, 0, 0.75], atol=0.015
    )


@pytest.mark.parametrize("kind", [RothErev, QLearning])
def test_frozen_agents_do_not_change_and_bad_rewards_are_refused(kind):
    agent = kind(Seat(Discrete(4)))
    before = agent.state_dict()
    with pytest.raises(ValueError, match="not finite"):
        teach(agent, 1, np.nan)
    agent.learning = False
    teach(agent, 1, 5)
    np.testing.assert_equal(agent.state_dict(), before)
    with pytest.raises(ValueError, match="needs discrete actions"):
        kind(Seat(Box(0, 1)))


def test_stateless_agents_put_up_with_any_observation():
    class Mixed(MatrixGame):
        def reset(self, seed=None, options=None):
            super().reset()
            return dict.fromkeys(self.agents, (1, np.zeros(3))), {}

    env = Mixed(PENNIES, -PENNIES)
    assert len(play(env, seated(env, RothErev), 10)["row"]) == 10
    with pytest.raises(ValueError, match="bounded"):
        Random(Seat(Box(-np.inf, np.inf)))


def test_scripted_and_random_agents():
    assert Scripted(Seat(Discrete(3)), policy=lambda seen: seen + 1).probabilities(
        np.array([1])
    ).tolist() == [[0, 0, 1]]
    draws = Random(Seat(Box(2, 4, (3,))), range(500)).act()
    np.testing.assert_allclose([draws.min(), draws.mean(), draws.max()], [2, 3, 4], atol=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{"exploration": "epsilon-greedy", "epsilon": 0.5}, {"cooling": 2e-5}])
def test_q_learning_reaches_the_value_iteration_optimum(settings):
    # Walking right pays only at the end of the chain; the myopic choice is to go back to the start.
    rewards, following = (
        np.array([[0.2, 0], [0.2, 0], [0.2, 0], [0.2, 1]]),
        np.array([[0, 1], [0, 2], [0, 3], [0, 3]]),
    )
    slip, discount, exact = 0.1, 0.8, np.zeros((4, 2))
    for _ in range(200):
        value = exact.max(axis=1)
        exact = rewards + discount * ((1 - slip) * value[following] + slip * value[0])
    agent, rng = (
        QLearning(Seat(Discrete(2), Discrete(4), discount=discount), range(5), **settings),
        np.random.default_rng(0),
    )
    for state in rng.integers(4, size=(15_000, 5)):  # exploring starts, so that every entry is tried often
        action = agent.act(state)
        after = np.where(rng.random(5) < slip, 0, following[state, action])
        agent.learn(state, action, rewards[state, action], after, False)
    assert (exact.argmax(axis=1) == 1).all()
    assert (agent.values.argmax(axis=2) == 1).all()
    np.testing.assert_allclose(agent.values, np.broadcast_to(exact, (5, 4, 2)), atol=0.15)


def test_q_learning_bootstraps_past_a_truncation_but_not_a_termination():
    agent = QLearning(Seat(Discrete(1)), [0, 1], discount=0.5, initial_value=10)
    agent.learn(None, np.zeros(2, int), np.ones(2), None, np.array([False, True]))
    assert agent.values.ravel().tolist() == [6, 1]


def test_discretiser_numbers_the_cells():
    states = Discretiser({0: [0.0], 2: [-0.5, 0.5]}, Box(-1, 1, (3,)))
    assert states.count == 6
    assert states(np.array([[-1, 9, -1], [-1, 9, 0.5], [0, 9, 0]])).tolist() == [0, 2, 4]
    with pytest.raises(ValueError, match="has 3 entries"):
        Discretiser({3: [0.0]}, Box(-1, 1, (3,)))


def test_fictitious_play_converges_on_matching_pennies():
    # With this first payoff, the mixed equilibrium is (2/5, 3/5) for both.
    for row, heads in ((PENNIES, 0.5), (np.array([[2, -1], [-1, 1]]), 0.4)):
        env = MatrixGame(row, -row)
        agents = seated(env, FictitiousPlay)
        play(env, agents, 5000)
        for agent in agents.values():
            np.testing.assert_allclose(agent.frequencies[0], [heads, 1 - heads], atol=0.02)


def test_sequential_play_reports_a_cycle_as_a_cycle():
    env = MatrixGame(PENNIES, -PENNIES)
    agents, path = seated(env, FictitiousPlay, sequential=True), []
    for _ in range(8):
        path.append([agent.act()[0] for agent in agents.values()])
        play(env, agents, 1)
    assert find_ending(path[:3]) is None
    ending = find_ending(path)
    assert ending.is_cycle
    assert ending.profiles == [(0, 0), (0, 1), (1, 1), (1, 0)]


@pytest.mark.parametrize("sequential", [False, True])
def test_fictitious_play_finds_a_day_ahead_profile_from_which_nobody_gains(sequential):
    game = make_game("day_ahead_v0")
    match = start_match(game, lineup("fictitious-play", game, [0], {"sequential": sequential}), [0])
    history = train(match, 60)
    for seat, reward in enumerate(history.reward[-1, 0]):
        assert match.simulation.payoffs(history.actions[-1], seat).max() == pytest.approx(reward, abs=0.005)
    if sequential:
        assert not find_ending(history.actions[:, 0]).is_cycle
