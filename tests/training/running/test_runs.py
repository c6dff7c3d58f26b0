import dataclasses
import io
import json
import shutil
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest

from gridbid.base.writing import fresh_folder, replacing, write_csv
from gridbid.market import InputError
from gridbid.training import Compute, RunSettings, evaluate, load_run, run
from gridbid.training.running.lineup import lineup
from gridbid.training.running.loop import start_match, train
from support import ROOT

pytestmark = pytest.mark.slow

SETTINGS = RunSettings(env="day_ahead_v0", seeds=2, first_seed=5, steps=40, score=True, episodes=1)
CHECKPOINT = "checkpoints/seeds-5-6.npz"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    return run(SETTINGS, tmp_path_factory.mktemp("run"))


@pytest.fixture
def unfinished(saved, tmp_path):
    folder = shutil.copytree(saved.folder, tmp_path / "copy")
    (folder / "report.html").unlink()
    return folder


def edit_manifest(folder, change):
    manifest = json.loads((folder / "run.json").read_text())
    change(manifest)
    (folder / "run.json").write_text(json.dumps(manifest))


def test_the_folder_holds_what_the_plain_loop_plays(saved):
    game = SETTINGS.make_game()
    history = train(start_match(game, lineup("roth-erev", game, [5, 6]), [5, 6]), 40)
    loaded = load_run(saved.folder)
    assert loaded.settings == SETTINGS
    assert loaded.players["reward"].tolist() == history.reward.ravel().tolist()
    assert loaded.players["action"].tolist() == history.actions.ravel().tolist()
    assert loaded.market["mean_lmp"].tolist() == history.info["mean_lmp"].ravel().tolist()
    assert loaded.summary["mean"][:5].tolist() == pytest.approx(history.reward[-4:].mean(axis=(0, 1)))
    manifest = json.loads((saved.folder / "run.json").read_text())
    assert (manifest["format"], manifest["seeds"]) == (1, [5, 6])
    assert manifest["gridbid"] in (saved.folder / "report.html").read_text()


def test_records_average_their_stretch_and_reach_tensorboard(saved, tmp_path):
    import tensorboard.backend.event_processing.event_accumulator as reader

    settings = dataclasses.replace(SETTINGS, record_every=15, score=False)
    coarse = run(settings, tmp_path, compute=Compute(tensorboard=True, checkpoint_seconds=0)).market
    fine = saved.market.groupby((saved.market["step"] - 1) // 15)["mean_lmp"].mean().tolist()
    assert coarse.groupby("step")["mean_lmp"].mean().tolist() == pytest.approx(fine)
    log = reader.EventAccumulator(str(tmp_path / "tensorboard" / "seeds-5-6")).Reload()
    assert [event.step for event in log.Scalars("market/mean_lmp")] == [15, 30, 40]
    assert [event.value for event in log.Scalars("market/mean_lmp")] == pytest.approx(fine)


def test_a_killed_run_resumes_to_exactly_the_uninterrupted_one(tmp_path):
    settings = RunSettings(env="cattle_cycle_v0", agent="q-learning", seeds=3, steps=5000, max_cycles=70)
    flags = "cattle_cycle_v0 --agent q-learning --seeds 3 --steps 5000 --max-cycles 70"
    killed, checkpoint = tmp_path / "killed", tmp_path / "killed/checkpoints/seeds-0-2.npz"
    command = [sys.executable, "-m", "gridbid.cli", "run", *flags.split(), "--checkpoint-seconds", "0.01"]
    with subprocess.Popen([*command, "--out", killed]) as process:
        while process.poll() is None and not (checkpoint.exists() and np.load(checkpoint)["clock"][0]):
            time.sleep(0.005)
        process.kill()
    assert 70 <= np.load(checkpoint)["records/rounds"] < 5000
    with pytest.raises(InputError, match="not finished"):
        _ = load_run(killed).players
    resumed, whole = run(settings, killed, resume=True), run(settings, tmp_path / "whole")
    assert resumed.players.equals(whole.players)
    assert resumed.market.equals(whole.market)


def test_nothing_is_overwritten(saved, tmp_path):
    before = {path: path.stat().st_mtime_ns for path in saved.folder.rglob("*")}
    with pytest.raises(InputError, match="already holds a run"):
        run(SETTINGS, saved.folder)
    with pytest.raises(InputError, match="steps is 40 there and 50 here"):
        run(dataclasses.replace(SETTINGS, steps=50), saved.folder, resume=True)
    run(SETTINGS, saved.folder, resume=True)
    assert before == {path: path.stat().st_mtime_ns for path in saved.folder.rglob("*")}
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="not an empty folder"):
        run(SETTINGS, tmp_path, resume=True)


