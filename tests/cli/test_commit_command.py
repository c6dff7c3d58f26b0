import json

import pandas as pd
import pytest

from gridbid.cli import main
from support import DATA

GRIDS = DATA / "grids"


def test_the_schedule_is_drawn_in_the_terminal(capsys):
    assert main(["commit", str(GRIDS / "ames_initial_state.dat")]) == 0
    out = capsys.readouterr().out
    assert "..." + "#" * 21 in out
    assert "Cost $36,521.00" in out


def test_json_stands_alone_beside_a_report_and_a_warning(write, tmp_path, capsys):
    text = (GRIDS / "zero_reserve_forces_unit.toml").read_text().replace("Big", "=<b>$^$")
    assert main(["commit", str(write("a.toml", text)), "--json", "--out", str(tmp_path / "out")]) == 0
    output = capsys.readouterr()
    day = json.loads(output.out)
    assert (day["cost"], day["on"], day["shed"]) == (11_000, [[True, False]], [[1]])
    assert "load was shed" in output.err
    rows = pd.read_csv(tmp_path / "out/schedule.csv")
    assert rows[["generator", "on", "dispatch"]].to_numpy().tolist() == [
        ["Small", 1, 100],
        ["'=<b>$^$", 0, 0],
    ]
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "=&lt;b&gt;" in page
    assert "load was shed" in page
    assert (tmp_path / "out/schedule.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--gap", "2"], "gap"),
        (["--date", "2020-07-15"], "no dated series"),
        (["--out", str(GRIDS)], "exists"),
    ],
)
def test_bad_input_is_refused(capsys, flags, message):
    assert main(["commit", "zhao4", *flags]) == 2
    assert message in capsys.readouterr().err
