"""One process writes a folder at a time, and a write that fails says where and what to do."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from gridbid.cli import main
from gridbid.market import InputError
from gridbid.training import Benchmark, RunSettings, Sweep, benchmark, load_run, run, sweep

pytestmark = pytest.mark.usefixtures("_no_figures")

SHORT = {"env": "cattle_cycle_v0", "seeds": 1, "steps": 3}
COMMAND = ["run", "cattle_cycle_v0", "--seeds", "1", "--steps", "3", "--resume", "--out"]
STALLED = """
import sys
from gridbid.cli import main
from gridbid.training import run
sys.modules[run.__module__].write_run_report = lambda *_: (print(flush=True), sys.stdin.read())
main(sys.argv[1:])
"""


@pytest.mark.slow
def test_a_second_command_is_refused_until_the_first_is_killed(tmp_path, capsys):
    command = [*COMMAND, str(tmp_path)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-P", "-c", STALLED, *command], **pipes) as first:
        assert first.stdout.readline()
        assert main(command) == 2
        assert f"another process is still writing {tmp_path}" in capsys.readouterr().err
        with pytest.raises(InputError, match="still writing"):
            run(RunSettings(**SHORT), tmp_path, resume=True)
        assert not load_run(tmp_path).finished
        first.kill()
    assert main(command) == 0
    assert load_run(tmp_path).finished


@pytest.mark.parametrize(
    ("work", "plan", "inside"),
    [(sweep, Sweep(base=SHORT), "complete"), (benchmark, Benchmark(**SHORT), "tune")],
    ids=["sweep", "benchmark"],
)
def test_sweeps_and_benchmarks_lock_themselves_and_their_runs(work, plan, inside, tmp_path, monkeypatch):
    def intrude(*_):
        monkeypatch.undo()
        with pytest.raises(InputError, match="still writing"):
            work(plan, tmp_path, resume=True)
        with pytest.raises(InputError, match="still writing"):
            run(
                plan.settings_at({}) if work is sweep else RunSettings(**SHORT),
                tmp_path / "run-001",
                resume=True,
            )
        raise KeyboardInterrupt

    monkeypatch.setattr(sys.modules[work.__module__], inside, intrude)
    with pytest.raises(KeyboardInterrupt):
        work(plan, tmp_path)


def test_a_file_system_without_locks_gets_a_warning(tmp_path, monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("filelock.FileLock.acquire", unsupported)
    with pytest.warns(UserWarning, match="cannot be locked"):
        assert run(RunSettings(**SHORT), tmp_path).finished


@pytest.mark.parametrize(
    ("owner", "method", "name"),
    [
        (Path, "write_bytes", "checkpoints/seed-0.npz"),
        (pd.DataFrame, "to_parquet", "players.parquet"),
        (pd.DataFrame, "to_csv", "summary.csv"),
    ],
    ids=["checkpoint", "parquet", "csv"],
)
def test_a_full_disk_names_the_file_and_the_way_on(owner, method, name, tmp_path, monkeypatch, capsys):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(owner, method, full)
        assert main([*COMMAND, str(tmp_path)]) == 1
    message = capsys.readouterr().err
    assert f"error: cannot write {tmp_path / name}: {os.strerror(errno.ENOSPC)}\n" in message
    assert f'--out "{tmp_path}" --resume' in message
    assert main([*COMMAND, str(tmp_path)]) == 0


def test_a_file_that_windows_holds_open_for_a_moment_is_still_replaced(tmp_path, monkeypatch):
    replace, refusals = Path.replace, [PermissionError(errno.EACCES, "Access is denied")] * 2

    def held(self, target):
        if refusals:
            raise refusals.pop()
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", held)
    assert run(RunSettings(**SHORT), tmp_path).finished
    assert not refusals
