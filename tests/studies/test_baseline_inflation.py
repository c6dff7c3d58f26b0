from gridbid.reports.page import Table
from gridbid.studies import baseline_inflation


def test_learners_choose_as_published_and_take_more_than_truthful_providers():
    result = baseline_inflation.run()
    findings = {finding.id: finding for finding in result.findings}
    assert findings["modal-actions"].measured >= 16
    assert findings["bid-or-abstain"].measured == 18
    assert {finding.verdict for finding in result.findings} == {"calibrated"}

    _, energy, ranking = (block.frame for block in result.blocks if isinstance(block, Table))
    *learners, always_bidding = energy["overpayment (MWh/day)"]
    assert min(learners) > 15 > 5 > abs(always_bidding)
    overpayment = ranking.set_index("rule").overpayment
    assert overpayment["high-5-of-10"] > overpayment["10-of-10"] > overpayment["90-10, BIP 60"]
    assert (ranking.gain > ranking["truthful gain"]).all()
