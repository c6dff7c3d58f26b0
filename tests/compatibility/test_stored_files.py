"""What users stored with a release opens, whole. Never regenerate these: a new format gets a new folder."""

import dataclasses
import json
import shutil
import tomllib

import pandas as pd
import pytest

from gridbid.envs.core.registry import game_class
from gridbid.market import load_case
from gridbid.market.cases.toml import CASE_FORMAT
from gridbid.training import (
    Benchmark,
    RunSettings,
    Sweep,
    benchmark,
    evaluate,
    load_run,
    read_sweep,
    run,
    sweep,
)
from gridbid.training.comparing.sweeps import SWEEP_FORMAT
from gridbid.training.storing.checkpoints import CHECKPOINT_FORMAT
from gridbid.training.storing.manifests import FOLDER_FORMAT
from support import DATA

pytestmark = pytest.mark.slow

STORED = DATA / "stored"


def each(pattern):
    return pytest.mark.parametrize(
        "path", sorted(STORED.glob(pattern)), ids=lambda path: f"{path.parent.name}/{path.name}"
    )


def without_corrected(stored, settings):
    """What a release got wrong is left out.

    The first one's welfare in demand response counted waste as a gain, and phantom reductions too. And regret
    in a step was taken on five fixed days, which gave another figure wherever the days differ.
    """
    env, agent = (settings.get("base") or settings).get("env"), settings.get("agent", "roth-erev")
    wrong = ["welfare", "welfare_loss"] if env == "demand_response_v0" else []
    if agent == "roth-erev" and not game_class(env).discount:
        wrong += ["regret", "nashconv", "expected_regret", "score"]
    return stored.drop(columns=wrong, errors="ignore")


def test_the_newest_version_of_each_format_is_stored():
    for version in (CASE_FORMAT, FOLDER_FORMAT, CHECKPOINT_FORMAT, SWEEP_FORMAT):
        assert (STORED / f"format-{version}").is_dir()


def holds(loaded, written):
    if isinstance(written, dict):
        return all(holds(loaded[key], value) for key, value in written.items())
    if isinstance(loaded, tuple):
        written = written if isinstance(written, list) else [written]
        return all(holds(*pair) for pair in zip(loaded, written, strict=True))
    return loaded == written


@each("*/case.toml")
def test_a_case_file_keeps_every_field(path):
    written = tomllib.loads(path.read_text())
    del written["format"]
    assert holds(dataclasses.asdict(load_case(path)), written)


@each("*/experiment.toml")
def test_an_experiment_file_opens(path):
    plan = read_sweep(path)
    settings = plan.settings_at({key: values[1] for key, values in plan.grid.items()})
    assert (settings.env, settings.agent, settings.seeds, settings.steps) == (
        "day_ahead_v0",
        "q-learning",
        5,
        1000,
    )
    assert settings.options == {"case": "ames5", "price_sensitivity": 0.5}


@each("*/run-*")
def test_a_run_folder_resumes_from_its_checkpoint_and_scores_the_same(path, tmp_path):
    folder = shutil.copytree(path, tmp_path / "run")  # it has no report, so it counts as unfinished
    resumed = run(load_run(folder).settings, folder, resume=True)
    for name in ("players", "market", "summary", "scores", "times"):
        stored = pd.read_parquet(path / f"{name}.parquet")
        if name == "scores":  # the only table that is worked out afresh
            stored = without_corrected(stored, vars(resumed.settings))
        found = getattr(resumed, name)[stored.columns]
        if name == "summary":  # it has a row for each key of `info`, which may gain keys
            found = found[found["measure"].isin(stored["measure"])].reset_index(drop=True)
        pd.testing.assert_frame_equal(found, stored, rtol=1e-4, atol=1e-4)
    pd.testing.assert_frame_equal(evaluate(folder)[0], resumed.scores)


@each("*/unfinished*/*")
def test_unfinished_work_ends_as_it_did_in_the_release_that_began_it(path, tmp_path):
    folder = shutil.copytree(path, tmp_path / "work")
    (manifest,) = folder.glob("*.json")
    fields = json.loads(manifest.read_text())["settings"]
    if path.name == "case-in-code":
        fields["options"]["case"] = load_case(fields["options"]["case"])
    work, plan = {"run": (run, RunSettings), "sweep": (sweep, Sweep), "benchmark": (benchmark, Benchmark)}[
        manifest.stem
    ]
    result = work(plan(**fields), folder, resume=True)
    expected = sorted(path.glob("expected-*.csv"))
    assert expected
    for file in expected:
        stored = without_corrected(pd.read_csv(file), fields)
        found = getattr(result, file.stem.removeprefix("expected-"))
        pd.testing.assert_frame_equal(
            found[stored.columns], stored, check_dtype=False, check_categorical=False, rtol=1e-5, atol=1e-4
        )
