import pytest

from gridbid.studies import forward_investment
from support.findings import by_id


def test_the_headline_needs_double_counting():
    findings = by_id(
        forward_investment.run(), ["profit-marginal-cost", "orders-marginal-cost", "orders-spot"]
    )
    # From a separate implementation of the same equations.
    for name, profit, verdict in [
        ("marginal-cost", 6.54e7, "calibrated"),
        ("spot", 1.156e8, "calibrated"),
        ("forward", 9.34e7, "differs"),
        ("forward-double-counted", 2.255e8, "calibrated"),
    ]:
        assert findings[f"profit-{name}"].measured == pytest.approx(profit, rel=1e-3)
        assert findings[f"profit-{name}"].verdict == findings[f"orders-{name}"].verdict == verdict
    assert findings["orders-forward-double-counted"].measured == pytest.approx([1, 7 / 8, 11 / 64])
