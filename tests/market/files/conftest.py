from pathlib import Path

import pytest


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
    """The text of a file in `samples`."""
    return lambda name: (Path(__file__).parent / "samples" / name).read_text(encoding="utf-8")
