"""What a game may change in its case, and what it says of cases that will not do what a user expects."""

import dataclasses
import json
import re

import numpy as np
import pytest
import scipy.io
from pypower.case9 import case9

from gridbid.cli import main
from gridbid.envs import day_ahead_v0, make_game
from gridbid.market import FileWarning, InputError, Year, load_case
from gridbid.training import load_run
from support import DATA, ROOT

NIGHT = DATA / "grids/minimums_above_night_load.toml"
WIND, SHARES = DATA / "grids/offline_wind_dropped.m", DATA / "grids/offline_wind_availability.csv"


def truthful_day(**options):
    env = day_ahead_v0.parallel_env(**options)
    env.reset(seed=0)
    return {
        player.label: info
        for player, info in zip(
            env.game.players, env.step(dict.fromkeys(env.agents, 0))[4].values(), strict=True
        )
    }


@pytest.mark.slow
def test_spill_is_reported_with_its_cause_and_its_cure(tmp_path, capsys):
    assert truthful_day(case=NIGHT)["A"]["spill"] == pytest.approx(180)
    assert truthful_day(case=NIGHT, may_stop=True)["A"]["spill"] == 0
    for command in (f"run day_ahead_v0 --seeds 1 --steps 3 --out {tmp_path} --case", "clear"):
        assert main([*command.split(), str(NIGHT)]) == 0
        warning = capsys.readouterr().err
        assert all(part in warning for part in ("180 MWh", "110 MW exceed a load of 80 MW", "may_stop"))
    assert load_run(tmp_path).market["spill"].tolist() == pytest.approx([180] * 3)
    assert main(["clear", str(NIGHT), "--may-stop"]) == 0
    assert "warning" not in capsys.readouterr().err


def test_shedding_is_traced_to_units_out_of_service(write, capsys):
    short = write("short.m", WIND.read_text().replace("2 1 150", "2 1 250"))
    assert main(["clear", str(short), "--json"]) == 0
    assert "50 MWh of load was shed: a load of 250 MW exceeds the 200 MW" in capsys.readouterr().err
    assert main(["clear", str(short), "--json", "--switch-in", "*"]) == 0
    output = capsys.readouterr()
    assert (json.loads(output.out)["dispatch"], output.err) == ([[150, 100]], "")


def test_a_unit_out_of_service_keeps_its_name_and_comes_last(write):
    assert list(truthful_day(case=WIND)) == ["Steam"]
    assert truthful_day(case=WIND, availability=SHARES)["Wind"]["energy"] == pytest.approx(24 * 50)
    swapped = write(
        "grid.m", WIND.read_text().replace("100 1 200", "100 0 200").replace("100 0 100", "100 1 100")
    )
    assert list(truthful_day(case=swapped, switch_in="Steam")) == ["Wind", "Steam"]


def test_the_numbered_name_still_resolves(write):
    shares = write("shares.csv", SHARES.read_text().replace("Wind", "Gen 2"))
    day = truthful_day(case=WIND, availability=shares, strategic=["Gen 2"])
    assert day["Wind"]["energy"] == pytest.approx(24 * 50)
    for name in ("day_ahead_v0", "two_settlement_v0"):
        game = make_game(name, case=WIND, switch_in=["Gen 2"], strategic=["Gen 1", "Gen 2"])
        assert game.seat("Gen 2") == game.seat("Wind") == 1


@pytest.mark.parametrize(
    ("given", "names"),
    [
        ("{'O''Hare', 'ST', 'coal'; 'B', 'WT', 'wind'}", ["O'Hare", "B"]),
        ("{'Twin', 'Twin'}", ["Twin (Gen 1)", "Twin (Gen 2)"]),
        ("{'Gen 2'; ''}", ["Gen 2 (Gen 1)", "Gen 2"]),
    ],
)
def test_names_in_matpower_files(write, given, names):
    case = load_case(write("grid.m", f"{WIND.read_text()}mpc.gen_name = {given};"), switch_in="*")
    assert [unit.name for unit in case.generators] == names


