"""A known series comes back from any mix of layouts, or the file is refused. It never gives other numbers."""

import ast
import re
import warnings

import numpy as np
import pytest

from gridbid.market import FileWarning, InputError
from gridbid.tables.series import read_series
from support.layouts import random_file

pytestmark = pytest.mark.filterwarnings("ignore::gridbid.market.FileWarning")

SEEDS = range(40)


def read_as_its_owner_would(path, known):
    """Answer what is asked: facts from `known`, and choices as they are suggested. Else the error.

    The first of several like sheets is read with a warning, which asks as an error does.
    """
    options = {}
    while True:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("error", "reading the sheet .* may be meant", FileWarning)
                return read_series(path, use="load", **options)
        except (InputError, FileWarning) as error:
            asked = re.search(r" with (\w+=.*) \(--", str(error))
            keywords = ast.parse(f"f({asked[1]})").body[0].value.keywords if asked else []
            answers = {each.arg: known.get(each.arg, ast.literal_eval(each.value)) for each in keywords}
            if not answers or answers.keys() & {"fill_gaps", *options}:
                return error
            options |= answers


def outcome(seed, write):
    file = random_file(seed)
    found = read_as_its_owner_would(write(file.name, file.data), file.known)
    if isinstance(found, InputError):
        # The order of the rows may be all that tells the repeated hour's two readings apart.
        assert file.damaged or "shuffled" in file.features, (seed, file.features, found)
        return "refused"
    assert not file.damaged, (seed, file.features)
    assert sorted(found) == sorted(file.truth), (seed, file.features)
    assert list(found.index.tz_localize(None)) == list(file.truth.index.tz_localize(None)), seed
    np.testing.assert_array_equal(found[list(file.truth)], file.truth, err_msg=f"{seed} {file.features}")
    return "read"


@pytest.mark.slow
def test_the_series_or_a_refusal(write):
    outcomes = [outcome(seed, write) for seed in SEEDS]
    assert outcomes.count("read") > 0.7 * len(SEEDS)
    assert "refused" in outcomes
