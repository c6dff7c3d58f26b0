import pytest

from gridbid.studies import dr_capacity
from support.findings import by_id, differing

pytestmark = pytest.mark.slow


def test_full_lmp_raises_total_cost_and_lmp_minus_retail_lowers_it():
    findings = by_id(dr_capacity.run())
    # From a separate implementation of the same equations.
    for name, printed, fitted in [
        ("cost-change-full-lmp", 433, 11_596),
        ("cost-change-lmp-minus-retail", -233, -14_512),
        ("payment-change-lmp-minus-retail", -737, -28_255),
    ]:
        for suffix, value in (("", printed), ("-fitted", fitted)):
            assert findings[name + suffix].measured == pytest.approx(value, abs=1)
    prices = findings["price-dips-fitted"].measured.values()
    assert list(prices) == pytest.approx([47.50, 40.84, 47.07], abs=0.01)
    assert all(finding.fitted for finding in findings.values())
    assert differing(findings) == {
        "capacities-drop",
        "price-dips",
        "cost-change-full-lmp-fitted",
        "genco-3-overtakes",
        "unit-payment-falls-once",
        "payment-change-full-lmp",
        "payment-change-full-lmp-fitted",
    }
