"""Learners as opponents, by name."""

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from gridbid.agents import RothErev, Seat
from gridbid.envs import make_game
from gridbid.market import InputError

ID = "gridbid/DayAhead-v0"


def rewards(env, seed, action=0, steps=40):
    env.reset(seed=seed)
    return np.array([env.step(action)[1] for _ in range(steps)])


def test_a_name_stands_for_a_learner_in_each_seat_that_a_seed_starts_afresh():
    game, env = make_game("day_ahead_v0"), gymnasium.make(ID, seat=2, opponents="roth-erev")
    made = {seat: RothErev(Seat.in_game(game, seat)) for seat in (0, 1, 3, 4)}
    first = rewards(env, 3)
    np.testing.assert_equal(first, rewards(gymnasium.make(ID, seat=2, opponents=made), 3))
    env.reset()
    np.testing.assert_equal(env.unwrapped.match.seated[4].propensities, made[4].propensities)
    np.testing.assert_equal(rewards(env, 3), first)
    batch = gymnasium.make_vec(ID, 2, seat=2, opponents="roth-erev")
    np.testing.assert_equal(rewards(batch, 2, [0, 0])[:, 1], first)
    check_env(env.unwrapped, skip_render_check=True)


def test_among_continuous_actions_they_choose_from_a_grid():
    env = gymnasium.make(ID, seat=2, opponents="q-learning", continuous=True)
    assert len(set(rewards(env, 0, np.zeros(2), 5))) == 5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"opponents": "roth-erv"}, "did you mean 'roth-erev'"),
        ({"opponents": "fictitious-play", "continuous": True}, "opponent fictitious-play: .*needs discrete"),
    ],
)
def test_one_that_cannot_play_is_refused_at_once(options, message):
    with pytest.raises(InputError, match=message):
        gymnasium.make(ID, **options)


def test_a_function_is_called_even_if_it_can_also_predict():
    def nine(observation):
        return 9

    nine.predict, nine.action_space = None, gymnasium.spaces.Discrete(100)
    called, fixed = (gymnasium.make(ID, opponents=each) for each in (nine, 9))
    np.testing.assert_equal(rewards(called, 0, steps=2), rewards(fixed, 0, steps=2))
