import pytest

from gridbid.studies import cobweb
from support.findings import by_id

pytestmark = pytest.mark.slow


def test_every_claim_is_reproduced():
    findings = by_id(cobweb.run(), ["closed-form", "welfares-sum"])
    assert findings.pop("average-rate-loses").verdict == "calibrated"
    assert [finding.verdict for finding in findings.values()] == ["reproduced"] * 7
    assert findings["flat-rate-wastes"].measured["R=40"] == pytest.approx(102.756, abs=1e-3)
    assert findings["optimal-flat-rate"].measured["FD=60"] == pytest.approx(333.33, abs=0.01)


def test_a_nudged_divergent_path_is_compared_on_every_day():
    path = cobweb.nudged(cobweb.simulate(0.3, 0.0))
    assert path.equilibrium == pytest.approx(37.727, abs=1e-3)
    assert len(path.closed_form()) == cobweb.DAYS + 2
    assert path._replace(b=0.3001).error() > 0.1
