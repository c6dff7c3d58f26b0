import datetime
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

from gridbid.base.errors import FileWarning
from gridbid.market import InputError
from gridbid.tables.grid import MAX_ROWS
from gridbid.tables.series import hourly_days, read_numbers, read_series
from support import RTS_LOAD

START = pd.Timestamp("2024-01-13 22:00")
CHICAGO = "America/Chicago"


@pytest.fixture
def series(write):
    return lambda text, **options: read_series(write("data.csv", text), **options)


@pytest.mark.parametrize(
    "text",
    [
        "time,Load\n2024-01-13 22:00,1234.5\n2024-01-13T23:00:00.000,-2\n",
        "Time;Load\n13.01.2024 22:00;1.234,5\n13.01.2024 23:00;-2\n",
        "sep=|\ntime|Load\n20240113 22:00|1 234,5\n20240113 23:00|\u22122\n",
        'Report\nMeter,123\n\n DATE , Load ,\n1/13/24 10:00 PM,"$1,234.50",\n,,\n1/13/24 11 pm,(2),\n',
        "Date\tTime\tLoad\n13-Jan-24\t22:00\t1234.5\n13-Jan-24\t23:00\t-2\n",
        'Date,Hour,Load\n"Sat, January 13th, 2024",23,1234.5\n"Jan 13, 2024",24,-2\n',
        "Year,Month,Day,Period,Load\n2024,1,13,23,1234.5\n2024,1,13,24,-2\n",
        "time,Load\n2024-01-13 23:00,1234.5\n2024-01-13 24:00,-2\n",
        "IntervalEnd,Load\n2024-01-13 23:00,1234.5\n2024-01-14 00:00,-2\n",
        "Date,End,Start,Load\n2024/1/13,23:00,22:00,1234.5\n2024/1/13,0:00,23:00,-2\n",
        "Date,Time,Load\n2024-01-13,22:00 - 23:00,1234.5\n2024-01-13,23:00 - 00:00,-2\n",
        "Date,Time,Load\n2024-01-13,22:00 to 23:00,1234.5\n2024-01-13,23:00 to 24:00,-2\n",
        "Date,Time,Load\n45304,0.916666667,1234.5\n45304,0.958333333,-2\n",
        ",time,Load\n0,2024-01-13 23:00,-2\n1,2024-01-13 22:00,1234.5\n",
    ],
)
@pytest.mark.filterwarnings("error")
def test_many_spellings_of_one_series(series, text):
    frame = series(text)
    assert frame.to_dict("list") == {"Load": [1234.5, -2]}
    assert list(frame.index) == list(pd.date_range(START, periods=2, freq="h"))


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Data")
    for row in (["Report"], [], ["Date", "Time", 101]):
        sheet.append(row)
    sheet.append([datetime.date(2024, 1, 13), datetime.time(22), 1.234])
    sheet.append([datetime.date(2024, 1, 13), datetime.time(23), 2])
    book.save(tmp_path / "data.xlsx")
    with pytest.warns(FileWarning, match="ignoring 'Sheet'"):
        frame = read_series(tmp_path / "data.xlsx")
    assert frame.to_dict("list") == {"101": [1.234, 2]}
    assert frame.index[0] == START


