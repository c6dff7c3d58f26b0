"""Threads change no result, and counterfactuals that are skipped equal those that are played."""

import multiprocessing
import os

import gymnasium
import numpy as np
import pytest

from gridbid import envs as modules
from gridbid.envs.core.registry import markets
from gridbid.market import InputError, Offers, clear


def play(name, threads, runs=7, **options):
    envs = getattr(modules, name).vector_env(runs, threads=threads, max_cycles=2, **options)
    envs.reset(seed=1)
    envs.action_space.seed(0)
    return [envs.step(envs.action_space.sample()) for _ in range(3)]


@pytest.mark.parametrize("name", markets())
def test_every_game(name):
    np.testing.assert_equal(play(name, threads=3), play(name, threads=1))


def test_a_large_batch_with_shortages():
    options = {"runs": 2500, "load_noise": 0.3, "continuous": True}
    many = play("day_ahead_v0", 2, **options)
    assert many[0][4]["shed"].any()
    np.testing.assert_equal(many, play("day_ahead_v0", 1, **options))


def test_clear_and_the_gymnasium_view(ames5):
    offers = Offers(linear=np.random.default_rng(0).uniform(10, 50, (9, 1, 5)))
    np.testing.assert_array_equal(clear(ames5, offers, threads=4).lmp, clear(ames5, offers).lmp)
    np.testing.assert_array_equal(clear(ames5, threads=4).lmp, clear(ames5).lmp)
    assert gymnasium.make_vec("gridbid/DayAhead-v0", 4, threads=2).simulation.threads == 2
    with pytest.raises(InputError, match="threads must be"):
        clear(ames5, threads=0)


def first_rewards():
    return play("day_ahead_v0", threads=2)[0][1]


@pytest.mark.filterwarnings("ignore:.*fork")
def test_beside_torch_and_in_a_worker_process():
    import torch

    square = torch.ones(300, 300)
    assert (square @ square)[0, 0] == 300
    expected = first_rewards()  # the pool has threads now, which a forked child lacks
    if hasattr(os, "fork"):
        context = multiprocessing.get_context("fork")
        results = context.Queue()
        child = context.Process(target=lambda: results.put(first_rewards()), daemon=True)
        child.start()
        np.testing.assert_array_equal(results.get(timeout=60), expected)
        child.join()


@pytest.mark.filterwarnings("ignore:.*never produce")
def test_skipped_counterfactuals():
    envs = modules.day_ahead_v0.vector_env(4, case="pglib:case30_ieee", markup_levels=3)
    envs.reset(seed=0)
    actions = np.array([[1, 2, 3, 4, 5, 6], [8, 2, 3, 4, 5, 6], [1, 7, 3, 4, 5, 6], [1, 2, 3, 4, 5, 6]])
    assert (envs.game.seats_without_effect, envs.game.repeats) == ({2, 3, 4, 5}, True)
    quick = [envs.payoffs(actions, seat) for seat in range(6)]
    envs.game.inert, envs.game.repeats = frozenset(), False  # by its earlier name
    assert not envs.game.seats_without_effect
    np.testing.assert_array_equal(quick, [envs.payoffs(actions, seat) for seat in range(6)])
    assert not modules.make_game("day_ahead_v0", forecast_error=0.1).repeats
