import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from gridbid.market import InputError
from gridbid.training import Compute, Sweep, read_sweep, sweep
from gridbid.training.running import runs
from support import ROOT

pytestmark = pytest.mark.slow

BASE = {"env": "day_ahead_v0", "seeds": 2, "steps": 400, "episodes": 1}
GRID = {"agent_settings.beta": [10, 100], "options.price_sensitivity": [0.0, 0.5, 1.0]}


@pytest.fixture(scope="module", autouse=True)
def _without_figures():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(runs, "write_run_report", lambda path, *_: path.touch())
        yield


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    return sweep(Sweep(base=BASE, grid=GRID), tmp_path_factory.mktemp("sweep"))


def assert_same(first, second):
    assert first.results.equals(second.results)
    assert all(a.players.equals(b.players) for a, b in zip(first.runs, second.runs, strict=True))


def test_each_point_is_run_with_its_own_settings(alone):
    assert len(alone.results) == 12
    assert alone.runs[4].settings.agent_settings == {"beta": 100}
    assert alone.runs[4].settings.options == {"price_sensitivity": 0.5}
    assert alone.summary["profit"][4] == pytest.approx(alone.runs[4].scores["profit"].sum() / 2)
    assert alone.summary["final_mean_lmp"][3:].is_monotonic_decreasing


def test_two_workers_give_the_same_results_as_one(alone, tmp_path):
    assert_same(sweep(Sweep(base=BASE, grid=GRID), tmp_path, compute=Compute(workers=2)), alone)


def test_resuming_redoes_only_what_is_missing(alone):
    kept = (alone.runs[0].folder / "players.parquet").stat().st_mtime_ns
    (alone.runs[1].folder / "report.html").unlink()
    assert sweep(Sweep(base=BASE, grid=GRID), alone.folder, resume=True).results.equals(alone.results)
    assert (alone.runs[0].folder / "players.parquet").stat().st_mtime_ns == kept


def test_a_dask_worker_killed_at_work_loses_nothing_and_needs_no_files(alone, tmp_path, monkeypatch):
    import distributed

    for name in ("client", "workers"):
        (tmp_path / name).mkdir()
    monkeypatch.chdir(tmp_path / "client")  # the workers cannot see this relative path
    (tmp_path / "client/own.toml").write_text((ROOT / "market/cases/built_in/ames5.toml").read_text())
    plan = Sweep(base=BASE | {"options": {"case": "own.toml"}}, grid=GRID)
    cluster = distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", protocol="tcp", dashboard_address="127.0.0.1:0", scheduler_port=0
    )
    command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
    command += ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard"]
    command += ["--dashboard-address", "127.0.0.1:0", "--name"]
    workers = [subprocess.Popen([*command, name], cwd=tmp_path / "workers") for name in ("victim", "other")]
    threads = ThreadPoolExecutor(1)
    try:
        cluster.wait_for_workers(2, timeout=120)
        (victim,) = (each for each in cluster.scheduler.workers.values() if each.name == "victim")
        result = threads.submit(sweep, plan, "out", compute=Compute(scheduler=cluster.scheduler_address))
        while not (victim.processing or result.done()):
            time.sleep(0.01)
        time.sleep(0.05)
        was_busy = bool(victim.processing)
        workers[0].kill()
        assert_same(result.result(timeout=240), alone)
        assert was_busy
        assert len(list((tmp_path / "client/out").glob("*/checkpoints/*.npz"))) == 6
        assert not list((tmp_path / "workers").rglob("*.npz"))
    finally:
        for worker in workers:
            worker.kill()
            worker.wait()
        cluster.close()
        threads.shutdown(wait=False)


def test_the_example_file():
    plan = read_sweep(ROOT / "examples/sweep.toml")
    assert list(plan.grid) == ["agent", "options.price_sensitivity"]
    assert plan.settings_at({"options.price_sensitivity": 1}).options == {
        "case": "ames5",
        "price_sensitivity": 1,
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("step = 5", "did you mean 'steps'"),
        ("steps = true", "steps: should be a valid integer"),
        ("grid = 3", r"begin it with \[grid\]"),
        ("[grid]\nsteps = 5", "grid: steps should be a list"),
        ("[grid]\nagents = ['random']", "grid: unknown key 'agents'; did you mean 'agent'"),
        ("[grid]\nsteps = [5, 0]", "steps: should be greater"),
        ("options = 3\n[grid]\noptions.case = ['ames5']", "options should be a table"),
        (f"[grid]\nsteps = {[*range(1, 99)]}\nseeds = {[*range(1, 99)]}", "the limit is 1,000"),
    ],
)
def test_a_bad_file_is_refused_with_the_place_and_cause(tmp_path, text, message):
    (tmp_path / "bad.toml").write_text(f'format = 1\nenv = "day_ahead_v0"\n{text}')
    with pytest.raises(InputError, match=rf"bad\.toml: .*{message}"):
        read_sweep(tmp_path / "bad.toml")


def test_a_bad_point_is_refused_before_any_work(tmp_path):
    with pytest.raises(InputError, match=r"run 2 \(options.price_sensitivity: 7\)"):
        sweep(Sweep(base=BASE, grid={"options.price_sensitivity": [0, 7]}), tmp_path / "out")
    assert not (tmp_path / "out").exists()