@pytest.mark.parametrize(
    ("text", "flag", "option", "start", "value"),
    [
        ("t,x\n1/2/2024 0:00,1\n1/2/2024 1:00,2", "--date-order", {"date_order": "dmy"}, "2024-02-01", 1),
        ("t,x\n1/2/2024 0:00,1\n1/2/2024 1:00,2", "--date-order", {"date_order": "mdy"}, "2024-01-02", 1),
        ("t;x\n2024-01-02;1.234\n2024-01-03;987", "--decimal", {"decimal": ","}, "2024-01-02", 1234),
        ("t;x\n2024-01-02;1,234\n2024-01-03;987", "--decimal", {"decimal": ","}, "2024-01-02", 1.234),
        (
            "\n".join(["t,x", *(f"2024-01-02 {h:02}:00,{h}" for h in range(1, 24)), "2024-01-03 00:00,24"]),
            "begins after midnight",
            {"hour_ending": True},
            "2024-01-02",
            1,
        ),
        ("t,hour,x\n2024-01-02,1,5\n2024-01-02,2,6", "--hour-ending", {"hour_ending": True}, "2024-01-02", 5),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(series, text, flag, option, start, value):
    with pytest.raises(InputError, match=flag):
        series(text)
    assert series(text, **option).x[pd.Timestamp(start)] == value


@pytest.mark.parametrize(
    ("last", "message"),
    [
        ("2024-01-13 05:00,4", "row 5: the interval starting 2024-01-13 05:00 follows a gap after row 4"),
        ("2024-01-13 02:00,4", "row 5: the interval starting 2024-01-13 02:00 repeats the time of row 4"),
        ("2024-01-13 02:20,4", "row 5: the interval starting 2024-01-13 02:20 is out of step"),
        ("2024-01-13 03:00,n/a", "row 5, column 'x': 'n/a' is not a number"),
        ("2024-01-13 03:00", "row 5, column 'x': an empty cell is not a number"),
        ("2024-01-13 03:00,1e999", "row 5, column 'x': '1e999' is too large"),
        ("2024-01-13 03:00,4,5", "row 5 has 3 cells, but the header has 2"),
        ("2024-01-13 03:00Z,4", "row 2, column 't': '2024-01-13 00:00' has no UTC offset"),
        ("2024-02-30 03:00,4", "row 5, column 't': '2024-02-30 03:00' is not a date"),
        ("2O24-01-13 03:00,6", "row 5, column 't': '2O24-01-13 03:00' is not a date"),
        ("Total,6\n2024-01-13 03:00,4", "row 5, column 't': 'Total' is not a date"),
    ],
)
def test_faults_name_the_row(series, last, message):
    with pytest.raises(InputError, match=re.escape(f"data.csv: {message}")):
        series(f"t,x\n2024-01-13 00:00,1\n2024-01-13 01:00,2\n2024-01-13 02:00,3\n{last}\n")


def test_columns_are_chosen_loosely_and_the_rest_may_hold_anything(series):
    text = "t,Meter,Net Load,spare\n2024-01-13,A,1,\n2024-01-14,A,2,7\n"
    assert series(text, columns=["net_load"]).to_dict("list") == {"Net Load": [1, 2]}
    with pytest.raises(InputError, match="did you mean 'spare'"):
        series(text, columns="spar")


def test_what_is_left_out_is_announced(series):
    with pytest.warns(FileWarning) as caught:
        frame = series("t,Meter,x\n,,kWh\n2024-01-13,A,1\n2024-01-14,A,2\n")
    assert list(frame) == ["x"]
    assert "row 2" in str(caught[0].message)
    assert "'Meter'" in str(caught[1].message)


@pytest.mark.parametrize("day", ["2024-03-10", "2024-11-03"])
@pytest.mark.parametrize("style", ["offsets", "clock", "newest first", "counted", "hour ending"])
def test_days_on_which_the_clocks_change(series, day, style):
    middle = pd.Timestamp(day)
    starts = pd.date_range(
        middle - pd.Timedelta(days=1), middle + pd.Timedelta(days=2), freq="h", tz=CHICAGO
    )[:-1]
    table = pd.DataFrame({"date": starts.date, "x": range(len(starts))})
    if style == "counted":
        table["hour"] = table.groupby("date").cumcount() + 1
    elif style == "hour ending":
        table["HE"] = starts.hour + 1
    else:
        table["date"] = starts if style == "offsets" else starts.tz_localize(None)
    text = table[:: -1 if style == "newest first" else 1].to_csv(index=False)
    if style != "offsets":
        with pytest.raises(InputError, match="--timezone"):
            series(text)
    frame = series(text, timezone=None if style == "offsets" else CHICAGO)
    assert list(frame.index) == list(starts)
    assert frame.x.tolist() == table.x.tolist()
    dates, values = hourly_days(frame)
    assert (dates[1], values.shape) == (middle, (3, 24, 1))
    assert values[1, :4, 0].tolist() == ([24, 25, 25.5, 26] if len(starts) == 71 else [24, 25.5, 27, 28])


def test_utc_is_converted_to_the_given_zone(series):
    text = "time_utc,x\n2024-01-14 04:00,1\n2024-01-14 05:00,2\n"
    assert series(text, timezone=CHICAGO).index[0].tz_localize(None) == START
    with pytest.raises(InputError, match=f"did you mean '{CHICAGO}'"):
        series(text, timezone="America/Chicgo")


def test_half_hours_are_averaged_and_a_partial_day_is_announced(series):
    rows = [f"2024-01-{13 + row // 48},{row % 48 + 1},{row}" for row in range(50)]
    with pytest.warns(FileWarning, match="2024-01-14"):
        dates, values = hourly_days(series("\n".join(["Settlement Date,Settlement Period,x", *rows])))
    assert list(dates) == [pd.Timestamp("2024-01-13")]
    np.testing.assert_array_equal(values.ravel(), np.arange(0.5, 48, 2))


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("0.5\n1\n", {"column 1": [0.5, 1]}),
        ("shape\n0,5\n1,0\n", {"shape": [0.5, 1]}),
        ("hour,a,b\n1,50%,3\n2,100%,4\n", {"a": [0.5, 1], "b": [3, 4]}),
        (",1,2\n0,7,8\n1,9,10\n", {"1": [7, 9], "2": [8, 10]}),
    ],
)
def test_numbers_without_dates(write, text, numbers):
    path = write("data.csv", text)
    assert read_numbers(path).to_dict("list") == numbers
    with pytest.raises(InputError, match="no column holds dates"):
        read_series(path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2\n3,4\n", "no header"),
        ("a,a\n1,2\n", "two columns are named 'a'"),
        ("a,b\nn/a,x\n1,2\n3,4\n", "row 2"),
        ("x\n" + "1\n" * (MAX_ROWS + 1000), "limit of 2,000,000 rows"),
    ],
    ids=["no header", "same name", "missing value", "too long"],
)
def test_unusable_tables(write, text, message):
    with pytest.raises(InputError, match=message):
        read_numbers(write("data.csv", text))


def test_a_doubtful_header_is_announced(write):
    with pytest.warns(FileWarning, match="taking row 2 for the header"):
        read_numbers(write("data.csv", "a\nl0\n1\n2\n3\n"))


def test_a_year_of_rts_gmlc_load():
    path = RTS_LOAD
    dates, values = hourly_days(read_series(path))
    assert (dates[0], len(dates)) == (pd.Timestamp("2020-01-01"), 366)
    np.testing.assert_allclose(values.reshape(-1, 3), np.loadtxt(path, delimiter=",", skiprows=1)[:, 4:])


@pytest.mark.parametrize("title", ["time", "Local Time"])
def test_a_spreadsheets_serial_dates_are_dates(write, title):
    frame = read_numbers(write("data.csv", f"{title},load\n45304.9167,7\n45304.9583,8"))
    assert frame.load.to_dict() == {START: 7, START + pd.Timedelta(hours=1): 8}


def test_a_time_column_of_hour_numbers_is_not_a_value(write):
    assert list(read_numbers(write("data.csv", "time,load\n0,7\n1,8")).columns) == ["load"]
