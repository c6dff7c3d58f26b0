import numpy as np
import pytest

from gridbid.studies import lse_withholding as study
from gridbid.studies.lse_withholding_games import equilibria
from support.findings import by_id

pytestmark = pytest.mark.slow

# From two separate implementations of the same game: bids, truthful costs and final costs.
EXPECTED = {
    "none": ([0.75, 0.64], [3702.7, 854.5], [3604.4, 770.6]),
    "buc": ([2.30, 0.92], [3877.4, 894.8], [3704.9, 855.4]),
    "rac": ([2.05, 1.20], [3877.4, 894.8], [3744.6, 817.1]),
}


@pytest.mark.parametrize("rule", EXPECTED)
def test_play_ends_at_the_known_equilibrium(rule):
    found, (bids, truthful, final) = study.play(rule), EXPECTED[rule]
    np.testing.assert_allclose(found.bids, bids)
    np.testing.assert_allclose(found.cost[[0, -1]], [truthful, final], atol=0.05)
    ((x, y),), (_, cost) = found.ending.profiles, study.cost_surface(found.game)
    assert cost[x, y] == pytest.approx([cost[:, y, 0].min(), cost[x, :, 1].min()])


def test_bid_based_commitment_has_twelve_equilibria_and_more_uplift():
    found = study.play("buc")
    x = equilibria(found.game)[:, 0]
    assert (len(x), x.min(), x.max()) == pytest.approx((12, 2.05, 2.6))
    assert found.uplift[[0, -1]] == pytest.approx([23, 190], abs=0.5)


def test_verdicts(monkeypatch):
    monkeypatch.setattr(study, "DAYS", 200)  # no finding rests on the learners or on the map
    monkeypatch.setattr(study, "RESERVES", study.RESERVES[:2])
    findings = by_id(study.run(), [f"bids-{rule}{grid}" for rule in EXPECTED for grid in ("", "-congested")])
    congested = [findings[f"bids-{rule}-congested"].measured for rule in EXPECTED]
    np.testing.assert_allclose(congested, [[1.9, 0.78], [2.45, 0.6], [2.25, 0.87]])
    assert {name: finding.verdict for name, finding in findings.items()} == {
        "bids-none-congested": "differs",
        "bids-buc-congested": "differs",
        "bids-rac-congested": "calibrated",
        "little-change-buc": "differs",
        "little-change-rac": "differs",
        "bids-none": "differs",
        "bids-buc": "differs",
        "bids-rac": "differs",
        "ordering": "calibrated",
        "lses-gain": "reproduced",
        "generators-lose": "reproduced",
    }
