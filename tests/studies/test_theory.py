"""The studies that compare with theory, run for fewer days than their reports are."""

import json
from functools import partial

import pytest

from gridbid.studies import inc_dec, pay_as_bid, reproduce, reproduction, virtual_bids
from support.findings import by_id, differing

pytestmark = pytest.mark.slow


def test_fictitious_play_earns_the_mixed_equilibrium_s_profit():
    findings = by_id(pay_as_bid.run(days=100, steps=10_000), ("uniform-equilibria", "no-pure-equilibrium"))
    assert findings["fictitious-mixes"].measured == pytest.approx(0.3, rel=0.05)
    assert findings["fictitious-earnings"].measured["mean"] == pytest.approx(0.3, rel=0.05)
    assert not differing(findings) & {"uniform-equilibria", "no-pure-equilibrium"}


def test_peakers_find_the_inc_dec_game_and_theory_is_counted_apart(tmp_path, monkeypatch):
    quick = {name: reproduction.STUDIES[name] for name in ("forward-investment", "inc-dec")}
    monkeypatch.setattr(reproduction, "STUDIES", quick)
    monkeypatch.setattr(inc_dec, "run", partial(inc_dec.run, days=100))
    verdicts = {each.id: each.verdict for each in reproduce("all", tmp_path).findings["inc-dec"]}
    assert {verdicts[name] for name in ("closed-form", "roth-erev-peakers", "q-learning-peakers")} == {
        "reproduced"
    }
    saved = json.loads((tmp_path / "findings.json").read_text())["findings"]
    assert {each["study"]: each["basis"] for each in saved} == {
        "forward-investment": "published",
        "inc-dec": "theory",
    }
    page = (tmp_path / "report.html").read_text()
    assert page.index("forward-investment") < page.index("counted apart") < page.index("inc-dec")


def test_traders_narrow_the_gap_as_cournot_says():
    findings = by_id(virtual_bids.run(days=20), without_control=("cournot",))
    assert findings["cournot"].measured == pytest.approx([30, 20, 15, 10])
    without, traded = (virtual_bids.learn(virtual_bids.linear(n), "q-learning", 1000) for n in (0, 4))
    assert traded.spread < without.spread / 2
    assert traded.by_lses < without.by_lses < traded.bought
