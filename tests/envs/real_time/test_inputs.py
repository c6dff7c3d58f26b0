"""Batteries in case files and options, and a user's prices."""

import shutil

import numpy as np
import pandas as pd
import pytest

from gridbid.cli import main
from gridbid.market import FileWarning, InputError, Storage, load_case
from gridbid.market.cases.source_storages import read_storages
from gridbid.market.cases.source_tables import SourceTable
from support import DATA, RTS
from support.batteries import BATTERY, begun, game_of, play

CASE = """
format = 1
buses = [1]
generators = [{ name = "Gas", bus = 1, capacity = 900, linear = 0, quadratic = 0.05 }]
lses = [{ name = "Town", bus = 1, load = [200, 600] }]
storages = [{ name = "Shed", bus = 1, power = 50, energy = 100, efficiency = 0.9, firm = "Gas" }]
"""


def test_a_case_file_brings_its_batteries_unless_an_option_does(write):
    path = write("two.toml", CASE)
    (store,) = load_case(path).storages
    assert store == Storage(name="Shed", bus=1, power=50, energy=100, efficiency=0.9, firm="Gas")
    assert [player.label for player in game_of(case=path).players] == ["Shed"]
    assert [player.label for player in game_of(case=path, storages=[store, BATTERY]).players] == [
        "Shed",
        "Battery 2",
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("power = 50", "power = 0", r"'Shed'.*power: should be greater than 0"),
        ("power = 50, ", "", r"'Shed'.*power is missing"),
        ("energy = 100", "energy = nan", r"'Shed'.*energy"),
        ("0.9,", "1.2,", r"'Shed'.*efficiency: should be less than or equal to 1"),
        ('"Shed", bus = 1', '"Shed", bus = 7', "storage 'Shed' is at bus 7"),
        ("efficiency", "eficiency", "did you mean 'efficiency'"),
    ],
)
def test_a_bad_battery_in_a_file_is_named(write, old, new, message):
    with pytest.raises(InputError, match=rf"two\.toml.*{message}"):
        load_case(write("two.toml", CASE.replace(old, new)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"storages": [BATTERY, BATTERY | {"power": 0}]}, r"'Battery 2'.*power"),
        ({"storages": [BATTERY | {"name": "Hill", "efficiency": 85}]}, r"'Hill'.*efficiency"),
        ({"storages": [BATTERY | {"bus": 9}]}, "storage 'Battery 1' is at bus 9"),
        ({"storages": [BATTERY | {"name": "Twin"}] * 2}, "storage 'Twin' appears 2 times"),
        ({"storages": [BATTERY | {"energy": 1e8}]}, "'Battery 1' takes .* steps to fill"),
        ({"storages": []}, "at least one battery"),
        ({"storages": "big"}, "at least one battery"),
        ({"reserve_requirement": -5}, "reserve_requirement: should be greater than or equal to 0"),
        ({"reserve_requirement": 5, "reserve_limit": [1, 2]}, "2 entries, but there are 5 generators"),
        ({"thresholds": (40, 20)}, "thresholds"),
        ({"prices_columns": "LMP"}, "give one as prices"),
        ({"prices": np.ones(24), "strategic": [0]}, "strategic needs a grid"),
        ({"prices": np.ones(24), "load_shape": np.ones(24)}, "load_shape needs a grid"),
        ({"prices": np.ones(25)}, "24 hours for each day"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        game_of(**options)


@pytest.mark.filterwarnings("ignore::gridbid.market.FileWarning")
def test_a_battery_takes_the_prices_of_a_downloaded_file():
    path = DATA / "downloads/nyiso_lbmp_long.csv"
    raw = pd.read_csv(path)
    zone, column = raw["Name"][0], "LBMP ($/MWHr)"
    with pytest.raises(InputError, match="prices_where"):
        game_of(prices=path, prices_columns=column)
    game = game_of(prices=path, prices_columns=column, prices_where={"Name": zone}, storages=[BATTERY])
    hours = play(begun(game, date=game.calendar.start), np.zeros((24, 1, 1), int))
    expected = raw.loc[raw["Name"] == zone, column][:24]
    np.testing.assert_allclose(hours["lmp"].ravel(), expected)
    assert hours["reward"][:3].ravel().tolist() == pytest.approx(-expected[:3] * [30, 19, 0] / 0.9)


@pytest.mark.slow
def test_quarter_hours_are_averaged_and_a_run_takes_the_file(write, tmp_path, capsys):
    times = pd.date_range("2024-05-01", periods=2 * 96 + 3, freq="15min")
    rows = (f"{time:%Y-%m-%d %H:%M};{time.hour},{time.minute:02};900" for time in times)
    path = write("prices.csv", "\n".join(["Time;Price EUR/MWh;Load MW", *rows]))
    with pytest.warns(FileWarning, match="2024-05-03"):
        game = game_of(prices=path)
    assert play(begun(game), np.full((3, 1, 1), 4))["lmp"].ravel().tolist() == pytest.approx(
        [0.225, 1.225, 2.225]
    )
    flags = "--agent threshold --seeds 1 --steps 24 --max-cycles 24 --score --episodes 1"
    assert (
        main(["run", "real_time_v0", "-o", f"prices={path}", *flags.split(), "--out", str(tmp_path / "run")])
        == 0
    )
    assert "share" in capsys.readouterr().out


def test_source_data_without_volumes_says_what_it_leaves_out(tmp_path):
    plant = SourceTable(tmp_path / shutil.copy(RTS / "SourceData/gen.csv", tmp_path), "GEN UID")
    storages, (note,) = read_storages(plant)
    assert not storages
    assert "313_STORAGE_1" in note
