import json
import subprocess
import sys

import pytest

from gridbid.cli import main
from gridbid.training import load_run
from support import ROOT

pytestmark = pytest.mark.slow


def test_a_tabular_run_needs_neither_torch_nor_dask(tmp_path):
    code = (
        "import sys; sys.modules.update(torch=None, distributed=None); from gridbid.cli import main; "
        "sys.exit(main('run day_ahead_v0 --agent roth-erev --seeds 30 --steps 1000 --out out'.split()))"
    )
    subprocess.run([sys.executable, "-c", code], check=True, cwd=tmp_path, stdout=subprocess.DEVNULL)
    assert load_run(tmp_path / "out").market.query("step == 1000")["mean_lmp"].mean() == pytest.approx(
        143, abs=15
    )


def test_a_users_learner_trains_and_is_evaluated_only_when_named(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    agent = ["--agent", "examples.gradient_bandit:GradientBandit"]
    flags = "day_ahead_v0 --seat genco_2 --rivals truthful --seeds 3 --steps 1500 --set step_size=0.3"
    assert main(["run", *flags.split(), *agent, "--out", str(tmp_path)]) == 0
    assert main(["evaluate", str(tmp_path)]) == 2
    assert "--agent" in capsys.readouterr().err
    assert main(["evaluate", str(tmp_path), *agent, "--episodes", "1", "--json"]) == 0
    own = [row for row in json.loads(capsys.readouterr().out)["scores"] if row["agent"] == "genco_2"]
    assert [row["regret"] < row["profit"] / 3 for row in own] == [True] * 3


def test_deep_results_are_the_same_with_one_worker_or_two_and_log_losses(tmp_path):
    flags = "run cattle_cycle_v0 --agent a2c --seeds 2 --steps 800 --score --tensorboard --workers"
    for workers in "12":
        assert main([*flags.split(), workers, "--out", str(tmp_path / workers)]) == 0
    one, two = load_run(tmp_path / "1"), load_run(tmp_path / "2")
    assert one.players.equals(two.players)
    assert one.scores.equals(two.scores)
    assert b"value_loss/rancher_0" in next((tmp_path / "2/tensorboard/seed-1").iterdir()).read_bytes()


def test_a_sweep_keeps_its_files_text_as_text(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "=1+<i>.toml").write_text((ROOT / "market/cases/built_in/ames5.toml").read_text())
    lines = [
        "format = 1",
        "env = 'day_ahead_v0'",
        "seeds = 1",
        "steps = 5",
        "score = false",
        "[grid.options]",
    ]
    (tmp_path / "plan.toml").write_text("\n".join([*lines, "case = ['=1+<i>.toml']"]))
    assert main(["sweep", "plan.toml", "--out", "out"]) == 0
    assert "final_mean_lmp" in capsys.readouterr().out
    assert "run-001,'=1+<i>.toml,0," in (tmp_path / "out/results.csv").read_text()
    for page in ("out/report.html", "out/run-001/report.html"):
        assert "=1+&lt;i&gt;" in (tmp_path / page).read_text()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--agent roth-erv", "did you mean 'roth-erev'"),
        ("--set betta=1", "did you mean 'beta'"),
        ("--steps 0", "steps"),
        ("--seeds 1000000", "the limit is"),
        ("--seat genco_9", "unknown player"),
        ("--rivals truthful", "rivals need a seat"),
        ("--shared", "only deep learners"),
        ("--resume", "needs --out"),
        ("--workers 0", "workers"),
        ("--agent no.such:Thing", "No module named 'no'"),
        ("--agent json:JSONDecoder", "no subclass"),
        ("--agent mine.py:", "package.module:Class"),
        ("--agent ppo --steps 1001", "a multiple of 20"),
    ],
)
def test_bad_input_is_refused_before_a_folder_is_made(flags, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["run", "day_ahead_v0", *flags.split()]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
