"""A stored run's policies, scores during training, and a user's own market."""

import json
import pickle
import shutil
from dataclasses import replace

import gymnasium
import numpy as np
import pandas as pd
import pytest

from gridbid.cli import main
from gridbid.market import InputError
from gridbid.training import Compute, RunSettings, evaluate, load_run, run, score
from gridbid.training.running.jobs import Job, Training
from gridbid.training.storing.checkpoints import Store
from support import DATA

pytestmark = pytest.mark.slow

SMALL = RunSettings(env="withholding_v0", seeds=2, first_seed=3, steps=60, episodes=1, max_cycles=10)
DEEP = {"steps": 120, "num_envs": 4, "agent": "ppo"}
QUICK = {"warm_up": 20, "rollout": 40, "batch_size": 20}
RUNS = {
    "mixed": {},
    "one seat": {"agent": "q-learning", "seat": "lse_1"},
    "deep among learners": DEEP | {"seat": "lse_0", "agent_settings": QUICK | {"mixed": True}},
    "shared": DEEP | {"shared": True, "options": {"continuous": True}, "agent_settings": QUICK},
    "rivals on a grid": DEEP | {"seat": "lse_0", "options": {"continuous": True}, "agent_settings": QUICK},
    "linked steps": {"env": "investment_v0"},
}


@pytest.fixture
def stored(tmp_path, _no_figures):
    return lambda name="run", **changes: run(replace(SMALL, **changes), tmp_path / name)


@pytest.mark.parametrize("kind", RUNS)
def test_score_on_loaded_policies_equals_evaluate(kind, stored, monkeypatch):
    loaded = load_run(stored(**RUNS[kind]).folder)
    monkeypatch.delattr(pickle, "load")
    monkeypatch.delattr(pickle, "loads")
    settings, policies = loaded.settings, loaded.policies(seed=4)
    own = policies if settings.seat is None else {settings.seat: loaded.policy(settings.seat, seed=4)}
    found = score(
        settings.env, own, opponents=policies, options=settings.options, episodes=1, max_cycles=10, seed=4
    )
    pd.testing.assert_frame_equal(found, evaluate(loaded.folder)[0].query("seed == 4").reset_index(drop=True))


def test_a_policy_acts_on_one_observation_and_has_its_model(stored, tmp_path):
    from stable_baselines3 import PPO

    loaded = stored(**DEEP, agent_settings=QUICK, seeds=1)
    policy, model = loaded.policy("lse_1"), loaded.model("LSE 2", seed=3)
    model.save(tmp_path / "model")
    env = gymnasium.make("gridbid/Withholding-v0", seat="lse_1")
    seen = env.reset(seed=0)[0]
    assert policy(seen) == PPO.load(tmp_path / "model").predict(seen, deterministic=True)[0]
    pd.testing.assert_frame_equal(score(env, model, episodes=1), score(env, policy, episodes=1))
    with pytest.raises(InputError, match=r"policy of lse_1 takes one observation of shape \(3,\)"):
        policy([seen, seen])
    for wrong in (policy, model):
        with pytest.raises(
            InputError, match=r"policy for lse_0 was made for the action space Discrete\(31\)"
        ):
            score(env, {"lse_0": wrong})


def test_what_a_run_does_not_have_is_named(stored):
    loaded = stored()
    with pytest.raises(InputError, match="has seeds 3 to 4"):
        loaded.policy(0, seed=0)
    with pytest.raises(InputError, match="unknown player 'genco_2'"):
        loaded.policy("genco_2")
    with pytest.raises(InputError, match="RothErev is not a deep learner"):
        loaded.model(0)
    with pytest.raises(InputError, match="not scored during training"):
        _ = loaded.progress


@pytest.mark.filterwarnings("ignore:.*is not finished")
@pytest.mark.parametrize("folder", sorted(DATA.glob("stored/*/run-*")), ids=lambda path: path.name)
def test_the_runs_of_a_release_give_their_policies(folder):
    loaded = load_run(folder)
    settings, stored = loaded.settings, pd.read_parquet(folder / "scores.parquet")
    arguments = {key: getattr(settings, key) for key in ("episodes", "max_cycles")}
    found = score(settings.make_game(), loaded.policies(), seed=settings.first_seed, **arguments)
    np.testing.assert_allclose(found["profit"], stored["profit"][: len(found)], rtol=1e-4)


def test_a_policy_is_an_opponent_in_an_environment_and_in_another_run(stored):
    first = stored("first", agent="constant", agent_settings={"action": [5, 25]})
    envs = [
        gymnasium.make_vec("gridbid/Withholding-v0", 3, opponents=rival)
        for rival in (first.policy("lse_1"), 25)
    ]
    np.testing.assert_equal(*((each.reset(seed=0), each.step([1, 2, 3])) for each in envs))
    against = {"agent": "q-learning", "seat": "lse_0", "score": True}
    borrowed = stored("second", rivals=str(first.folder), **against)
    direct = stored("third", rivals="constant", rival_settings={"action": 25}, **against)
    pd.testing.assert_frame_equal(borrowed.players, direct.players)
    pd.testing.assert_frame_equal(borrowed.scores, direct.scores)
    checkpoint = next(first.folder.glob("checkpoints/*"))
    shutil.copy(next(direct.folder.glob("checkpoints/*")), checkpoint)
    with pytest.raises(InputError, match=checkpoint.name):
        run(borrowed.settings, borrowed.folder, resume=True)


