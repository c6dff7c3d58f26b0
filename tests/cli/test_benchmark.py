import importlib.util
import json
import pickle

import pandas as pd
import pytest
from scipy import stats

from gridbid.cli import main
from gridbid.envs.core.registry import make_game, markets
from gridbid.training import load_run
from gridbid.training.comparing import benchmarks, tuning

pytestmark = pytest.mark.slow

DEEP = ["--agent", "ppo"] if importlib.util.find_spec("stable_baselines3") else []


@pytest.mark.usefixtures("_no_figures")
@pytest.mark.parametrize("env", markets())
def test_every_environment_can_be_benchmarked(env, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(tuning, "roth_erev_candidates", lambda *_: [{}, {"beta": 10}])
    flags = "--agent q-learning --seeds 1 --tuning-seeds 1 --steps 40 --episodes 1 --workers 1 --json"
    assert main(["benchmark", env, *flags.split(), *DEEP, "--out", str(tmp_path)]) == 0
    summary = pd.DataFrame(json.loads(capsys.readouterr().out)["summary"])
    values = summary.pivot(index="learner", columns="measure", values="value")
    assert len(values) == 3 + bool(DEEP)
    assert values[["profit", "regret", "welfare_loss"]].notna().all(axis=None)


@pytest.mark.parametrize("env", markets())
def test_every_environment_can_be_run_and_sent_to_a_worker(env, tmp_path):
    assert main(["run", env, "--seeds", "2", "--steps", "12", "--out", str(tmp_path)]) == 0
    game = pickle.loads(pickle.dumps(make_game(env)))
    assert len(load_run(tmp_path).players) == 12 * 2 * len(game.players)


@pytest.mark.usefixtures("_no_figures")
def test_budgets_are_equal_and_tuning_uses_its_own_seeds(tmp_path, capsys):
    flags = (
        "benchmark cattle_cycle_v0 --agent q-learning --agent optimal --seeds 4 --tuning-seeds 2 --steps 200"
    )
    command = [*flags.split(), "--tune", "q-learning.omega=[0.5,1]", "--workers", "1", "--out", str(tmp_path)]
    assert main(command) == 0
    printed = capsys.readouterr().out
    results, trials = (pd.read_csv(tmp_path / f"{name}.csv") for name in ("results", "tuning"))
    assert (set(results["seed"]), set(trials["seed"])) == ({0, 1, 2, 3}, {4, 5})
    folders = sorted(path.parent for path in tmp_path.glob("*/run.json"))
    assert [load_run(folder).market["step"].max() for folder in folders] == [200] * 4
    for name, folder in (("roth-erev tuned", folders[1]), ("q-learning", folders[2])):
        tried = trials[trials["learner"] == name].groupby("settings")["profit"].mean()
        assert tried[json.dumps(load_run(folder).settings.agent_settings)] == tried.max() > tried.min()
    summary = pd.read_csv(tmp_path / "summary.csv").set_index(["learner", "measure"])["value"]
    own = results[results["learner"] == "q-learning"]
    assert summary["q-learning", "profit"] == pytest.approx(stats.trim_mean(own["profit"], 0.25))
    assert (summary["optimal", "regret"], summary["optimal", "beats_published"]) == pytest.approx((0, 1))
    assert main(command) == 2
    assert main([*command, "--resume"]) == 0
    assert capsys.readouterr().out == printed


def test_roth_erev_is_tuned_from_the_published_setting_and_for_the_budget():
    game = make_game("day_ahead_v0")
    short, long = (benchmarks.roth_erev_candidates(game, steps) for steps in (1000, 10_000))
    assert short[0] == {"recency": 0.04, "experimentation": 0.96, "alpha": 1, "beta": 100}
    assert short[12] == pytest.approx(short[0], abs=0.001)
    assert long[12]["recency"] - long[12]["experimentation"] / 99 == pytest.approx(30 / 10_000)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--agent roth-erev", "in every benchmark already"),
        ("--agent random --agent random", "named twice"),
        ("--agent q-learning --set omega=1", "AGENT.KEY=VALUE"),
        ("--agent q-learning --set qlearning.omega=1", "did you mean 'q-learning'"),
        ("--agent q-learning --tune q-learning.omega=1", "should be a list"),
        ("--agent q-learning --tune q-learning.omega=[1,7]", "omega"),
    ],
)
def test_bad_input_is_refused_before_any_work(flags, message, tmp_path, capsys):
    assert main(["benchmark", "cattle_cycle_v0", *flags.split(), "--out", str(tmp_path / "out")]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
