import json
import sys

import numpy as np
import pytest

from gridbid.cli import main
from gridbid.envs import Simulation, make_game
from gridbid.training import RunSettings, collusion, load_run, run
from gridbid.training.running import collusion_runs
from gridbid.training.running.forgetting import have_memory, without_memory
from gridbid.training.running.lineup import lineup

pytestmark = pytest.mark.slow

LOGIT = "logit_duopoly_v0"


@pytest.fixture
def train(tmp_path, _no_figures):
    def trained(name, **settings):
        usual = {"env": LOGIT, "agent": "q-learning", "seeds": 2, "first_seed": 3, "steps": 300}
        return run(RunSettings(**usual | settings), tmp_path / name).folder

    return trained


@pytest.fixture
def _no_page(monkeypatch):
    monkeypatch.setattr(collusion_runs, "write_collusion_report", lambda *_: None)


def measured(folder, capsys, *flags):
    assert main(["collusion", str(folder), "--json", "--out", f"{folder}-signs", *flags]) == 0
    return json.loads(capsys.readouterr().out)


def test_the_control_is_the_run_without_memory(train, capsys, tmp_path):
    remembering = train("one")
    before = {path: path.read_bytes() for path in remembering.rglob("*.*")}
    found, plain = measured(remembering, capsys), measured(train("none", options={"memory": 0}), capsys)
    assert found["without_memory"] == plain["trained"] != found["trained"]
    assert plain["without_memory"] is None
    assert "no memory to begin with" in plain["answer"]
    direct = collusion(LOGIT, load_run(remembering).policies(seed=4), seed=4)
    assert found["trained"]["seeds"][1]["gain"] == direct.gain
    assert json.loads((tmp_path / "one-signs/collusion.json").read_text()) == found
    assert "<img" in (tmp_path / "one-signs/report.html").read_text()
    assert before == {path: path.read_bytes() for path in remembering.rglob("*.*")}


@pytest.mark.usefixtures("_no_page")
def test_in_a_power_market_the_control_is_q_learning_with_one_state(train, capsys):
    market = {"env": "day_ahead_v0", "options": {"markup_levels": 3}, "seeds": 2, "steps": 30}
    # Truthful prices, and the zeros of the first day, all fall in the lowest bin.
    by_price = train("price", agent_settings={"state_bins": {17: [0.8, 0.9]}}, **market)
    found, plain = (measured(each, capsys, "--episodes", "1") for each in (by_price, train("one", **market)))
    assert found["without_memory"] == plain["trained"] != found["trained"]


@pytest.mark.usefixtures("_no_page")
def test_an_unknown_gain_is_null_and_said_in_words(train, capsys):
    found = measured(train("mixed", env="pay_as_bid_v0", agent="roth-erev", steps=20), capsys)
    assert found["trained"]["gain"] is None
    assert "gain is unknown" in found["answer"]


def test_a_report_without_any_deviation_says_so(train, capsys, tmp_path):
    assert main(["collusion", str(train("nash", agent="truthful")), "--out", str(tmp_path / "signs")]) == 0
    assert "gain is 0.000. No seat had a better action" in capsys.readouterr().out
    assert "<img" in (tmp_path / "signs/report.html").read_text()


def test_without_memory_a_seat_is_paid_for_its_play_but_sees_only_the_luck():
    game = make_game("day_ahead_v0", load_noise=0.1)
    steps = []
    for each, action in ((without_memory(game), 99), (game, 99), (game, game.players[0].truthful_action)):
        simulation = Simulation(each, 2)
        simulation.reset(0)
        steps.append([simulation.step(np.full((2, 5), action)) for _ in range(3)][-1])
    forgetful, gamed, truthful = steps
    np.testing.assert_array_equal(forgetful.reward, gamed.reward)
    np.testing.assert_array_equal(forgetful.observation, truthful.observation)
    assert not np.array_equal(forgetful.observation, gamed.observation)


@pytest.mark.parametrize(
    ("agent", "settings", "expected"),
    [
        ("roth-erev", {}, False),
        ("q-learning", {}, False),
        ("q-learning", {"state_bins": {65: [0.0]}}, False),  # tomorrow's load
        ("q-learning", {"state_bins": {17: [0.8]}}, True),  # yesterday's price
    ],
)
def test_memory_is_learning_from_what_play_moves(agent, settings, expected):
    game = make_game("day_ahead_v0", load_noise=0.1)
    assert have_memory(lineup(agent, game, [0], settings), game) == expected


@pytest.mark.usefixtures("_no_page")
def test_no_code_is_imported_on_the_folder_s_word(train, capsys, write, tmp_path, monkeypatch):
    write("own_bidder.py", "from gridbid.agents import QLearning\n\nclass Own(QLearning): ...\n")
    monkeypatch.chdir(tmp_path)
    folder = train("own", agent="own_bidder:Own", steps=20)
    del sys.modules["own_bidder"]
    assert main(["collusion", str(folder)]) == 2
    assert "name it with --agent" in capsys.readouterr().err
    assert "own_bidder" not in sys.modules
    assert measured(folder, capsys, "--agent", "own_bidder:Own")["without_memory"]


def test_an_unfinished_run_is_refused_since_its_control_would_train_for_longer(train, capsys):
    folder = train("cut", steps=20)
    (folder / "report.html").unlink()
    assert main(["collusion", str(folder)]) == 2
    assert "not finished" in capsys.readouterr().err