def test_names_in_other_forms(write, tmp_path):
    with pytest.warns(FileWarning, match="gen_name is ignored"):
        assert (
            load_case(write("grid.m", f"{WIND.read_text()}mpc.gen_name = {{'A'}};")).generators[0].name
            == "Gen 1"
        )
    named = case9() | {
        "gen_name": np.array(list("ABC"), object),
        "bus_name": np.array(list("abcdefghi"), object),
    }
    scipy.io.savemat(tmp_path / "grid.mat", {"mpc": named})
    for case in (load_case(named), load_case(tmp_path / "grid.mat")):
        assert ([unit.name for unit in case.generators], case.bus_names[8], case.buses[8]) == (
            list("ABC"),
            "i",
            9,
        )


def test_seats_that_can_never_produce():
    with pytest.warns(UserWarning, match=r"35 of the 54 firms .*\(genco_0, genco_1, .*active"):
        make_game("day_ahead_v0", case="pglib:case118_ieee")
    active = make_game("day_ahead_v0", case="pglib:case118_ieee", strategic="active")
    assert (len(active.players), active.players[0].name) == (19, "genco_4")


def test_firms_by_option():
    apart, joined = truthful_day(), truthful_day(firms={"West": ["GenCo [12]", "GenCo 5"]})
    assert list(joined) == ["West", "GenCo 3", "GenCo 4"]
    assert joined["West"]["energy"] == pytest.approx(sum(apart[f"GenCo {n}"]["energy"] for n in (1, 2, 5)))
    assert list(truthful_day(firms="bus")) == ["Bus 1", "Bus 3", "Bus 4", "Bus 5"]
    for firms, cause in [
        ({"A": ["GenCo 1"], "B": "Gen*"}, "both 'A' and 'B'"),
        ({"A": ["Gen 9"]}, "Gen 9"),
        ("fuel", "no fuels"),
    ]:
        with pytest.raises(InputError, match=cause):
            truthful_day(firms=firms)


def test_a_year_made_in_code(ames5):
    load = np.repeat([100.0, 200.0], 24)
    year = Year(start="2031-03-01", load={lse.name: load for lse in ames5.lses})
    case = dataclasses.replace(ames5, year=year)
    env = day_ahead_v0.parallel_env(case=case)
    env.reset(seed=0, options={"date": "2031-03-02"})
    sold = [sum(i["energy"] for i in env.step(dict.fromkeys(env.agents, 0))[4].values()) for _ in range(2)]
    assert sold == pytest.approx([24 * 600, 24 * 300])
    with pytest.raises(InputError, match=r"LSE 3.*without"):
        dataclasses.replace(case, lses=case.lses[:2])
    assert dataclasses.replace(case, lses=case.lses[:2], year=year.without("LSE 3")).year.days == 2
    with pytest.raises(InputError, match=r"availability of 'GenCo 1' is 100 in hour 0 of day 1"):
        Year(start="2031-03-01", availability={"GenCo 1": load})


@pytest.mark.parametrize(
    ("env", "name"), [("two_settlement_v0", "zhao4"), ("forward_investment_v0", "wu-ilic")]
)
def test_defaults_follow_the_case_and_its_older_copies(env, name, write):
    def facts(case):
        game = make_game(env, case=case)
        return game.observation_size, game.players

    text = (ROOT / f"market/cases/built_in/{name}.toml").read_text()
    older = re.sub(r"peak_only = true|, bid_grid = \[.*\]|, capacity_cost = \w+", "", text)
    assert older != text
    assert facts(dataclasses.replace(load_case(name), name="mine")) == facts(name)
    assert facts(write("copy.toml", text.replace(f'"{name}"', '"mine"'))) == facts(name)
    assert facts(write("older.toml", older)) == facts(name)
