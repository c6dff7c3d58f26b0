import sys

import pytest

from gridbid.training import run


@pytest.fixture
def _no_figures(monkeypatch):
    """A run's report takes longer to draw than these runs take to play."""
    monkeypatch.setattr(sys.modules[run.__module__], "write_run_report", lambda path, *_: path.touch())
