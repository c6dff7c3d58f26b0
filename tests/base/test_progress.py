import re
import time

from gridbid.base import progress


def test_outside_a_terminal_progress_comes_as_plain_lines_while_the_work_goes_on(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_FIRST_LINE_SECONDS", 0.01)
    monkeypatch.setattr(progress, "_LINE_SECONDS", 0.01)
    wanted, written, deadline = "Seeds [a]: 0 of 1; Training: 1,002 of 2,000\n", "", time.monotonic() + 20
    with progress.progress_bars():
        for _ in progress.track([0], "Seeds [a]"):
            for step in progress.track(range(1000, 2000), "Training", 2000, 1000):
                while step == 1002 and wanted not in written and time.monotonic() < deadline:
                    time.sleep(0.01)
                    printed = capsys.readouterr()
                    assert not printed.out
                    written += printed.err
    assert re.search(rf"^\[0:00:\d\d\] {re.escape(wanted)}", written, re.M)
    assert "\x1b" not in written


def test_short_work_writes_nothing(capsys):
    with progress.progress_bars():
        assert list(progress.track(range(3), "Training")) == [0, 1, 2]
    assert capsys.readouterr() == ("", "")
