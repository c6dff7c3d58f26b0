"""A benchmark over tasks."""

import importlib
import json
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from gridbid import training
from gridbid.cli import main
from gridbid.envs import make_game
from gridbid.market import InputError
from gridbid.training import Learner, load_run
from gridbid.training.comparing import benchmarks, tuning
from gridbid.training.comparing.entrants import REFERENCES, entries
from gridbid.training.comparing.standings import summary_of, verdicts_of
from gridbid.training.running.jobs import Training

pytestmark = pytest.mark.slow


@pytest.mark.usefixtures("_no_figures")
def test_two_tasks_give_one_report_and_resume(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(tuning, "roth_erev_candidates", lambda *_: [{}, {"beta": 10}])
    monkeypatch.setattr(benchmarks, "write_benchmark_report", lambda *_: None)
    flags = "withholding_v0 pay_as_bid_v0 --agent fictitious-play --steps 160 --seeds 2 --tuning-seeds 1"
    command = [
        "benchmark",
        *flags.split(),
        "--episodes",
        "1",
        "--workers",
        "1",
        "--json",
        "--out",
        str(tmp_path),
    ]
    assert main(command) == 0
    printed = capsys.readouterr().out
    summary = pd.DataFrame(json.loads(printed)["summary"]).set_index(["measure", "task", "learner"])["value"]
    scores = summary["score"].unstack()
    assert set(scores) == {"roth-erev", "roth-erev tuned", "fictitious-play", *REFERENCES}
    assert scores["random"].abs().max() < 0.3
    assert scores.loc["withholding_v0", "best constant"] > 0.9
    assert scores.loc["pay_as_bid_v0", "truthful"] < -1
    results = pd.read_csv(tmp_path / "results.csv").set_index(["task", "learner", "seed"])
    played = load_run(next(tmp_path.glob("pay_as_bid_v0/*fictitious-play")))
    curve, own = played.progress.query("seed == 1"), results.loc["pay_as_bid_v0", "fictitious-play", 1]
    assert own["nashconv"] == pytest.approx(played.scores.query("seed == 1")["expected_regret"].sum())
    assert own["steps_to_reach"] == curve["step"][curve["score"] >= curve["score"].iloc[-1] - 0.05].min()
    assert set(pd.read_csv(tmp_path / "pay_as_bid_v0/tuning.csv")["seed"]) == {2}
    assert "Does each task earn its place?" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert main(command) == 2
    assert main([*command, "--resume"]) == 0
    assert capsys.readouterr().out == printed


def results(**scores):
    rows = [
        {
            "task": "a",
            "learner": name.replace("_", " "),
            "seed": seed,
            "score": score,
            "continuous": name == "sac",
        }
        for name, values in scores.items()
        for seed, score in enumerate(values)
    ]
    return pd.DataFrame(rows)


SOUND = {"ppo": [0.9, 0.8, 0.7], "random": [0] * 4, "truthful": [0.8, 0.7, 0.6, 0.5], "wrecker": [-1] * 4}


@pytest.mark.parametrize(
    ("changes", "passes"),
    [
        ({}, True),
        ({"wrecker": [0.95] * 4}, False),
        ({"truthful": [0.88, 0.78, 0.68, 0.5]}, False),
        ({"truthful": [0.5, 0.5, 0.8, 0.5]}, False),
        ({"ppo": [0.02] * 3, "truthful": [-1] * 4, "sac": [1] * 3}, False),
    ],
)
def test_a_task_passes_only_if_its_references_fall_clearly_short(changes, passes):
    assert verdicts_of(results(best_constant=[0] * 4, **SOUND | changes))["passes"].tolist() == [passes]


def test_the_overall_score_is_the_interquartile_mean_over_tasks_and_seeds():
    values = np.random.default_rng(0).random((2, 6))
    table = pd.concat(results(ppo=row).assign(task=task) for task, row in zip("ab", values, strict=True))
    measures = ["nashconv", "profit", "welfare", "steps_to_reach", "seconds_to_reach", "cpu_seconds"]
    overall = summary_of(table.reindex(columns=[*table, *measures])).iloc[-1]
    assert overall["low"] < overall["value"] == pytest.approx(stats.trim_mean(values.ravel(), 0.25))


def test_learners_enter_only_where_they_apply_and_keep_their_own_settings():
    learners = [
        Learner(agent="fictitious-play"),
        Learner(agent="ppo", settings={"epochs": 2}),
        Learner(agent="ppo", shared=True),
    ]
    with pytest.warns(UserWarning, match="fictitious-play is left out of investment_v0"):
        linked = entries(learners, make_game("investment_v0"), 1000, 5)
    with pytest.warns(UserWarning, match="ppo shared is left out of withholding_v0"):
        unequal = entries(learners, make_game("withholding_v0"), 1000, 5)
    assert [(each.name, each.seeds, bool(each.trials)) for each in linked] == [
        ("ppo", 5, False),
        ("ppo shared", 5, True),
    ]
    assert [each.name for each in unequal] == ["fictitious-play", "ppo"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("bidding_v0 day_ahead_v0", "unknown task 'day_ahead_v0'"),
        ("bidding_v0 bidding_v0", "named twice"),
        ("pay_as_bid_v0 --agent q-learning --steps 0", "steps"),
        ("--seat genco_2", "go with one environment or task"),
        (
            "pay_as_bid_v0 --agent q-learning --set q-learning.omega=7",
            "pay_as_bid_v0: agent q-learning: omega",
        ),
    ],
)
def test_bad_input_is_refused_before_any_work(flags, message, tmp_path, capsys):
    assert main(["benchmark", *flags.split(), "--out", str(tmp_path / "out")]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_one_seat_of_a_task_gets_the_tasks_budget(monkeypatch):
    monkeypatch.setattr(training, "benchmark", lambda plan, **_: asked.append(plan.steps))
    monkeypatch.setattr(importlib.import_module("gridbid.cli.benchmark"), "_print_benchmark", lambda *_: None)
    asked = []
    for flags in ("pay_as_bid_v0", "pay_as_bid_v0 --steps 10000", "day_ahead_v0"):
        main(["benchmark", *flags.split(), "--seat", "genco_0"])
    assert asked == [20_000, 10_000, 10_000]


def test_an_interrupted_suite_names_only_its_own_folder(tmp_path, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(tuning, "roth_erev_candidates", lambda *_: [{}])
    monkeypatch.setattr(Training, "advance", interrupt)
    plan = training.Suite(tasks=["withholding_v0"], learners=(Learner(agent="q-learning"),), steps=20)
    with pytest.raises(KeyboardInterrupt) as caught:
        training.suite(plan, tmp_path, compute=training.Compute(workers=1))
    (note,) = caught.value.__notes__
    assert note.endswith(f'--out "{tmp_path}" --resume')
    with pytest.raises(InputError, match="number of learners is 1 there and 0 here"):
        training.suite(replace(plan, learners=()), tmp_path, resume=True)


def test_a_warning_is_printed_once(monkeypatch, capsys):
    def warn_twice(*_, **__):
        warnings.warn("a series is not used", stacklevel=1)
        warnings.warn("a series is not used", stacklevel=1)
        raise InputError("enough")

    monkeypatch.setattr(training, "suite", warn_twice)
    assert main(["benchmark", "bidding_v0"]) == 2
    assert capsys.readouterr().err.count("warning: a series is not used") == 1
