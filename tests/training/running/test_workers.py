"""Other processes and machines, with Windows simulated."""

import os
import pathlib
import pickle
import sys
import threading
import warnings

import pytest

from gridbid.training import Compute, RunSettings, run
from gridbid.training.running import workers
from support import ROOT

pytestmark = pytest.mark.usefixtures("_no_figures")


@pytest.mark.parametrize(("platform", "size"), [("win32", 61), ("linux", 128)])
def test_a_pool_on_windows_has_at_most_61_workers(platform, size, monkeypatch):
    monkeypatch.setattr(workers, "_on_cores", lambda jobs, count, seconds: count)
    monkeypatch.setattr(sys, "platform", platform)
    assert workers.finish([None] * 200, Compute(workers=128)) == size


@pytest.fixture
def cluster():
    import distributed

    with distributed.LocalCluster(
        n_workers=0,
        processes=False,
        threads_per_worker=1,
        host="127.0.0.1",
        protocol="tcp",
        dashboard_address="127.0.0.1:0",
        scheduler_port=0,
    ) as empty:
        yield empty


def test_a_cluster_without_workers_is_pointed_out_and_one_that_joins_does_the_work(cluster, tmp_path):
    heard, joining = [], threading.Timer(20, cluster.scale, [1])  # so that silence fails, and does not hang

    def hear(message, *_):
        heard.append(str(message))
        cluster.scale(1)

    settings = RunSettings(env="cattle_cycle_v0", seeds=1, steps=3)
    joining.start()
    with warnings.catch_warnings():
        warnings.showwarning = hear
        result = run(settings, tmp_path / "far", compute=Compute(scheduler=cluster.scheduler_address))
    joining.cancel()
    assert sum(f"{cluster.scheduler_address} has no workers" in each for each in heard) == 1
    assert result.players.equals(run(settings, tmp_path / "here").players)


@pytest.mark.filterwarnings("ignore:the Dask scheduler")
def test_a_worker_of_another_system_can_load_its_job(cluster, tmp_path, monkeypatch):
    """Here every `Path` pickles as one of the other system, which this one cannot make."""
    foreign = pathlib.PosixPath if os.name == "nt" else pathlib.WindowsPath
    monkeypatch.setattr(type(tmp_path), "__reduce__", lambda path: (foreign, path.parts))
    with pytest.raises(NotImplementedError):
        pickle.loads(pickle.dumps(tmp_path))
    cluster.scale(1)
    options = {"case": ROOT / "market/cases/built_in/ames5.toml"}
    settings = RunSettings(env="day_ahead_v0", options=options, seeds=1, steps=3)
    result = run(settings, tmp_path, compute=Compute(scheduler=cluster.scheduler_address))
    (tmp_path / "report.html").unlink()
    assert run(settings, tmp_path, resume=True).players.equals(result.players)
