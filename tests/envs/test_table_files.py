"""The options that choose from an environment's files."""

import numpy as np
import pandas as pd
import pytest

from gridbid.envs import forward_investment_v0
from gridbid.envs.demand_response.provider_loads import LoadOptions, ProviderLoads
from gridbid.envs.inputs.profiles import ProfileOptions, read_profiles
from gridbid.market import InputError

pytestmark = pytest.mark.filterwarnings("ignore::gridbid.market.FileWarning")

TIMES = pd.date_range("2024-07-01", periods=24 * 7, freq="h", name="time")
SHARES = np.random.default_rng(0).uniform(0.5, 1, (len(TIMES), 2))


@pytest.fixture
def long_table(write, ames5):
    names = [ames5.lses[0].name, ames5.generators[0].name]
    parts = [pd.DataFrame({"who": names[k], "DA": SHARES[:, k], "RT": 0.5}, TIMES) for k in (0, 1)]
    return write("long.csv", pd.concat(parts).to_csv()), *names


def test_each_file_has_its_own_choices(ames5, long_table):
    path, lse, unit = long_table
    with pytest.raises(InputError, match=r'load_columns=\["DA"\]$'):
        read_profiles(ames5, ProfileOptions(load_shape=path))
    options = ProfileOptions(
        load_shape=path,
        load_columns=["DA"],
        load_where={"who": [lse, unit]},
        loads=path,
        loads_columns="RT",
        loads_by="who",
        loads_where=[f"who={lse}"],
        availability=path,
        availability_columns="DA",
        availability_by="who",
        availability_where={"who": unit},
    )
    profiles = read_profiles(ames5, options)
    np.testing.assert_allclose(profiles.shape.ravel(), SHARES.sum(axis=1) / SHARES.sum(axis=1).max())
    np.testing.assert_allclose(profiles.loads.forecast, np.full((7, 24, 1), 0.5))
    np.testing.assert_allclose(profiles.availability.forecast.ravel(), SHARES[:, 1])


def test_a_frame_is_chosen_from_as_a_file_is(ames5):
    frame = pd.DataFrame({"Demand": SHARES[:, 0], "Price": SHARES[:, 1]}, TIMES)
    for columns, values in ((None, frame.Demand), (["Price"], frame.Price)):
        shape = read_profiles(ames5, ProfileOptions(load_shape=frame, load_columns=columns)).shape
        np.testing.assert_allclose(shape.ravel(), values / values.max())


def test_a_meter_from_a_long_table(long_table):
    loads = ProviderLoads(LoadOptions(meter=long_table[0], meter_columns="DA"), providers=2, periods=24)
    np.testing.assert_allclose(loads.mean, SHARES.mean(axis=0))


def test_a_choice_needs_its_file(ames5):
    with pytest.raises(InputError, match="load_columns chooses from a file"):
        read_profiles(ames5, ProfileOptions(load_shape=np.ones(24), load_columns="x"))
    with pytest.raises(InputError, match="load_sheet chooses from a file"):
        forward_investment_v0.parallel_env(load_sheet="x")
    with pytest.raises(InputError, match="meter_by chooses from a file"):
        ProviderLoads(LoadOptions(meter_by="x"), providers=2, periods=24)
