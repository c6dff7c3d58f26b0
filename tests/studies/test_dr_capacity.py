import pytest

from gridbid.studies import dr_capacity


def test_full_lmp_raises_total_cost_and_lmp_minus_retail_lowers_it():
    findings = {finding.id: finding for finding in dr_capacity.run().findings}
    # From a separate implementation of the same equations.
    for name, printed, fitted in [
        ("cost-change-full-lmp", 433, 11_596),
        ("cost-change-lmp-minus-retail", -233, -14_512),
        ("payment-change-lmp-minus-retail", -737, -28_255),
    ]:
        for suffix, value, verdict in (("", printed, "reproduced"), ("-fitted", fitted, "calibrated")):
            assert findings[name + suffix].measured == pytest.approx(value, abs=1)
            assert findings[name + suffix].verdict == verdict
    prices = findings["price-dips-fitted"].measured.values()
    assert list(prices) == pytest.approx([47.50, 40.84, 47.07], abs=0.01)
    assert {name for name, finding in findings.items() if finding.verdict == "differs"} == {
        "genco-3-overtakes",
        "unit-payment-falls-once",
        "payment-change-full-lmp",
        "payment-change-full-lmp-fitted",
    }
