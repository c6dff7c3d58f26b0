"""An input that is edited after the work began stops `--resume`, and `evaluate` points it out."""

import json
import shutil
import sys
import warnings
from pathlib import Path

import pandas as pd
import pytest

from gridbid.cli import main
from gridbid.market import InputError, load_case
from gridbid.training import Benchmark, RunSettings, Sweep, benchmark, evaluate, load_run, run, sweep
from support import ROOT, RTS, pglib_file

pytestmark = [
    pytest.mark.slow,
    pytest.mark.usefixtures("_no_figures"),
    pytest.mark.filterwarnings("ignore::gridbid.market.FileWarning"),
]

SHORT = {"env": "day_ahead_v0", "seeds": 1, "steps": 2, "episodes": 1}
LOAD = "series/Load/DAY_AHEAD_regional_Load.csv"


@pytest.fixture(autouse=True)
def _own_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "market/cases/built_in/ames5.toml", "grid.toml")
    hours = pd.date_range("2020-01-01", periods=48, freq="h")
    pd.DataFrame({"time": hours, "load": 800 + hours.hour}).to_csv("load.csv", index=False)


@pytest.fixture
def folder():
    """The first two days of RTS-GMLC's load, with three of its units."""
    source = Path(
        shutil.copytree(RTS / "SourceData", "rts/SourceData", ignore=shutil.ignore_patterns("HR_*"))
    )
    pointers = pd.read_csv(source / "timeseries_pointers.csv")
    pointers = pointers[(pointers["Parameter"] == "MW Load") & (pointers["Simulation"] == "DAY_AHEAD")]
    pointers.assign(**{"Data File": f"../{LOAD}"}).to_csv(source / "timeseries_pointers.csv", index=False)
    pd.read_csv(source / "gen.csv").head(3).to_csv(source / "gen.csv", index=False)
    Path("rts", LOAD).parent.mkdir(parents=True)
    load = pd.read_csv(RTS / LOAD.replace("series", "timeseries_data_files"), nrows=48)
    load.assign(**dict.fromkeys("123", 33.25)).to_csv(Path("rts", LOAD), index=False)
    return source.parent


def edit(path, old, new):
    text = Path(path).read_text(encoding="utf-8")
    assert old in text
    Path(path).write_text(text.replace(old, new, 1), encoding="utf-8")


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def settings(**options):
    return RunSettings(**SHORT, max_cycles=2, options=options)


@pytest.mark.parametrize(
    ("name", "old", "new"), [("grid.toml", "limit = 400", "limit = 401"), ("load.csv", ",805", ",806")]
)
def test_an_edited_file_is_named_and_nothing_is_lost(name, old, new):
    chosen = settings(case="grid.toml", load_shape="load.csv")
    run(chosen, "out")
    Path("out/report.html").unlink()
    before = contents("out")
    edit(name, old, new)
    with pytest.raises(InputError, match=f"^{name} changed after"):
        run(chosen, "out", resume=True)
    assert contents("out") == before
    edit(name, new, old)
    assert run(chosen, "out", resume=True).finished


def test_the_commands_refuse_and_warn(capsys):
    flags = "--case grid.toml --seeds 1 --steps 2 --max-cycles 2 --out out --resume"
    command = ["run", "day_ahead_v0", *flags.split()]
    assert main(command) == 0
    edit("grid.toml", "520", "400")  # a capacity, which changes the scale of rewards as well
    assert main(command) == 2
    assert "error: grid.toml changed after" in capsys.readouterr().err
    assert main(["evaluate", "out", "--episodes", "1", "--json"]) == 0
    printed = capsys.readouterr()
    assert "warning: grid.toml changed after" in printed.err
    assert len(json.loads(printed.out)["scores"]) == 5


