import pytest

from gridbid.studies import lse_learning
from support.findings import by_id

pytestmark = pytest.mark.slow


def test_ignoring_loses_and_learning_cuts_the_loss():
    findings = by_id(lse_learning.run())
    assert findings["ignoring-loses"].measured.max() < 0
    assert findings["learning-cuts-loss"].measured.min() >= 0.8
    deviation = findings["deviation-falls"].measured
    assert (deviation["learned"] < deviation["first 10 days"] / 2).all()
    for name in ("smart-meters-cut-peak", "comfort-given-up", "real-time-shaves-spike"):
        assert findings[name].verdict == "calibrated"
    assert findings["comfort-given-up-flat"].verdict == "differs"
