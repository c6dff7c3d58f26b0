from gridbid.studies import lse_learning


def test_ignoring_loses_and_learning_cuts_the_loss():
    findings = {finding.id: finding for finding in lse_learning.run().findings}
    assert findings["ignoring-loses"].measured.max() < 0
    assert findings["learning-cuts-loss"].measured.min() >= 0.8
    deviation = findings["deviation-falls"].measured
    assert (deviation["learned"] < deviation["first 10 days"] / 2).all()
