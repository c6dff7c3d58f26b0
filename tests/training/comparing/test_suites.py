"""A benchmark over tasks."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from gridbid.cli import main
from gridbid.envs import make_game
from gridbid.training import Learner, load_run
from gridbid.training.comparing import benchmarks, tuning
from gridbid.training.comparing.field import REFERENCES, entries
from gridbid.training.comparing.standings import summary_of, verdicts_of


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
    linked, unequal = (
        entries(learners, make_game(name), 1000, 5) for name in ("investment_v0", "withholding_v0")
    )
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