def test_a_run_finds_its_rivals_from_another_folder(stored, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stored("runs/first")
    second = stored("runs/second", agent="q-learning", seat="lse_0", rivals="runs/first", score=True)
    monkeypatch.chdir(tmp_path / "runs")
    pd.testing.assert_frame_equal(evaluate("second")[0], second.scores)
    assert load_run("second").policy("lse_0")(np.zeros(3)) in range(43)
    shutil.rmtree("first")
    with pytest.raises(InputError, match="trained against the run runs/first, which is not there"):
        load_run("second").policy("lse_0")


def test_scoring_on_the_way_changes_no_training_and_survives_resuming(stored):
    source = stored("source")
    fields = DEEP | {"seat": "lse_0", "agent_settings": QUICK, "rivals": str(source.folder), "seeds": 1}
    plain, scored = stored("plain", **fields), stored(**fields, score_every=48, score=True)
    pd.testing.assert_frame_equal(plain.players, scored.players)
    assert scored.progress["step"].tolist() == [48, 96, 120]
    final = scored.scores.iloc[0]
    assert scored.progress.iloc[-1][["nashconv", "score"]].tolist() == [
        final["expected_regret"],
        final["score"],
    ]
    job = Job(scored.settings, scored.settings.make_game(), range(3, 4), Store(source.folder / "unused"))
    pieces = Training(job, None)
    while not pieces.finished:
        pieces.advance(0)
        pieces = Training(job, pieces.snapshot().checkpoint)
    measures = ["profit", "nashconv", "score"]
    pd.testing.assert_frame_equal(pieces.progress.table()[measures], scored.progress[measures])


def test_nashconv_reaches_the_report_and_tensorboard(tmp_path):
    import tensorboard.backend.event_processing.event_accumulator as reader

    done = run(replace(SMALL, score_every=30), tmp_path, compute=Compute(tensorboard=True))
    logged = reader.EventAccumulator(str(tmp_path / "tensorboard" / "seeds-3-4")).Reload()
    found = {event.step: event.value for event in logged.Scalars("scores/nashconv")}
    assert found == pytest.approx(done.progress.groupby("step")["nashconv"].mean().to_dict())
    assert "Scores during training" in (tmp_path / "report.html").read_text(encoding="utf-8")


OWN_MARKET = """
from pathlib import Path
from gridbid.envs.withholding_v0 import Withholding

Path("imported").touch()


class Taxed(Withholding):
    def step(self, state, actions, chance):
        played = super().step(state, actions, chance)
        return played._replace(reward=played.reward - 100)
"""


@pytest.mark.usefixtures("_no_figures")
def test_a_users_market_runs_on_workers_and_is_never_imported_on_a_folders_word(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own_taxes.py").write_text(OWN_MARKET)
    flags = "--agent truthful --seeds 65 --steps 2 --workers 2 --out"
    assert main(["run", "own_taxes:Taxed", *flags.split(), "taxed"]) == 0
    plain = run(replace(load_run("taxed").settings, env="withholding_v0"), "plain")
    np.testing.assert_allclose(load_run("taxed").players["reward"], plain.players["reward"] - 100)

    shutil.copy("own_taxes.py", "planted.py")
    shutil.copytree("taxed", "foreign")
    manifest = json.loads((tmp_path / "foreign/run.json").read_text())
    manifest["settings"]["env"] = "planted:Taxed"
    (tmp_path / "foreign/run.json").write_text(json.dumps(manifest))
    (tmp_path / "imported").unlink()
    capsys.readouterr()
    for command in (
        "evaluate foreign",
        "collusion foreign",
        "run withholding_v0 --seat lse_0 --rivals ./foreign",
    ):
        assert main(command.split()) == 2
        assert "trained with the code 'planted:Taxed'" in capsys.readouterr().err
    with pytest.raises(InputError, match="name it with env="):
        load_run("foreign").policy(0)
    assert not (tmp_path / "imported").exists()
    assert load_run("taxed").policy(1, env="own_taxes:Taxed")(np.zeros(3)) == 0


@pytest.mark.parametrize(
    ("env", "message"),
    [
        ("no_such_module:Market", "No module named"),
        ("json:JSONDecoder", "no subclass of gridbid.envs.Game"),
        ("gridbid.envs:Game", "does not define"),
        ("my market:Class", "should be written as"),
    ],
)
def test_a_market_that_cannot_be_imported_is_bad_input(env, message, capsys):
    assert main(["run", env]) == 2
    assert message in capsys.readouterr().err