def test_evaluation_repeats_the_runs_scores_and_can_change_the_market(saved):
    assert evaluate(saved.folder)[0].equals(saved.scores)
    elastic, _ = evaluate(saved.folder, options={"price_sensitivity": 1.0})
    assert elastic["profit"].sum() < saved.scores["profit"].sum() / 2
    with pytest.raises(InputError, match="does not fit genco_0"):
        evaluate(saved.folder, options={"markup_levels": 3})


def test_an_unfinished_run_or_another_version_is_pointed_out(unfinished):
    with pytest.warns(UserWarning, match="not finished"):
        evaluate(unfinished)
    edit_manifest(unfinished, lambda manifest: manifest.update(gridbid="0.0.1"))
    with pytest.warns(UserWarning, match="another version"):
        assert run(SETTINGS, unfinished, resume=True).finished


def pickled(_):
    file = io.BytesIO()
    np.savez(file, header=np.array([{"format": 1}], dtype=object))
    return file.getvalue()


def flipped(data):
    at = data.index(b"propensities.npy") + 500
    return data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]


@pytest.mark.parametrize("damage", [lambda data: data[:-200], lambda data: b"", flipped, pickled])
def test_a_damaged_checkpoint_is_refused(unfinished, damage):
    (unfinished / CHECKPOINT).write_bytes(damage((unfinished / CHECKPOINT).read_bytes()))
    for use in (lambda: run(SETTINGS, unfinished, resume=True), lambda: evaluate(unfinished)):
        with pytest.raises(InputError, match=r"seeds-5-6\.npz: this checkpoint is cut short or damaged"):
            use()


def test_a_checkpoint_from_another_environment_is_refused(unfinished):
    edit_manifest(unfinished, lambda manifest: manifest["settings"].update(env="cattle_cycle_v0"))
    with pytest.raises(InputError, match="another run: env is 'day_ahead_v0' there and 'cattle_cycle_v0'"):
        evaluate(unfinished)


def test_a_folder_cannot_have_code_imported(unfinished, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "planted.py").write_text("open('ran', 'w').close()")
    edit_manifest(unfinished, lambda manifest: manifest["settings"].update(agent="planted:Agent"))
    assert load_run(unfinished).settings.agent == "planted:Agent"
    with pytest.raises(InputError, match="name it with --agent"):
        evaluate(unfinished)
    with pytest.raises(InputError, match="cannot resume: agent"):
        run(SETTINGS, unfinished, resume=True)
    edit_manifest(
        unfinished, lambda m: m["settings"].update(agent="random", seat="genco_0", rivals="planted:A")
    )
    with pytest.raises(InputError, match="name it with --rivals"):
        evaluate(unfinished)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda manifest: manifest.update(format=2), "upgrade gridbid"),
        (lambda manifest: manifest.pop("settings"), "settings are missing"),
        (lambda manifest: manifest["settings"].update(steps=-1), "steps"),
    ],
)
def test_a_bad_manifest_is_refused(unfinished, change, message):
    edit_manifest(unfinished, change)
    with pytest.raises(InputError, match=rf"run\.json: .*{message}"):
        load_run(unfinished)


def test_names_in_a_case_stay_text_and_a_changed_case_is_noticed(tmp_path):
    case, text = tmp_path / "case.toml", (ROOT / "market/cases/built_in/ames5.toml").read_text()
    case.write_text(text := text.replace("GenCo 1", "<script>$x^</script>"))
    result = run(dataclasses.replace(SETTINGS, options={"case": case}), tmp_path / "out")
    page = (result.folder / "report.html").read_text()
    assert "&lt;script&gt;" in page
    assert "<script" not in page
    case.write_text(text.replace("520", "400"))
    edit_manifest(result.folder, lambda manifest: manifest.pop("inputs"))  # as the first release wrote it
    with pytest.raises(InputError, match="another run: the reward scale of genco_2"):
        evaluate(result.folder)


def test_formulas_stay_text_in_csv(tmp_path):
    write_csv(tmp_path / "t.csv", pd.DataFrame({"=h": ["=1+1", " @x", "plain"], "n": [-1, 2, 3]}))
    assert (tmp_path / "t.csv").read_text().splitlines() == ["'=h,n", "'=1+1,-1", "' @x,2", "plain,3"]


def test_a_failed_write_leaves_the_old_file(tmp_path):
    def fail():
        with replacing(tmp_path / "file") as partial:
            partial.write_text("half")
            raise OSError("disk full")

    (tmp_path / "file").write_text("old")
    with pytest.raises(OSError, match="disk full"):
        fail()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_default_folders_are_distinct(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert len({fresh_folder(None, "x") for _ in range(3)}) == 3
