"""Every environment and task plays whole episodes as it was released. See `support/episodes.py`."""

import numpy as np
import pytest

from gridbid.envs.core.registry import tasks
from support import episodes, pins

pytestmark = pytest.mark.slow

EPISODES, SEATS, SCORES = (pins.pinned(file) for file in ("episodes", "seat-episodes", "scores"))


def assert_same_sums(found, expected):
    """`info` may gain keys."""
    for key, (*sums, size) in expected.items():
        np.testing.assert_allclose(found[key][:-1], sums, 0, episodes.ROUNDING * (size + 10), err_msg=key)


def test_everything_is_pinned():
    assert (EPISODES.keys(), SEATS.keys()) == (episodes.EPISODES.keys(), tasks().keys())
    assert SCORES.keys() == set(episodes.SCORES)


@pytest.mark.parametrize("label", EPISODES)
def test_a_whole_episode_is_unchanged(label):
    found, expected = episodes.episode(label), EPISODES[label]
    assert (found["seats"], found["state"]) == (expected["seats"], expected["state"])
    sums = dict(expected["sums"])
    if label.startswith("real_time_v0"):  # the release left out what load pays for reserve
        sums["info load_payment"] = np.add(sums["info load_payment"], sums["info reserve_payment"])
    assert_same_sums(found["sums"], sums)


@pytest.mark.parametrize("task", SEATS)
def test_one_seat_among_its_default_rivals_is_unchanged(task):
    assert_same_sums(episodes.seat_episode(task)["sums"], SEATS[task]["sums"])


@pytest.mark.parametrize("label", SCORES)
def test_a_fixed_policy_earns_and_scores_the_same(label):
    found = episodes.scores(label)
    for key, expected in SCORES[label].items():
        np.testing.assert_allclose(*np.array([found[key], expected], float), 1e-6, 1e-6, err_msg=key)
