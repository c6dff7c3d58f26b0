"""Each rule of the reader, on the smallest table that shows it."""

import gzip
import io
import zipfile

import openpyxl
import pandas as pd
import pytest

from gridbid.base.errors import FileWarning
from gridbid.base.text import MAX_BYTES
from gridbid.market import InputError
from gridbid.tables import archives, grid
from gridbid.tables.series import read_numbers, read_series, read_table

pytestmark = pytest.mark.filterwarnings("ignore::gridbid.market.FileWarning")

TIMES = pd.date_range("2024-01-13", periods=6, freq="h", name="time")
A, B, C = [51.5, 62, 43, 74, 55, 66], [21, 12.5, 33, 24, 15, 36], [7, 9, 8, 3, 5.5, 4]
PLAIN = "time,a\n2024-01-13 00:00,1\n2024-01-13 01:00,2\n"


@pytest.fixture
def series(write):
    return lambda text, **options: read_series(write("data.csv", text), **options)


def wide(columns):
    return pd.DataFrame(columns, TIMES).to_csv()


def long(columns, by="Zone", **others):
    return (
        pd.DataFrame(columns, TIMES)
        .melt(var_name=by, value_name="MW", ignore_index=False)
        .assign(**others)
        .to_csv()
    )


def zipped(files):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return file.getvalue()


def workbook(sheets):
    book = openpyxl.Workbook()
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save(file := io.BytesIO())
    return file.getvalue()


def test_a_cost_never_stands_in_for_readings(series):
    with_units = [f"{value} kWh" for value in A]
    assert series(wide({"Usage": with_units, "Cost": B}), use="meters").to_dict("list") == {"Usage": A}
    with pytest.raises(InputError, match="'7 Wh' is not a number"):
        series(wide({"Usage": [*with_units[1:], "7 Wh"], "Cost": B}), use="meters")
    with pytest.raises(InputError, match="'Cost', seems to hold prices"):
        series(wide({"Usage": "", "Cost": B}), use="load")


def test_an_unused_column_may_settle_the_decimal_mark(series):
    text = "time;Load;Price\n2024-01-13 00:00;1.234;45,3\n2024-01-13 01:00;987;40\n"
    assert series(text, use="load").Load.tolist() == [1234, 987]


def test_one_price_is_never_guessed(series):
    with pytest.raises(InputError, match=r"any of 'DA LMP', 'RT LMP'.*--column 'DA LMP'"):
        series(wide({"DA LMP": A, "RT LMP": B, "Demand": C}), use="price")
    with pytest.raises(InputError, match="--where Zone=a"):
        series(long({"a": A, "b": B}), use="price")


def test_long_tables(series):
    text = long({"a": A, "b": B, "c": C})
    assert series(text).to_dict("list") == {"a": A, "b": B, "c": C}
    assert series(text, where={"zone": ["C", "a"]}).to_dict("list") == {"a": A, "c": C}
    assert series(text, where="Zone=b").to_dict("list") == {"MW": B}
    assert list(series(long({"a": A, "b": B}, Price=1.5), columns=["MW", "Price"]))[:2] == ["a MW", "a Price"]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (long({"a": A, "b": B}, Price=1.5), {}, "any of 'MW', 'Price'"),
        (long({"1": A, "2": B}, by="Version"), {}, "--where Version=1"),
        (long({"a": A, "b": B}), {"where": "Zone=c"}, "unknown 'Zone' value 'c'; choose from a, b"),
        (long({"a": A, "b": B}), {"where": "Zone"}, "COLUMN=VALUE"),
        (long({"a": A, "b": B}), {"by": "Zoen"}, "did you mean 'Zone'"),
        (long({"a": A, "b": B}), {"sheet": "a"}, "not a workbook"),
        (
            long({"a": A, "b": B}).replace("2024-01-13 02:00:00,b,33.0\n", ""),
            {},
            "'b' has no row for .* 02:00",
        ),
        (long({"a": A, "b": B}) + "2024-01-13 02:00:00,b,34\n", {}, "row 14: .* repeats the time of row 10"),
    ],
    ids=range(8),
)
def test_faults_in_long_tables(series, text, options, message):
    with pytest.raises(InputError, match=message):
        series(text, **options)


def test_a_long_table_without_dates(write):
    frame = read_numbers(write("data.csv", "hour,bus,lmp\n1,7,20\n1,8,21\n2,7,30\n2,8,31\n"))
    assert frame.to_dict("list") == {"7": [20, 30], "8": [21, 31]}


def test_quarters_of_an_hour_are_not_places(series):
    rows = [f"2024-01-13,{1 + at // 4},{1 + at % 4},{at}" for at in range(96)]
    frame = series("\n".join(["DeliveryDate,DeliveryHour,DeliveryInterval,Price", *rows]))
    assert frame.Price.to_dict() == dict(
        zip(pd.date_range(TIMES[0], periods=96, freq="15min"), range(96), strict=True)
    )


