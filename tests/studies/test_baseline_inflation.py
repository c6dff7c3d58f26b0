import pytest

from gridbid.reports.page import Table
from gridbid.studies import baseline_inflation
from support.findings import by_id

pytestmark = pytest.mark.slow


def test_learners_choose_as_published_and_take_more_than_truthful_providers():
    result = baseline_inflation.run()
    findings = by_id(result)
    assert findings["modal-actions"].measured >= 16
    assert findings["bid-or-abstain"].measured == 18
    assert {finding.verdict for finding in result.findings} == {"calibrated"}

    inflation, _, energy, ranking = (block.frame for block in result.blocks if isinstance(block, Table))
    # From a separate implementation, on other luck.
    assert list(inflation["baseline (MW)"]) == pytest.approx([5, 4.71, 5.40, 3.73, 3.88, 5.42], abs=0.2)
    assert list(inflation["if it offered daily"]) == pytest.approx(
        [5, 3.76, 0.28, 0.25, 0.25, 0.08], abs=0.05
    )
    *learners, always_bidding = energy["overpayment (MWh/day)"]
    assert min(learners) > 15 > 5 > abs(always_bidding)
    overpayment = ranking.set_index("rule").overpayment
    assert overpayment["high-5-of-10"] > overpayment["10-of-10"] > overpayment["90-10, BIP 60"]
    assert overpayment["high-5-of-10, last 30 days"] < overpayment["high-5-of-10"] / 2
    assert (ranking.gain > ranking["truthful gain"]).all()
