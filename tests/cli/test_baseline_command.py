import json
from pathlib import Path

import pandas as pd
import pytest
from cyclopts import App

from gridbid.cli.baseline import baseline
from gridbid.market import InputError
from gridbid.market.demand_response.event_files import read_events
from support import RTS_LOAD

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*arguments):
    command, bound, _ = App(default_command=baseline).parse_args([*map(str, arguments)], exit_on_error=False)
    command(*bound.args, **bound.kwargs)


def meter_rows(freq="h"):
    """Readings of 10, but 4 from 14:00 to 18:00 on 22 January."""
    times = pd.date_range("2024-01-01", "2024-01-25", freq=freq, inclusive="left")
    rows = [f"{time},{4 if time.day == 22 and 14 <= time.hour < 18 else 10}" for time in times]
    return ["time,=site", *rows]


@pytest.mark.parametrize(
    ("freq", "unit", "credited"), [("h", "MW", 24), ("15min", "kW", 24), ("15min", "kWh", 96)]
)
def test_credited_energy_and_files(freq, unit, credited, capsys):
    Path("meter.csv").write_text("\n".join(meter_rows(freq)))
    run("meter.csv", "--events", "2024-01-22", "--hours", "14-18", "--unit", unit, "--out", "out", "--json")
    printed = json.loads(capsys.readouterr().out)
    assert (printed["events"][0]["credited"], printed["accuracy"][0]["rmse"]) == (credited, 0)
    assert pd.read_csv("out/events.csv").meter[0] == "'=site"
    assert len(pd.read_csv("out/baselines.csv")) == len(meter_rows(freq)) - 1
    assert Path("out/baselines.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (None, "row 13: .* gap"),
        ("2024-01-01 10:00:00,11", "row 13: .* repeats"),
        ("2024-01-01 11:00:00,n/a", "row 13, column '=site'"),
        ("2024-01-01 11:00:00,", "row 13, column '=site'"),
    ],
)
def test_faults_in_meter_data_name_the_row(row, cause):
    rows = meter_rows()
    rows[12:13] = [row] if row else []
    Path("meter.csv").write_text("\n".join(rows))
    with pytest.raises(InputError, match=f"meter.csv: {cause}"):
        run("meter.csv")
    assert not Path("runs").exists()


@pytest.mark.parametrize(
    "text",
    [
        "start,end\n2024-01-22 14:00,2024-01-23 00:00",
        "Event;Date;Start time;End time\nheat;22.01.2024;2:00 PM;12:00 AM",
        "date,start_hour,end_hour\n2024-01-22,14,24",
        "Start date,Start time,End date,End time\n2024-01-22,14:00,2024-01-23,00:00",
        "date\n2024-01-22",
        "2024-01-22",
    ],
)
def test_ways_to_list_events(text):
    Path("events.csv").write_text(text)
    assert read_events("events.csv", hours=(14, 24)) == [
        (pd.Timestamp("2024-01-22 14:00"), pd.Timestamp("2024-01-23"))
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("start,end\n2024-01-22 14:00,2024-01-22 13:00", "row 2: the event does not end"),
        ("start,end\n2024-01-22,2024-01-23", "'end' has dates but no times"),
        ("start,hours\n2024-01-22 14:00,4", "both a start column and an end column"),
        ("time\n2024-01-22 14:00", "row 2.*has a time of day"),
    ],
)
def test_unclear_events_are_refused(text, cause):
    Path("events.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_events("events.csv")


def test_a_year_of_regional_load_against_pandas(capsys):
    path = RTS_LOAD
    run(
        path,
        "--column",
        "2",
        "--events",
        "2020-07-15",
        "--hours",
        "14-18",
        "--holidays",
        "2020-07-03",
        "--json",
    )
    table = pd.read_csv(path).query("15 <= Period <= 18")
    daily = table["2"].groupby(pd.to_datetime(table[["Year", "Month", "Day"]])).sum()
    history = daily[pd.bdate_range("2020-06-30", "2020-07-14").drop("2020-07-03")]
    (event,) = json.loads(capsys.readouterr().out)["events"]
    assert event["reduction"] == pytest.approx(history.mean() - daily["2020-07-15"])


@pytest.mark.filterwarnings("error")
def test_each_file_has_its_own_flags(capsys):
    Path("meter.csv").write_text("\n".join(meter_rows()).replace("=site", "Usage (Wh)"))
    Path("events.csv").write_text("date,programme\n2024-01-22,A\n2024-01-23,B")
    prices = [f"{row.split(',')[0]},{node},20" for row in meter_rows()[1:] for node in "XY"]
    Path("prices.csv").write_text("\n".join(["time,node,lmp", *prices]))
    command = [
        "meter.csv",
        "--rule",
        "90-10",
        "--bip",
        "30",
        "--prices",
        "prices.csv",
        "--events",
        "events.csv",
    ]
    with pytest.raises(InputError, match=r"--prices-where node=X$"):
        run(*command)
    run(*command, "--prices-where", "node=Y", "--events-where", "programme=A", "--json")
    printed = json.loads(capsys.readouterr().out)
    assert (printed["unit"], [event["credited"] for event in printed["events"]]) == ("W", [24])
    with pytest.raises(InputError, match="need --holidays"):
        run("meter.csv", "--holidays-sheet", "2024")
