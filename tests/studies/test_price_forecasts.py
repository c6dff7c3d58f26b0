import numpy as np
import pytest

from gridbid.studies import price_forecasts
from support.findings import by_id

pytestmark = pytest.mark.slow


def test_the_pattern_of_agreement():
    findings = by_id(price_forecasts.run())
    assert [name for name, finding in findings.items() if not finding.holds] == ["average-wins-of-three"]
    assert findings["mean-wins"].measured["median day"] == pytest.approx(532, abs=40)
    assert findings["one-method"].measured == {"mean": 0, "last": 8, "average": 1, "reversal": 8}


def test_agreement_dates_from_the_first_window_that_stays_high():
    shares = np.zeros((200, 3, 4))
    shares[:, 0, 0], shares[100:, 1, 0], shares[:150, 2, 0] = 1, 0.9, 1
    days = price_forecasts.Learned(np.zeros((200, 3)), shares).agreed_on("mean")
    np.testing.assert_array_equal(days, [50, 147, np.inf])
