import json
import subprocess
import sys

import numpy as np
import pytest

from gridbid.cli import main
from gridbid.envs.core.registry import GAMES
from gridbid.studies.catalogue import STUDIES


def test_list_names_everything(capsys):
    assert main(["list"]) == 0
    out = capsys.readouterr().out
    assert all(name in out for name in [*GAMES, *STUDIES, "roth-erev", "truthful", "ames5"])


def test_clear_prints_a_summary_or_json(capsys):
    assert main(["clear", "ames5"]) == 0
    assert "78.24" in capsys.readouterr().out
    assert main(["clear", "ames5", "--json"]) == 0
    day = json.loads(capsys.readouterr().out)
    assert day["buses"] == [1, 2, 3, 4, 5]
    assert day["lmp"][17][1] == pytest.approx(78.24, abs=0.005)
    assert [len(day[key]) for key in ("lmp", "dispatch", "flow", "cost", "shed")] == [24] * 5


def test_clear_with_reserves(capsys):
    flags = ["--reserve", "200", "--reserve-limit", "0,0,150,100,0", "--reserve-price", "0,0,3,4,0"]
    assert main(["clear", "ames5", *flags, "--json"]) == 0
    day = json.loads(capsys.readouterr().out)
    assert day["reserve"][3] == pytest.approx([0, 0, 150, 50, 0])
    assert day["reserve_price"][3] == pytest.approx(4)
    for wrong, cause in [
        (flags[2:], "add --reserve MW"),
        (["--reserve=-1"], "requirement is -1"),
        (["--reserve", "1", "--reserve-limit", "a"], "--reserve-limit must be numbers"),
    ]:
        assert main(["clear", "ames5", *wrong]) == 2
        assert cause in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["clear", "missing.m"], "missing.m"),
        (["clear"], "CASE"),
        (["clear", "ames5", "--solver", "glpk"], "glpk"),
        (["reproduce", "lmp-corelation"], "did you mean 'lmp-correlation'"),
        (["clean"], "clean"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(capsys, arguments, message):
    assert main(arguments) == 2
    printed = capsys.readouterr()
    assert message in printed.err
    assert not printed.out


def test_correlate_agrees_with_numpy_and_keeps_names_as_text(tmp_path, capsys):
    prices = np.random.default_rng(0).normal(40, 9, (48, 2)).round(2)
    rows = [f"2024-08-{1 + k // 24:02} {k % 24:02}:00,{a},{b},25" for k, (a, b) in enumerate(prices)]
    path = tmp_path / "prices.csv"
    path.write_text("\n".join(["time,=1+1,<b>east</b>,flat", *rows]))
    assert main(["correlate", str(path), "--by-day", "--json", "--out", str(tmp_path / "out")]) == 0
    pairs = json.loads(capsys.readouterr().out)["pairs"]
    found = {pair["span"]: pair["correlation"] for pair in pairs if pair["second"] != "flat"}
    spans = {"all": prices, "2024-08-01": prices[:24], "2024-08-02": prices[24:]}
    assert found == pytest.approx({span: np.corrcoef(values.T)[0, 1] for span, values in spans.items()})
    assert {pair["correlation"] for pair in pairs if pair["second"] == "flat"} == {None}
    assert ",'=1+1," in (tmp_path / "out" / "correlations.csv").read_text()
    assert "<b>east" not in (tmp_path / "out" / "report.html").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("code", ["import gridbid.envs", "from gridbid.cli import main; main(['--help'])"])
def test_heavy_libraries_load_only_when_needed(code):
    check = "import sys; sys.exit(sorted({'torch', 'matplotlib', 'pandas'} & set(sys.modules)) or 0)"
    subprocess.run([sys.executable, "-c", f"{code}; {check}"], check=True, stdout=subprocess.DEVNULL)
