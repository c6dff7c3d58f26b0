import json

import pytest

from gridbid.cli import main

pytestmark = pytest.mark.slow


def test_the_papers_tables_come_out(tmp_path, capsys):
    assert main(["reproduce", "lmp-correlation", "--json", "--out", str(tmp_path)]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed == json.loads((tmp_path / "findings.json").read_text())
    findings = {finding["id"]: finding for finding in printed["findings"]}
    assert findings["tables-inside-band"]["measured"] >= 52
    assert findings["tables-inside-band"]["verdict"] == "reproduced"
    assert findings["mean-lmp"]["measured"] == pytest.approx(143, abs=4)
    assert findings["mean-lmp"]["verdict"] == "reproduced"
    assert findings["genco-3-sets-lmp"]["measured"] == pytest.approx([1, 1, 1], abs=0.005)
    assert findings["genco-4-runs-against"]["verdict"] == "differs"
    assert findings["influence-shifts"]["verdict"] == "calibrated"
    assert findings.pop("tables-inside-band-printed")["measured"] == pytest.approx(51, abs=3)
    assert {finding["control"]["verdict"] for finding in findings.values()} == {"differs"}
    assert (tmp_path / "report.html").read_text().count("data:image/png") == 5