def test_other_line_ends_are_no_change_and_built_in_cases_are_not_watched():
    chosen = settings(case="grid.toml")
    run(chosen, "out")
    lines = Path("grid.toml").read_bytes().splitlines(keepends=False)
    Path("grid.toml").write_bytes(b"\xef\xbb\xbf" + b"\r\n".join([*lines, b""]))
    assert run(chosen, "out", resume=True).finished
    assert list(json.loads(Path("out/run.json").read_text())["inputs"]) == ["grid.toml"]


def test_a_sweep_refuses_and_each_of_its_runs_knows_its_own_files():
    shutil.copy("grid.toml", "other.toml")
    plan = Sweep(base=SHORT | {"max_cycles": 2}, grid={"options.case": ["grid.toml", "other.toml"]})
    sweep(plan, "out")
    edit("other.toml", "limit = 400", "limit = 401")
    with pytest.warns(UserWarning, match="^other.toml changed"):
        evaluate("out/run-002")
    with warnings.catch_warnings(action="error"):
        evaluate("out/run-001")
    shutil.rmtree("out/run-002")
    with pytest.raises(InputError, match=r"^other\.toml changed"):
        sweep(plan, "out", resume=True)


def test_a_benchmark_refuses_before_its_runs_have_folders(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(sys.modules[benchmark.__module__], "tune", interrupt)
    plan = Benchmark(**SHORT, options={"case": "grid.toml"})
    with pytest.raises(KeyboardInterrupt):
        benchmark(plan, "out")
    edit("grid.toml", "limit = 400", "limit = 401")
    monkeypatch.setattr(sys.modules[benchmark.__module__], "tune", None)
    with pytest.raises(InputError, match=r"^grid\.toml changed"):
        benchmark(plan, "out", resume=True)


def test_a_library_case_is_watched(monkeypatch):
    Path("opf").mkdir()
    file = shutil.copy(pglib_file("pglib_opf_case5_pjm.m"), "opf")
    monkeypatch.setattr(sys.modules[load_case.__module__], "pglib_cases", lambda: {"case5_pjm": Path(file)})
    run(settings(case="pglib:case5_pjm"), "out")
    edit(file, "426", "427")
    with pytest.raises(InputError, match=r"pglib_opf_case5_pjm\.m changed"):
        run(settings(case="pglib:case5_pjm"), "out", resume=True)


@pytest.mark.filterwarnings("ignore:(load was shed|energy was spilled)")
class TestSourceData:
    def test_the_same_files_are_watched_when_the_folder_was_read_before(self, folder):
        first, second = (run(settings(case=folder), out).folder / "run.json" for out in ("first", "second"))
        inputs = json.loads(first.read_text())["inputs"]
        assert len(inputs) == 7
        assert json.loads(second.read_text())["inputs"] == inputs
        edit(folder / LOAD, "33.25", "34")
        (folder / "SourceData/dc_branch.csv").unlink()
        with pytest.raises(InputError, match=rf"dc_branch\.csv, .*{LOAD} changed"):
            run(settings(case=folder), "second", resume=True)

    def test_a_project_may_move_and_is_still_watched(self, folder, tmp_path_factory, monkeypatch):
        run(settings(case=folder), "out")
        monkeypatch.chdir(shutil.copytree(".", tmp_path_factory.mktemp("moved") / "project"))
        assert run(settings(case=folder), "out", resume=True).finished
        edit(folder / "SourceData/branch.csv", ",175,", ",176,")
        with pytest.raises(InputError, match=r"branch\.csv changed"):
            run(settings(case=folder), "out", resume=True)

    def test_the_year_of_a_case_made_in_code(self, folder):
        run(settings(case=load_case(folder)), "out")
        edit(folder / "SourceData/branch.csv", ",175,", ",176,")  # the run holds its own copy of the lines
        assert run(load_run("out").settings, "out", resume=True).finished
        edit(folder / LOAD, "33.25", "34")
        with pytest.warns(UserWarning, match="the series of .*SourceData changed"):
            evaluate("out")
        with pytest.raises(InputError, match=r"the series of .*SourceData changed"):
            run(load_run("out").settings, "out", resume=True)
