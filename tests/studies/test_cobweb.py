import pytest

from gridbid.studies import cobweb


def test_every_claim_is_reproduced():
    findings = cobweb.run().findings
    assert [finding.verdict for finding in findings] == ["reproduced"] * 5


def test_a_nudged_divergent_path_is_compared_on_every_day():
    path = cobweb.nudged(cobweb.simulate(0.3, 0.0))
    assert path.equilibrium == pytest.approx(37.727, abs=1e-3)
    assert len(path.closed_form()) == cobweb.DAYS + 2
    assert path._replace(b=0.3001).error() > 0.1
