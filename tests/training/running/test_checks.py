"""Runs that cannot fit or end are refused, and those that would learn nothing get a warning."""

import subprocess
import sys
import warnings

import pytest

from gridbid.cli import main
from gridbid.market import InputError
from gridbid.training import RunSettings, Sweep, evaluate, run, sweep
from gridbid.training.running.checks import check_run
from gridbid.training.running.lineup import DEEP_AGENTS, agent_class, make_agent, needs_continuous
from gridbid.training.running.seating import seat_agents

pytestmark = pytest.mark.usefixtures("_no_figures")


@pytest.fixture
def _two_gigabytes(monkeypatch):
    monkeypatch.setattr("gridbid.base.limits.usable_memory", lambda: 2 * 10**9)


@pytest.mark.usefixtures("_two_gigabytes")
@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("run --steps 1000000000000", "the limit is 10,000,000,000: even at 100,000 steps a second"),
        ("benchmark --steps 1000000000000", "would take 115 days"),
        ("run --agent dqn --set memory=1e10", "at least 240 GB of memory, and the limit here is 2 GB"),
        ("run --agent dqn --set memory=10000000", "memory = 10000000, learning would need at least 5.9 GB"),
        ("run --agent dqn --set memory=1000000 --steps 1000000", "at least 3 GB"),
        ("run --agent ppo --set layers=[100000,100000]", "10,000,000,000 weights"),
        ("run --agent ppo --set layers=[4000,4000]", "with layers = [4000, 4000]"),
        ("run --agent a2c --set rollout=10000000000", "with rollout"),
        ("run --agent sac --set warm_up=10000000000", "with warm_up"),
        ("run --seat genco_0 --rivals dqn --set-rivals memory=10000000", "agent dqn: with memory"),
        ("benchmark --agent dqn --tune dqn.memory=[10000000,100]", "agent dqn: with memory"),
        ("run --seeds 9000", "1,000 records of 9,000 seeds would need"),
    ],
)
def test_sizes_are_refused_with_the_estimate(flags, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    command, *rest = flags.split()
    assert main([command, "day_ahead_v0", *rest]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_the_worst_sizes_are_refused_before_training_or_torch_is_imported(write):
    code = (
        "import sys; sys.modules.update(torch=None, pandas=None); from gridbid.cli import main; "
        "print([main(command.split()) for command in sys.argv[1:]])"
    )
    plan = write("plan.toml", "format = 1\nenv = 'day_ahead_v0'\nsteps = 1_000_000_000_000")
    sizes = ["--steps=1000000000000", "--set=memory=1000000000000", "--set=layers=[100000,100000]"]
    commands = [*(f"run day_ahead_v0 --agent dqn {size}" for size in sizes), "sweep plan.toml"]
    done = subprocess.run(
        [sys.executable, "-c", code, *commands], cwd=plan.parent, capture_output=True, text=True
    )
    assert (done.stdout, done.stderr.count("the limit")) == ("[2, 2, 2, 2]\n", 4)


def test_python_callers_are_refused_too(tmp_path):
    with pytest.raises(InputError, match=r"run 2 .*the limit is 10,000,000,000"):
        sweep(Sweep(base={"env": "cattle_cycle_v0"}, grid={"steps": [10, 10**12]}), tmp_path)
    with pytest.raises(InputError, match="with memory"):
        make_agent("dqn", RunSettings(env="cattle_cycle_v0").make_game(), 0, [0], {"memory": 10**13})


@pytest.mark.usefixtures("_two_gigabytes")
def test_a_large_buffer_that_a_short_run_leaves_empty_is_allowed():
    settings = RunSettings(env="day_ahead_v0", agent="dqn", agent_settings={"memory": 10**6})
    assert len(check_run(settings).game.players) == 5


def test_it_is_known_without_torch_which_learners_need_continuous_actions():
    for name in DEEP_AGENTS:
        assert needs_continuous(name) == bool(agent_class(name).continuous)


@pytest.mark.parametrize(
    ("fields", "needed"),
    [
        ({"agent": "ppo"}, 800),
        ({"agent": "ppo", "shared": True}, 160),  # 80 of warm-up, as the manual says
        ({"agent": "a2c", "num_envs": 7}, 504),
        ({"agent": "dqn"}, 540),
        ({"agent": "sac", "num_envs": 3, "agent_settings": {"warm_up": 0, "batch_size": 21}}, 42),
        ({"agent": "td3", "num_envs": 50, "agent_settings": {"batch_size": 100}}, 550),
        ({"seat": "genco_0", "rivals": "a2c", "rival_settings": {"warm_up": 5, "rollout": 10}}, 15),
    ],
)
def test_the_warning_names_the_very_step_of_the_first_update(fields, needed):
    fields = {
        "env": "cattle_cycle_v0" if fields.keys().isdisjoint({"shared", "seat"}) else "day_ahead_v0"
    } | fields
    enough = RunSettings(**fields, seeds=1, steps=needed)
    with pytest.warns(UserWarning, match=f"no update in .* needs {needed} steps"):
        check_run(RunSettings(**fields, seeds=1, steps=needed - enough.markets))
    with warnings.catch_warnings(action="error"):
        seating = seat_agents(enough, check_run(enough).game, [0])
    model, updates = list(seating.agents.values())[-1].model, []
    for _ in range(enough.rounds):
        if seating.simulation.over:
            seating.reset()
        seating.step()
        updates.append(model._n_updates > 0)
    assert updates[-2:] == [False, True]


def test_a_run_without_an_update_warns_and_so_does_its_evaluation(tmp_path):
    with pytest.warns(UserWarning, match="PPO makes no update in 700 steps.* needs 800 steps"):
        run(RunSettings(env="cattle_cycle_v0", agent="ppo", seeds=1, steps=700), tmp_path)
    with pytest.warns(UserWarning, match="untrained"):
        evaluate(tmp_path, episodes=1)
