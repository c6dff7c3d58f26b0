"""Layouts of public downloads, with invented numbers. `NAME.clean.csv` holds what `NAME` must give."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest

from gridbid.cli import main
from gridbid.envs.inputs.profiles import ProfileOptions, read_profiles
from gridbid.market import InputError
from support import DATA

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::gridbid.market.FileWarning")]

FOLDER = DATA / "downloads"
EVENTS = ["--rule", "high-2-of-3", "--hours", "14-18"]


def twin(name):
    return FOLDER / f"{name.partition('.')[0]}.clean.csv"


@pytest.fixture
def obeying(capsys, tmp_path, monkeypatch):
    """Run a command, adding the flags that each error ends with. Gives its JSON and those flags."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        flags = []
        while main([*map(str, arguments), *flags, "--json"]):
            error = capsys.readouterr().err.splitlines()[-1]
            assert len(flags) < 12, error
            flags += shlex.split(error[error.index(" with --") + 6 :])
        return json.loads(capsys.readouterr().out), flags

    return run


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("nyiso_lbmp_long.csv", ""),
        ("isone_chdt_long.csv", "--date-order mdy --timezone America/New_York"),
        ("miso_hours_across.csv", "--by Node --where Value=LMP"),
        ("smard_dashes.csv", ""),
        ("isone_smd_sheet_per_zone.xlsx", "--sheet ME --sheet NH --sheet CT"),
    ],
)
def test_correlations(obeying, name, flags):
    found, asked = obeying("correlate", FOLDER / name)
    clean = pd.read_csv(twin(name), index_col=0)
    assert (asked, found["columns"], found["rows"]) == (flags.split(), list(clean), len(clean))
    expected = np.corrcoef(clean.T)[np.triu_indices(clean.shape[1], 1)]
    assert [pair["correlation"] for pair in found["pairs"]] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "day", "flags", "unit"),
    [
        ("pjm_load_utc_and_local.csv", "2024-07-18", "", "MW"),
        ("green_button_account_preamble.csv", "2024-07-15", "", "kW"),
        ("london_duplicate_and_null.csv", "2013-07-15", "--unit kWh", "kW"),
    ],
)
def test_baselines(obeying, name, day, flags, unit):
    found, asked = obeying("baseline", FOLDER / name, "--events", day, *EVENTS)
    expected, _ = obeying("baseline", twin(name), "--events", day, *EVENTS, *asked)
    assert (asked, found["unit"]) == (flags.split(), unit)
    assert found["events"][0] | {"meter": ""} == expected["events"][0] | {"meter": ""}
    readings = pd.read_csv(twin(name), index_col=0).iloc[:, 0]
    assert found["events"][0]["load"] == pytest.approx(readings[f"{day}T14" : f"{day}T17:59"].sum())


def test_the_price_among_its_components(obeying):
    name = "pjm_prices_no_column_choice"
    command = ("baseline", FOLDER / f"{name}.meter.csv", "--rule", "90-10", "--bip", "48", "--prices")
    found, asked = obeying(*command, FOLDER / f"{name}.csv")
    assert (asked, found["read"][1]["columns"]) == ([], ["total_lmp_da"])
    assert found["accuracy"] == obeying(*command, twin(name))[0]["accuracy"]
    other, _ = obeying(*command, FOLDER / f"{name}.csv", "--prices-column", "congestion_price_da")
    assert found["accuracy"][0]["days"] > 0
    assert other["accuracy"] != found["accuracy"]


def test_nem12_is_refused_by_name(capsys):
    assert main(["baseline", str(FOLDER / "nem12_day_per_row.csv")]) == 2
    assert "NEM12 format" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("aemo_price_summed_into_load.csv", {"hour_ending": True}),
        ("entsoe_blank_spring_hour.csv", {}),
        ("ercot_native_load_dst.xlsx", {"date_order": "mdy", "timezone": "America/New_York"}),
        ("zipped_csv.zip", {}),
    ],
)
def test_load_shapes(ames5, name, settings):
    given = {}
    for key, value in settings.items():
        with pytest.raises(InputError, match=f'with {key}="?{value}"?$'):
            read_profiles(ames5, ProfileOptions(load_shape=FOLDER / name, **given))
        given[key] = value
    found = read_profiles(ames5, ProfileOptions(load_shape=FOLDER / name, **given))
    expected = read_profiles(ames5, ProfileOptions(load_shape=twin(name)))
    assert found.start == expected.start
    np.testing.assert_array_equal(found.shape, expected.shape)
