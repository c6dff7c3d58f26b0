import pytest

from gridbid.market import load_case
from support import DATA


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
