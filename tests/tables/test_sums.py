"""Which columns are added up to a load: silently, with a warning, never, or only when asked."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest

from gridbid.envs.inputs.profiles import ProfileOptions, read_profiles
from gridbid.market import FileWarning, InputError
from gridbid.tables.series import read_series

pytestmark = pytest.mark.filterwarnings("ignore::gridbid.market.FileWarning")

A, B, C = [51.5, 62, 43, 74, 55, 66], [21, 12.5, 33, 24, 15, 36], [7, 9, 8, 3, 5.5, 4]
WHOLE = [3, 1, 4, 1, 5, 9]


@pytest.fixture
def load(write):
    def read(data, step="h", use="load", **options):
        table = pd.DataFrame(data, pd.date_range("2024-01-13", periods=6, freq=step, name="time"))
        return read_series(write("data.csv", table.to_csv()), use=use, **options).to_dict("list")

    return read


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "values"),
    [
        *((name, C) for name in ("RRP", "West (EUR/MWh)", "West EUR", "West SPP", "Demand charge", "Unit £")),
        *((name, C) for name in ("Load forecast", "Temperature", "Cloud cover", "Read status", "kVA")),
        *((name, C) for name in ("Wind (MW)", "Wind farm", "Solar 2", "West wind", "Offshore wind")),
        *((name, C) for name in ("Natural gas", "Hydro run-of-river", "Wind River generation")),
        ("West", [f"${value}" for value in C]),
        ("Wind River", [f"${value}" for value in C]),
        ("Meter", [12] * 6),
        ("Meter No", [5, 5, 3, 3, 7, 7]),
        ("Reading no", [1, 2, 3, 4, 5, 7]),
        ("PTID", [1, 1, 1, 2, 2, 2]),
        ("ref", [80012345] * 6),
        ("ERCOT", np.add(A, B)),
        ("ERCOT", [*np.add(A, B)[:5], None]),
    ],
)
def test_what_is_never_added_to_a_load(load, name, values):
    with pytest.warns(FileWarning, match=f"ignoring .*{re.escape(name)}"):
        assert load({"North": A, name: values, "South": B}) == {"North": A, "South": B}


@pytest.mark.parametrize(
    "names",
    [
        ("Load", "SPP"),
        ("Load", "Texas wind"),
        ("Texas load", "Iowa wind"),
        ("Valley", "Wind Valley"),
        ("Load", "Load minus wind"),
        ("Load", "LMP", "Losses"),
    ],
    ids=str,
)
def test_the_other_columns_show_that_a_name_is_no_place(load, names):
    assert load(dict(zip(names, (A, B, C), strict=False))) == {names[0]: A}


def test_a_subtotal_is_not_added_either(load):
    assert list(load({"a": A, "b": B, "ab": np.add(A, B), "c": C})) == ["a", "b", "c"]


@pytest.mark.parametrize(
    "names",
    [
        ("1", "2"),
        ("ID", "NO"),
        ("Meter 1", "Meter 2"),
        ("East load", "West load"),
        ("Duke Energy", "TVA"),
        ("Load1", "Load2"),
        ("Heatload", "Coolload"),
        ("Onshore load", "Offshore load"),
        ("Ocean", "Monmouth"),
        ("São Paulo".encode().decode("cp1252"), "Rio"),
        ("Cedar Key", "Ocala"),
        ("50Hz", "Amprion"),
        ("East (MW)", "West (MWh)"),
        ("East total", "West total"),
    ],
    ids=str,
)
def test_regions_are_all_kept_without_a_word(load, names):
    columns = dict(zip(names, (WHOLE, B), strict=True))
    with warnings.catch_warnings(action="error"):
        assert load(columns) == columns


@pytest.mark.slow
@pytest.mark.parametrize(
    "columns",
    [
        {"Area 1 load": A, "Area 2": B},
        {"East": A, "Wind River": B},
        {"East load": A, "Wind River": B},
        {"East": A, "Carbon County": B},
        {"Alberta (MW)": A, "BC Hydro (MW)": B},
        {"MISO": A, "SPP": B},
        {"MISO load": A, "SPP load": B},
        {"Homes (kW)": A, "EV charge (kW)": B},
        {"East": A, "Losses": B},
        {"East (%)": A, "West (%)": B},
        {"East load": A, "West net load": B},
        {"Northern System": A, "South": B},
        {"Load": A, "Pumping load": B},
        {"East": A, "West": [-1, *B[1:]]},
        {"East": [1000 * each for each in A], "West": [61757] * 6},
        {"East": [100_000 * each for each in A], "West": [1_500_000] * 6},
    ],
    ids=lambda columns: str(list(columns)),
)
def test_a_doubtful_sum_is_made_with_a_warning_until_it_is_asked_for(load, columns):
    first, second = map(re.escape, columns)
    with pytest.warns(FileWarning, match=f"{second}.*though.*--column '?{first}"):
        assert load(columns) == columns
    assert load(columns, use="meters") == columns
    with warnings.catch_warnings(action="error"):
        assert load(columns, columns=columns) == columns


@pytest.mark.parametrize(
    "columns",
    [
        {"DA_Demand": A, "RT_Demand": B},
        {"Load": A, "Demand": B},
        {"East (MW)": A, "West (kW)": B},
        {"Load (kW)": A, "Current (A)": B},
        {"Total": A, "East": B},
        {"ERCOT total": A, "East": B},
        {"East": A, "West": [61757] * 6},
        {"Price": A, "Forecast": B},
        {"East forecast": A, "West forecast": B},
    ],
    ids=lambda columns: str(list(columns)),
)
def test_a_wrong_sum_is_refused_until_it_is_asked_for(load, columns):
    first, second = map(re.escape, columns)
    with pytest.raises(InputError, match=f"{second}.*--column '?{first}"):
        load(columns)
    assert load(columns, columns=columns) == columns


def test_power_and_energy_are_alike_only_by_the_hour(load):
    with pytest.raises(InputError, match="units differ"):
        load({"East (MW)": A, "West (MWh)": B}, step="30min")


@pytest.mark.parametrize("name", ["Carbon County", "SPP", "Feeder (kVA)"])
def test_the_only_meter_may_have_a_misleading_name(load, name):
    with pytest.warns(FileWarning, match="is taken for the readings"):
        assert load({name: A}, use="meters") == {name: A}


@pytest.mark.parametrize("as_file", [True, False])
def test_an_environment_warns_with_its_own_option(ames5, write, as_file):
    table = pd.DataFrame({"Area 1 load": np.arange(24.0), "Area 2": np.arange(24.0) % 5})
    options = ProfileOptions(load_shape=write("load.csv", table.to_csv(index=False)) if as_file else table)
    with pytest.warns(FileWarning, match=r'with load_columns=\["Area 1 load"\]$'):
        shape = read_profiles(ames5, options).shape
    np.testing.assert_allclose(shape[0], table.sum(axis=1) / 26)
