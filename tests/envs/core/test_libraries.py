"""What SuperSuit and Gymnasium's vector interface expect. Its `SyncVectorEnv` is the reference."""

import copy
import pickle
import tracemalloc
import warnings

import gymnasium
import numpy as np
import pandas as pd
import pytest
import supersuit
from gymnasium.error import ResetNeeded

from gridbid.agents import Random, RothErev, Seat
from gridbid.envs import day_ahead_v0, make_game
from gridbid.envs.core.registry import gymnasium_id, markets
from gridbid.market import InputError

pytestmark = pytest.mark.slow

ID = "gridbid/DayAhead-v0"


def both(name=ID, runs=4, **arguments):
    return [gymnasium.make_vec(name, runs, mode, **arguments) for mode in ("vector_entry_point", "sync")]


def step_alike(ours, theirs, steps):
    for _ in range(steps):
        actions = ours.action_space.sample()
        np.testing.assert_equal(ours.step(actions), theirs.step(actions))


def mask(flags):
    return {"reset_mask": np.array([flag == "x" for flag in flags])}


@pytest.mark.parametrize("name", markets())
def test_partial_resets_equal_gymnasiums_own(name):
    noise = {"load_noise": 0.1} if name == "day_ahead_v0" else {}
    ours, theirs = both(gymnasium_id(name), max_cycles=3, **noise)
    ours.action_space.seed(0)
    resets = [(3, "xxxx"), (None, ".x.x"), (20, "xx.."), ([None, None, 7, None], "..x."), (None, "xxxx")]
    for seed, flags in [*resets, (5, "xxxx")]:
        found, expected = (each.reset(seed=seed, options=mask(flags)) for each in (ours, theirs))
        np.testing.assert_equal(found, expected)
        step_alike(ours, theirs, 3 if flags == "xx.." else 2)


def test_a_partial_reset_takes_dates_and_keeps_episode_statistics_right():
    load = pd.Series(800.0 + np.arange(96), pd.date_range("2020-01-01", periods=96, freq="h"))
    ours, theirs = both(runs=2, load_shape=load, max_cycles=3)
    ours = gymnasium.wrappers.vector.RecordEpisodeStatistics(ours)
    for envs in (ours, theirs):
        envs.reset(seed=0)
        envs.step([0, 0])
    found, expected = (each.reset(options=mask(".x") | {"date": "2020-01-04"})[0] for each in (ours, theirs))
    np.testing.assert_equal(found, expected)
    ended = [ours.step([0, 0])[4].get("episode", {"l": np.zeros(2)})["l"].tolist() for _ in range(3)]
    assert ended == [[0, 0], [3, 0], [0, 3]]


def test_what_is_refused_after_a_partial_reset_changes_nothing():
    ours, theirs = both(runs=2, load_noise=0.1)
    with pytest.raises(ResetNeeded):
        ours.reset(options=mask("x."))
    for envs in (ours, theirs):
        envs.reset(seed=0)
        envs.reset(options=mask("x."))
    for bad in ([0, 100], [100, 0]):
        with pytest.raises(InputError, match="from 0 to 99"):
            ours.step(bad)
    for bad in ([0, 1], [True], None):
        with pytest.raises(InputError, match="2 booleans"):
            ours.reset(options={"reset_mask": bad})
    step_alike(ours, theirs, 2)


def test_where_runs_must_stay_in_step_a_mask_chooses_all_or_none():
    rival = Random(Seat.in_game(make_game("day_ahead_v0"), 4), (0, 1))
    for envs in (day_ahead_v0.vector_env(2), gymnasium.make_vec(ID, 2, opponents={4: rival})):
        first, _ = envs.reset(seed=0)
        later = envs.step(envs.action_space.sample())[0]
        with pytest.raises(InputError, match="all or none"):
            envs.reset(options=mask("x."))
        np.testing.assert_equal(envs.reset(options=mask(".."))[0], later)
        assert envs.simulation.cycle == 1
        np.testing.assert_equal(envs.reset(seed=0, options=mask("xx"))[0], first)


@pytest.mark.parametrize(("limit", "cycles"), [(2, None), (5, 3), (-1, 3)])
def test_max_episode_steps_is_gymnasiums_time_limit(limit, cycles):
    ours, theirs = both(runs=2, max_episode_steps=limit, max_cycles=cycles, disable_env_checker=True)
    for envs in (ours, theirs):
        envs.reset(seed=0)
    step_alike(ours, theirs, 7)
    assert ours.simulation.episode > 0


