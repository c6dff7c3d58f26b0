"""A size that is too large for one market is refused before anything slow is loaded, and no other size is."""

import os
import subprocess
import sys

import pytest

from gridbid.cli.early_checks import check_experiment, check_in_market
from gridbid.envs import day_ahead_v0
from gridbid.envs.core import footprint
from gridbid.envs.core.registry import GAMES, make_game
from gridbid.market import InputError

pytestmark = pytest.mark.slow

MILLION = [("dqn", {"memory": 10**6})]  # 0.6 GB for each of the five seats of `day_ahead_v0`
PLAN = (
    "format = 1\nenv = 'day_ahead_v0'\nagent = 'dqn'\nsteps = 1_000_000\nagent_settings.memory = 1_000_000\n"
)


@pytest.fixture(autouse=True)
def _two_gigabytes(monkeypatch):
    monkeypatch.setattr("gridbid.base.limits.usable_memory", lambda: 2 * 10**9)


def test_neither_training_nor_another_market_is_imported(write):
    code = (
        "import sys, gridbid.base.limits as limits; limits.usable_memory = lambda: 2 * 10**9; "
        "from gridbid.cli import main; print([main(command.split()) for command in sys.argv[1:]]); "
        "print([name for name in sys.modules if name.endswith(('_v0', 'gridbid.training', 'pandas'))])"
    )
    commands = [
        "run day_ahead_v0 --agent dqn --set memory=10000000 --steps 10000000",
        "run day_ahead_v0 --seat genco_0 --rivals sac --set-rivals memory=1000000 --steps 1000000",
        "benchmark day_ahead_v0 --shared ppo --set ppo.rollout=10000000",
        "sweep plan.toml",
    ]
    folder = write("plan.toml", PLAN).parent
    done = subprocess.run([sys.executable, "-c", code, *commands], cwd=folder, capture_output=True, text=True)
    assert done.stdout == "[2, 2, 2, 2]\n['gridbid.envs.day_ahead_v0']\n", done.stderr
    assert done.stderr.count("the limit here is 2 GB") == 4


@pytest.mark.parametrize(
    "change",
    [
        {"steps": 1000},
        {"seated": True},
        {"shared": True},
        {"env": "cattle_cycle_v0"},
        {"options": {"typo": 1}},
    ],
    ids=str,
)
def test_what_fits_or_has_another_fault_is_left_to_training(change):
    run = {"env": "day_ahead_v0", "options": {}, "steps": 10**6, "seated": False, "shared": False}
    with pytest.raises(InputError, match="at least 3 GB"):
        check_in_market(learners=MILLION, **run)
    check_in_market(learners=MILLION, **run | change)


def test_an_experiment_is_not_judged_by_what_its_grid_replaces(write):
    with pytest.raises(InputError, match="at least 3 GB"):
        check_experiment(write("plan.toml", PLAN))
    check_experiment(write("plan.toml", PLAN + "[grid]\nseat = ['genco_0', 'genco_1']"))


def test_a_pipe_is_left_unread():
    reading, writing = os.pipe()
    os.write(writing, day := b"1\n" * 24)
    os.close(writing)
    check_in_market("day_ahead_v0", {"load_shape": f"/dev/fd/{reading}"}, 1000, MILLION, False, False)
    with os.fdopen(reading, "rb") as pipe:
        assert pipe.read() == day


@pytest.mark.parametrize("name", GAMES)
def test_the_continuous_actions_that_an_agent_may_need_change_no_size(name):
    games = make_game(name), make_game(name, continuous=True)
    assert len({(len(game.players), game.observation_size) for game in games}) == 1


def test_a_hopeless_batch_is_refused_without_playing(monkeypatch):
    monkeypatch.setattr(footprint, "_play", None)
    with pytest.raises(InputError, match="num_envs = 1,000,000 would need at least 5 GB"):
        day_ahead_v0.vector_env(10**6)