def across(labels):
    rows = [[f"2024-01-{13 + day}", *range(day * len(labels), (day + 1) * len(labels)), 99] for day in (0, 1)]
    return "\n".join(",".join(map(str, row)) for row in [["Date", *labels, "Total"], *rows])


@pytest.mark.parametrize(
    "labels",
    [
        [f"HE{hour:02}" for hour in range(1, 25)],
        [f"Hour {hour}" for hour in range(24)],
        list(range(1, 49)),
        [f"{hour:02}:00-{hour + 1:02}:00" for hour in range(24)],
        pd.date_range("2024-01-01 00:30", periods=48, freq="30min").strftime("%H:%M").tolist(),
    ],
    ids=lambda labels: str(labels[0]),
)
def test_hours_across_the_columns(series, labels):
    frame = series(across(labels), use="meters")
    assert frame.iloc[:, 0].tolist() == list(range(2 * len(labels)))
    assert list(frame.index) == list(pd.date_range("2024-01-13", "2024-01-15", 2 * len(labels) + 1)[:-1])


def test_columns_1_to_24_may_be_buses(series):
    assert series(wide(dict.fromkeys(range(1, 25), A))).shape == (6, 24)
    with pytest.raises(InputError, match="--hours-across"):
        series(across(range(1, 25)))
    assert series(across(range(1, 25)), hours_across=False).shape == (2, 25)
    assert series(across(range(1, 25)), hours_across=True).shape == (48, 1)


def test_a_hole_among_hours_across_is_named_by_its_column(series):
    with pytest.raises(InputError, match="row 3 under 'HE7'"):
        series(across([f"HE{hour}" for hour in range(1, 25)]).replace(",30,", ",,"))


@pytest.mark.parametrize(
    "text",
    [
        "Name,Nobody\nAccount,123\nRead on,2024-02-01\n\n" + PLAIN,
        "C,Report\nI,time,a\nD,2024-01-13 00:00,1\nD,2024-01-13 01:00,2\nC,END OF REPORT,5\n",
        PLAIN + "Total,3\n\nMade on 2024-02-01 at 12:00\n",
        PLAIN.replace(",1\n", ",1,meter changed\n").replace(",2\n", ",2,,7\n"),
        PLAIN + PLAIN,
        gzip.compress(PLAIN.encode("utf-16")),
        zipped({"a/data.csv": PLAIN, "__MACOSX/a/._data.csv": "x", "readme.txt": "x"}),
        zipped({"data.xlsx": workbook({"Notes": "a\nb\nc\nd\ne", "Data": PLAIN})}),
    ],
    ids=["account", "tags", "trailer", "notes", "joined", "gz", "zip", "zipped workbook"],
)
def test_what_surrounds_a_table(series, text):
    assert series(text).to_dict() == {"a": {TIMES[0]: 1, TIMES[1]: 2}}


def test_sheets_that_follow_one_another_make_one_series(series):
    book = workbook(
        {"Early": PLAIN, "Late": PLAIN.upper().replace(" 00", " 02").replace(" 01", " 03"), "Odd": "x,y\n1,2"}
    )
    assert series(book, sheet=["early", "late"]).a.tolist() == [1, 2, 1, 2]
    with pytest.warns(FileWarning, match="reading the sheet 'Early'.*--sheet Early --sheet Late"):
        assert series(book).a.tolist() == [1, 2]
    with pytest.raises(InputError, match="different columns"):
        series(book, sheet=["Early", "Odd"])


@pytest.mark.parametrize("use", [None, "load", "meters", "prices"])
@pytest.mark.parametrize("other", [{"a": C, "b": C}, {"Temperature": C}], ids=["alike", "as long"])
def test_the_first_of_similar_sheets_is_read_with_a_warning(series, use, other):
    book = workbook({"Base": wide({"a": A, "b": B}), "Other": wide(other)})
    with pytest.warns(FileWarning, match="'Other' may be meant.*--sheet Other"):
        assert series(book, use=use).to_dict("list") == {"a": A, "b": B}


def test_one_price_on_each_sheet_is_not_compared_with_the_load_beside_it(series):
    text = wide({"Demand": A, "LMP": B})
    with pytest.raises(InputError, match="--sheet East --sheet West"):
        series(workbook({"East": text, "West": text}), use="prices")
    years = workbook({"2024": text, "2023": text.replace("2024", "2023")})
    assert series(years, use="prices").to_dict("list") == {"Demand": A, "LMP": B}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (zipped({"a.csv": PLAIN, "b.csv": PLAIN}), "2 tables, 'a.csv', 'b.csv'"),
        (zipped({"a.pdf": "x"}), "no CSV"),
        (zipped({"a.csv": PLAIN})[:-30], "damaged"),
        (gzip.compress(PLAIN.encode(), mtime=0)[:-9], "damaged"),
        (gzip.compress(gzip.compress(PLAIN.encode())), "another archive"),
    ],
    ids=range(5),
)
def test_unusable_archives(series, data, message):
    with pytest.raises(InputError, match=message):
        series(data)


