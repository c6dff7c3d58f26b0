"""Programs written against a release keep working. See `support/pins.py`."""

import importlib

import numpy as np
import pytest

from support import pins


def test_nothing_public_has_gone_or_changed():
    found = pins.names()
    assert {name: found.get(name) for name in pins.pinned("names")} == pins.pinned("names")


def test_nothing_is_public_by_accident():
    assert pins.names().keys() - pins.pinned("names").keys() == set()
    assert {key.split()[0] for key in pins.pinned("trajectories")} == set(pins.GAMES)


@pytest.mark.parametrize(
    ("variant", "expected"),
    pins.pinned("trajectories").items(),
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_a_seeded_trajectory_is_unchanged(variant, expected):
    name, kind = variant.split()
    found = pins.trajectory(name, kind == "continuous")
    for key, values in expected.items():
        np.testing.assert_allclose(found[key], values, rtol=1e-5, atol=1e-4, err_msg=key)


def test_every_released_module_still_imports():
    for name in pins.pinned("modules"):
        importlib.import_module(f"gridbid.{name}")
    from gridbid.market.files.series import read_series
    from gridbid.market.validation import InputError

    assert read_series is importlib.import_module("gridbid.tables.series").read_series
    assert InputError is importlib.import_module("gridbid.market").InputError
