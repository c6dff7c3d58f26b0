"""Which days are played and scored, and what the user is told of them."""

import datetime
import json
import pickle

import numpy as np
import pandas as pd
import pytest

from gridbid.cli import main
from gridbid.envs import Simulation, make_game
from gridbid.envs.bidders.batteries import PriceScale
from gridbid.market import FileWarning, InputError
from gridbid.training import RunSettings, score
from gridbid.training.scoring import Scorer
from support.episodes import task_game
from support.variants import LOAD, PRICES, table

DATED = [
    ("day_ahead_v0", {"load_shape": LOAD}),
    ("two_settlement_v0", {"load_shape": LOAD}),
    ("real_time_v0", {"load_shape": LOAD}),
    ("real_time_v0", {"prices": PRICES}),
]


def days_of(game):
    return [date.day for date in game.first_days()]


@pytest.mark.parametrize(("name", "options"), DATED)
def test_the_days_from_a_date_are_held_out(name, options):
    game = make_game(name, test_from="2024-03-13", **options)
    before, after = list(range(1, 13)), list(range(13, 21))
    assert (days_of(game), days_of(pickle.loads(pickle.dumps(game)).for_scoring())) == (before, after)
    assert days_of(game.without_test_days().for_scoring()) == before
    assert "8 test days of the data" in Scorer(game).definition
    assert "Training never meets them" in Scorer(game).definition
    for split, days in (("train", before), ("test", after)):
        chosen = make_game(name, test_from=datetime.date(2024, 3, 13), split=split, **options)
        assert days_of(chosen) == days_of(chosen.for_scoring()) == days
        assert "trained on them has seen them" in Scorer(chosen).definition
        assert "fresh" not in Scorer(chosen).definition


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("day_ahead_v0", {"test_from": "2024-03-13"}, "test_from: there are no dates"),
        (
            "day_ahead_v0",
            {"test_from": "13/3/24", "load_shape": LOAD},
            "test_from: the date '13/3/24' is not",
        ),
        ("real_time_v0", {"test_from": "2024-04-01", "prices": PRICES}, "test_from: .*outside the data"),
        ("real_time_v0", {"test_from": "2024-03-01", "prices": PRICES}, "test_from: .*none to train on"),
        ("battery_v0", {"test_from": "2020-10-01"}, "is a task, so test_from is fixed"),
    ],
)
def test_a_date_that_cannot_split_the_days_is_refused(name, options, message):
    with pytest.raises(InputError, match=message):
        make_game(name, **options)


@pytest.mark.parametrize("prices", [PRICES, PRICES.to_numpy()])
def test_all_episodes_begin_once_on_every_day(prices):
    """A battery that is full, and sells in the first hour, earns that day's first price."""
    battery = {"power": 1, "energy": 1, "efficiency": 1, "initial": 1}
    options = {"prices": prices, "storages": [battery], "split": "train"}
    scores = score("real_time_v0", 8, options=options, episodes="all", max_cycles=1)
    assert scores["profit"][0] == pytest.approx(np.delete(PRICES.to_numpy()[::24], np.s_[4::5]).mean())
    assert "16 in all" in scores.attrs["definition"]


def test_all_episodes_follow_a_meter_too_and_need_some_series():
    metered = make_game("demand_response_v0", meter=table("meter"), providers=(2, 3))
    assert Scorer(metered, episodes="all").episodes == 20
    with pytest.warns(UserWarning, match='episodes="all" has no effect in bidding_v0'):
        assert Scorer(make_game("bidding_v0"), episodes="all").episodes == 10
    for make in (lambda: score("bidding_v0", 0, episodes="al"), lambda: RunSettings(env="a", episodes="al")):
        with pytest.raises(InputError, match="episodes"):
            make()


@pytest.mark.slow
def test_the_commands_score_held_out_prices_and_lead_with_the_share(tmp_path, capsys):
    flags = f"run real_time_v0 --agent idle -o prices={table('prices')} -o test_from=2024-03-13 --seeds 1"
    assert main([*flags.split(), *f"--steps 2 --episodes all --out {tmp_path}".split()]) == 0
    printed = capsys.readouterr().out
    assert printed.index("Share of the optimum: 0.0%") < printed.index("Score: ")
    assert "NashConv with hindsight" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert main(["evaluate", str(tmp_path), "--json"]) == 0
    assert "One begins on each of the 8 test days" in json.loads(capsys.readouterr().out)["definition"]


def test_hourly_means_of_shorter_prices_are_not_called_exact():
    fine = PRICES.reindex(pd.date_range("2024-03-01", periods=12 * len(PRICES), freq="5min")).ffill()
    for prices, exact in ((PRICES, True), (fine, False)):
        scores = score("real_time_v0", "idle", options={"prices": prices}, episodes=1, max_cycles=24)
        assert scores["exact"][0] == exact
        assert ("5-minute prices are averaged" in scores.attrs["definition"]) != exact


def test_prices_that_an_episode_repeats_are_pointed_out():
    with pytest.warns(FileWarning, match="only 1 day, so an episode of more than 24 hours repeats"):
        game = make_game("real_time_v0", prices=PRICES[:24])
    assert "which an episode repeats" in Scorer(game).definition
    assert "repeats" not in Scorer(game, 24).definition


def test_an_observed_price_comes_back_as_it_was():
    prices = np.arange(-5000, 30_000) / 100
    for scale in (PriceScale(22.3, 5.575, -1e4, 1e4), PriceScale(101.7, 43.0, -1e4, 1e4)):
        np.testing.assert_equal(scale.price(scale.scaled(prices).astype(np.float32)), prices)


def first_day(script, day, **options):
    game = make_game("real_time_v0", prices=np.tile(day, 7), prices_known=True, **options)
    simulation, sold = Simulation(game), []
    seen = simulation.reset(0)
    for _ in range(24):
        seen, *_, info = simulation.step(game.policies()[script](0, seen[:, 0])[:, None])
        sold.append(info["energy"][0, 0])
    return np.array(sold)


@pytest.mark.parametrize("dear", [21.3, 22.0, 37.7, 50.1])
def test_the_truthful_battery_wastes_no_energy_at_a_price_of_zero(dear):
    assert (first_day("truthful", [0.0] * 11 + [dear] * 13)[:11] <= 0).all()


@pytest.mark.parametrize("bids", [{}, {"bids": "prices", "continuous": True}])
@pytest.mark.parametrize("low", [0.0, 19.7, 20.0, 23.3])
def test_a_price_that_equals_a_threshold_does_not_cross_it(low, bids):
    battery = {"power": 1, "energy": 4, "efficiency": 0.9, "initial": 0.5}
    day = [low] * 7 + [30.0] * 10 + [41.9] * 7
    assert not first_day("threshold", day, thresholds=(low, 41.9), storages=[battery], **bids).any()


@pytest.mark.slow
def test_the_truthful_battery_earns_384_an_hour_in_the_73_test_weeks():
    """The figure is from a separate script, which rounded the prices itself."""
    game = task_game("battery_v0").for_scoring()
    simulation, total = Simulation(game, 73), 0
    seen = simulation.reset(0, {"date": game.first_days()})
    while not simulation.over:
        seen, reward, *_ = simulation.step(game.truthful(0, seen[:, 0])[:, None])
        total += reward.mean() / 168
    assert total == pytest.approx(384, abs=1)
