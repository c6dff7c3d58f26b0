import json

import pandas as pd
import pytest

from gridbid.cli import main
from gridbid.tables.series import read_series
from support import DATA

pytestmark = pytest.mark.filterwarnings("ignore::gridbid.market.FileWarning")

DOWNLOADS = DATA / "downloads"


def test_what_was_understood_the_first_rows_and_a_plot(capsys):
    assert main(["inspect", str(DOWNLOADS / "green_button_account_preamble.csv"), "--use", "meters"]) == 0
    printed = capsys.readouterr().out
    assert all(part in printed for part in ("'USAGE (kWh)'", "15-minute", "2024-07-08 00:15:00", "0.49", "█"))
    assert "COST" not in printed


def test_the_clean_table_reads_back_and_names_stay_text(write, tmp_path, capsys):
    path = write("a.csv", (DOWNLOADS / "nyiso_lbmp_long.csv").read_text().replace("WEST", "<b>$x$"))
    assert main(["inspect", str(path), "--json", "--out", str(tmp_path / "out")]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["read"][0]["by"], found["first_rows"][0]["CAPITL"]) == ("Name", 38.65)
    pd.testing.assert_frame_equal(read_series(tmp_path / "out" / "table.csv"), read_series(path))
    assert "<b>" not in (tmp_path / "out" / "report.html").read_text()


@pytest.mark.slow
def test_a_run_says_once_how_its_file_was_read(tmp_path, capsys):
    options = ["-o", f"load_shape={DOWNLOADS / 'zipped_csv.zip'}", "-o", "load_columns=West"]
    quick = ["--steps", "2", "--seeds", "1", "--workers", "1", "--out", str(tmp_path / "run")]
    assert main(["run", "day_ahead_v0", *options, *quick]) == 0
    assert capsys.readouterr().err.count("columns 'West'; time 'Time Stamp'") == 1
