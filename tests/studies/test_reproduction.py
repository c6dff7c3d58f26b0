import json

import pytest

from gridbid.market import InputError
from gridbid.studies import Finding, reproduce, reproduction
from gridbid.studies.findings import against

pytestmark = pytest.mark.slow


def test_all_gathers_each_study_into_one_summary(tmp_path, monkeypatch):
    quick = {name: reproduction.STUDIES[name] for name in ("cobweb", "forward-investment")}
    monkeypatch.setattr(reproduction, "STUDIES", quick)
    result = reproduce("all", tmp_path)
    saved = json.loads((tmp_path / "findings.json").read_text())
    assert saved["study"] == "all"
    assert {finding["study"] for finding in saved["findings"]} == set(result.findings) == set(quick)
    summary = (tmp_path / "report.html").read_text()
    assert all(finding["id"] in summary for finding in saved["findings"])
    assert all((tmp_path / name / "report.html").exists() for name in quick)
    page = (tmp_path / "cobweb/report.html").read_text()
    assert (
        page.index(quick["cobweb"].question)
        < page.index("only if")
        < page.index("<img")
        < page.index("<table")
    )
    with pytest.raises(InputError, match="already exists"):
        reproduce("cobweb", tmp_path)


@pytest.mark.parametrize(
    ("holds", "fitted", "verdict"),
    [(True, (), "reproduced"), (True, ("a slope",), "calibrated"), (False, ("a slope",), "differs")],
)
def test_the_verdict_follows_from_the_run_and_from_what_was_fitted(holds, fitted, verdict):
    assert Finding("id", "claim", 1, 1, holds, "criterion", fitted).verdict == verdict


def test_a_claim_that_holds_without_its_cause_differs():
    finding = Finding("id", "claim", 1, 1, True, "criterion")
    assert against(finding, "random play", finding).verdict == "differs"
