import numpy as np
import pytest

from gridbid.studies import cattle_returns
from support.findings import by_id

pytestmark = pytest.mark.slow


def test_both_propositions_and_the_corollary_hold():
    findings = by_id(cattle_returns.run(), ["shocks-do-not-predict"]).values()
    assert [finding.holds for finding in findings] == [True] * 4


def test_autocorrelation_finds_a_known_process():
    noise = np.random.default_rng(0).normal(size=(2001, 50))
    estimate = cattle_returns.autocorrelation(noise[1:] + noise[:-1])
    assert estimate.near(np.array([0.5, 0, 0, 0, 0, 0, 0, 0])).all()
    assert not estimate.near(0)[0]