def test_the_seed_of_reset_sets_the_luck_of_an_agent_among_the_opponents():
    seat = Seat.in_game(make_game("day_ahead_v0"), 4)
    env = gymnasium.make(ID, seat=2, opponents={4: Random(seat)})

    def rewards(env, seed, action=0):
        env.reset(seed=seed)
        return np.array([env.step(action)[1] for _ in range(6)]).T.tolist()

    alone = [rewards(env, seed) for seed in (1, 2, 1, None)]
    assert alone[0] == alone[2]
    assert alone[1] != alone[0] != alone[3]
    batch = gymnasium.make_vec(ID, 2, seat=2, opponents={4: Random(seat, (1, 2))})
    assert rewards(batch, 5, [0, 0]) == alone[:2]


@pytest.mark.parametrize("seeds", [(0,), (8,)])
def test_an_opponent_with_seeds_of_its_own_keeps_them_and_goes_back_only_to_repeat_an_episode(seeds):
    seat = Seat.in_game(make_game("day_ahead_v0"), 4)
    rival, twin = Random(seat, seeds), Random(seat, seeds)
    env = gymnasium.make(ID, seat=2, opponents={4: rival}).unwrapped

    def actions(seed):
        env.reset(seed=seed)
        return [(env.step(0), env.match.actions[0, 4])[1] for _ in range(5)]

    first, second = ([twin.act()[0] for _ in range(5)] for _ in range(2))
    assert [actions(seed) for seed in (3, 4, 3)] == [first, second, first]
    assert rival.seeds == seeds


def test_an_opponent_keeps_what_it_has_learned_through_a_seeded_reset():
    rival = RothErev(Seat.in_game(make_game("day_ahead_v0"), 4))
    env = gymnasium.make(ID, opponents={4: rival})
    env.reset(seed=0)
    env.step(0)
    learned = rival.propensities.copy()
    env.reset(seed=0)
    assert np.ptp(learned) > 0
    np.testing.assert_equal(rival.propensities, learned)


def copies(reset_first, base="gymnasium"):
    env = day_ahead_v0.parallel_env(load_noise=0.1)
    if reset_first:
        env.reset(seed=0)
    return supersuit.concat_vec_envs_v1(supersuit.pettingzoo_env_to_vec_env_v1(env), 2, base_class=base)


def are_alike(envs):
    rewards = envs.step(np.zeros(10, int))[1]
    return rewards[:5].tolist() == rewards[5:].tolist()


def test_supersuits_copies_of_a_reset_environment_warn_once_and_the_advice_works():
    envs = copies(reset_first=True)
    with pytest.warns(UserWarning, match=r"same luck.*envs\.reset\(seed=0\).*envs\.venv\.reset\(seed=0\)"):
        envs.reset()
    assert are_alike(envs)
    with warnings.catch_warnings(action="error"):
        envs.reset()
        seeded, for_sb3, fresh = copies(True), copies(True, "stable_baselines3"), copies(False)
        seeded.reset(seed=0)
        for_sb3.venv.reset(seed=0)
        for each in (seeded, for_sb3, fresh):
            each.reset()
            assert not are_alike(each)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_that_carries_on_into_the_next_episode_is_exact_and_silent(clone):
    options = {"max_cycles": 2, "load_noise": 0.1}
    for envs in (day_ahead_v0.vector_env(2, **options), gymnasium.make_vec(ID, 2, **options)):
        envs.reset(seed=0)
        with warnings.catch_warnings(action="error"):
            step_alike(envs, clone(envs), 5)


@pytest.mark.parametrize("make", [day_ahead_v0.vector_env, lambda runs: gymnasium.make_vec(ID, runs)])
def test_a_batch_is_refused_if_and_only_if_it_would_not_fit(make, monkeypatch):
    def play(runs):
        envs = make(runs)
        envs.reset(seed=0)
        envs.step(np.zeros(envs.action_space.shape, int))

    play(1)
    tracemalloc.start()
    play(2048)
    needed = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    monkeypatch.setattr("gridbid.base.limits.usable_memory", lambda: 1.2 * needed)
    make(2048)
    for runs in (4096, 10**6):
        with pytest.raises(InputError, match=rf"num_envs = {runs:,} would need at least [\d.]+ GB"):
            make(runs)
