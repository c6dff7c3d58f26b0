import gc
import os

import pytest

from gridbid.market import load_case
from support import DATA

# Each core has a worker already, and torch's threads would spin while they wait for one.
os.environ.setdefault("OMP_NUM_THREADS", "1")


def pytest_collection_finish():
    """Collecting imports every library, which the garbage collector would search again and again."""
    gc.freeze()


@pytest.fixture
def _no_figures(monkeypatch):
    """A run's report takes longer to draw than these runs take to play."""
    monkeypatch.setattr("gridbid.training.running.runs.write_run_report", lambda path, *_: path.touch())


@pytest.fixture(scope="session")
def ames5():
    return load_case("ames5")


@pytest.fixture
def write(tmp_path):
    """Save text or bytes under a file name, and give the path."""

    def save(name, contents):
        path = tmp_path / name
        path.write_bytes(contents if isinstance(contents, bytes) else contents.encode())
        return path

    return save


@pytest.fixture
def sample():
    """The text of a file in `data/samples`."""
    return lambda name: (DATA / "samples" / name).read_text(encoding="utf-8")