def test_an_archive_past_the_limit_is_refused_by_its_stated_size(series):
    data = bytearray(zipped({"a.csv": PLAIN}))
    size = data.index(b"PK\x01\x02") + 24
    data[size : size + 4] = (MAX_BYTES + 1).to_bytes(4, "little")
    with pytest.raises(InputError, match="limit of 256 MB"):
        series(bytes(data))


def test_a_gzip_file_in_parts_cannot_hide_its_size(series, monkeypatch):
    monkeypatch.setattr(archives, "MAX_BYTES", 2 * len(PLAIN))
    assert len(series(2 * gzip.compress(PLAIN.encode()))) == 2
    with pytest.raises(InputError, match="larger than the limit"):
        series(3 * gzip.compress(PLAIN.encode()))


def test_the_limit_on_rows_does_not_count_the_header(series, monkeypatch):
    monkeypatch.setattr(grid, "MAX_ROWS", 2)
    assert len(series(PLAIN)) == 2
    with pytest.raises(InputError, match="limit of 2 rows"):
        series(PLAIN + "2024-01-13 02:00,3\n")


def test_short_holes_are_filled_only_if_asked_and_are_counted(write):
    text = wide({"a": [0, None, None, 3, 4, 5], "b": [0, 2, 4, 6, 8, 10]}).replace(f"{TIMES[4]},4.0,8\n", "")
    path = write("data.csv", text)
    with pytest.raises(InputError, match=r"row 6: .* gap after row 5.*--fill-gaps 1"):
        read_table(path, columns="b")
    with pytest.raises(InputError, match=r"row 3, column 'a': an empty cell.*--fill-gaps 2"):
        read_table(path, fill_gaps=1)
    with pytest.warns(FileWarning, match="filled in 4 missing"):
        frame, account = read_table(path, fill_gaps=2)
    assert (frame.a.tolist(), frame.b.tolist(), account.filled) == ([*range(6)], [*range(0, 12, 2)], 4)


@pytest.mark.parametrize("values", [[None, *A[1:]], [*A[:4], None, None]])
def test_an_end_is_never_made_up(series, values):
    with pytest.raises(InputError, match="cannot be filled"):
        series(wide({"a": values}), fill_gaps=5)


@pytest.mark.slow
@pytest.mark.parametrize("style", ["starts", "ends", "counted", "Z"])
@pytest.mark.parametrize("day", ["2024-03-09", "2024-11-02"])
def test_local_time_wins_beside_utc(series, day, style):
    starts = pd.date_range(day, periods=72, freq="h", tz="America/Los_Angeles")
    shown = starts + pd.Timedelta(hours=int(style == "ends"))
    utc, local = shown.tz_convert(None), shown.tz_localize(None)
    columns = {
        "starts": {"UTC": utc, "Local": local},
        "ends": {"Interval": local, "GMTIntervalEnd": utc},
        "counted": {
            "START_GMT": utc,
            "OPR_DT": local.date,
            "OPR_HR": pd.Series(1, local).groupby(local.date).cumsum().values,
        },
        "Z": {"a": utc.strftime("%FT%TZ"), "b": local},
    }
    frame = series(pd.DataFrame({**columns[style], "x": range(72)}).to_csv(index=False))
    assert list(map(str, frame.index)) == list(map(str, starts))


@pytest.mark.parametrize(
    ("day", "hours"), [("2024-03-10", [1, *range(3, 25)]), ("2024-11-03", [1, 2, 3, *range(3, 25)])]
)
def test_a_market_may_put_the_change_an_hour_off(series, day, hours):
    text = "\n".join(["date,HE,x", *(f"{day},{hour},{at}" for at, hour in enumerate(hours))])
    assert series(text, timezone="America/Chicago").x.tolist() == list(range(len(hours)))


def test_hour_25_may_stand_after_hour_2(series):
    hours = [1, 2, 25, *range(3, 25)]
    text = "\n".join(["date,HE,x", *(f"2024-11-03,{hour},{at}" for at, hour in enumerate(hours))])
    assert series(text, timezone="America/Chicago").x.tolist() == list(range(25))


@pytest.mark.parametrize(
    ("day", "hours"),
    [("2024-11-03", [*range(24), 23]), ("2024-03-10", [*range(15), *range(16, 24)])],
)
def test_a_fault_later_in_the_day_is_no_change_of_the_clocks(series, day, hours):
    text = "\n".join(["time,x", *(f"{day} {hour}:00,{at}" for at, hour in enumerate(hours))])
    with pytest.raises(InputError, match=r"repeats|skip"):
        series(text, timezone="America/Chicago")


def test_the_account_says_what_was_used(write):
    text = "Unit,kWh\n\n" + long({"a": A, "b": B})
    account = read_table(write("m.xlsx", workbook({"Data": text})), timezone="UTC+1").account
    assert str(account).endswith(
        "m.xlsx: sheet 'Data'; columns 'MW'; by 'Zone': 'a', 'b'; "
        "time 'time', the starts of 60-minute intervals; zone UTC+01:00; unit MW."
    )
    assert read_table(write("m.csv", text.replace("MW", "x"))).account.units == ("kWh", "kWh")
