"""A small folder in the SourceData format, whose figures are worked out here."""

import shutil

import numpy as np
import pytest

from gridbid.market import FileWarning, InputError, clear, load_case
from support import DATA

SAMPLE = DATA / "samples" / "two-areas"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(SAMPLE, tmp_path / "two-areas")


def edit(folder, file, change):
    path = next(folder.rglob(file))
    path.write_text(change(path.read_text("utf-8")), "utf-8")


def without_lines(word):
    return lambda text: "".join(line for line in text.splitlines(keepends=True) if word not in line)


def test_the_sample():
    case = load_case(SAMPLE)
    coal = case.generators[0]
    assert (coal.minimum, coal.startup_cost, coal.ramp_up, coal.min_up) == (80, 2300, 120, 8)
    assert [line.reactance for line in case.lines] == [0.05, 0.1275]
    np.testing.assert_allclose(case.year.load["Load 102"][0], (40.5 + np.arange(24)) / 4)
    np.testing.assert_allclose(case.year.actual_load["Load 201"], 72)
    # Coal costs 27 $/MWh for 80 MW and 18 for the next 120, so 21.6 if it may stop. 50 MW reach the mill.
    day = clear(case.on("2020-03-02"))
    np.testing.assert_allclose(day.lmp[0], [21.6, 21.6, 45])
    np.testing.assert_allclose(day.dispatch[0], [90.5, 40, 0])


@pytest.mark.parametrize(
    "file", ["bus.csv", "branch.csv", "gen.csv", "timeseries_pointers.csv", "forecast.csv", "actual.csv"]
)
def test_a_missing_file_is_named(folder, file):
    next(folder.rglob(file)).unlink()
    with pytest.raises(InputError, match=f"{file}: no such file"):
        load_case(folder)


def test_a_folder_without_dc_lines_says_so(folder):
    (folder / "SourceData" / "dc_branch.csv").unlink()
    with pytest.warns(FileWarning, match="no dc_branch.csv"):
        assert not load_case(folder).dc_lines


@pytest.mark.parametrize(
    ("file", "column"),
    [
        ("bus.csv", "MW Load"),
        ("branch.csv", "Cont Rating"),
        ("gen.csv", "HR_incr_1"),
        ("gen.csv", "GEN UID"),
        ("timeseries_pointers.csv", "Data File"),
        ("forecast.csv", "102_WIND_1"),
        ("actual.csv", "Period"),
    ],
)
def test_a_missing_column_is_named(folder, file, column):
    edit(folder, file, lambda text: text.replace(column, "other", 1))
    with pytest.raises(InputError, match=f"{file}: the column '{column}' is missing"):
        load_case(folder)


@pytest.mark.parametrize(
    ("file", "lost", "message"),
    [
        ("timeseries_pointers.csv", "DAY_AHEAD,Area,2", "DAY_AHEAD series of MW Load for area 2 is missing"),
        ("timeseries_pointers.csv", "REAL_TIME,Area,1", "REAL_TIME series of MW Load for area 1 is missing"),
        ("timeseries_pointers.csv", "102_WIND_1", "DAY_AHEAD series of PMax MW for '102_WIND_1' is missing"),
        ("forecast.csv", "2020,3,2,7,", "forecast.csv: 2020-03-02, period 7, is missing"),
        ("actual.csv", "2020,3,2,", "must cover the same days.*actual.csv has 1 from 2020-03-01"),
        ("gen.csv", "102_WIND_1", "'102_WIND_1' has a series, but no row in gen.csv"),
    ],
)
def test_a_missing_series_is_named(folder, file, lost, message):
    edit(folder, file, without_lines(lost))
    with pytest.raises(InputError, match=message):
        load_case(folder)


def test_a_folder_that_a_european_spreadsheet_saved(folder):
    for path in folder.rglob("*.csv"):
        text = path.read_text("utf-8").replace(",", ";")
        text = text.replace("/", "\\") if "pointers" in path.name else text.replace(".", ",")
        path.write_text(text, "cp1252", newline="\r\n")
    assert load_case(folder) == load_case(SAMPLE)


def test_what_a_spreadsheet_adds_changes_nothing(folder):
    edit(folder, "dc_branch.csv", lambda text: text + "Total,101,201,9.5\n")
    edit(folder, "forecast.csv", lambda text: text.replace("Period,1,2", "Period,1.0,2.0"))
    edit(folder, "bus.csv", lambda text: text.replace("201,Mill,2", "2.01E+02,Mill,2E+00"))
    assert load_case(folder) == load_case(SAMPLE)
