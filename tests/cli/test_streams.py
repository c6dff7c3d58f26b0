"""Names that the output's code page lacks, as when a command is piped on Windows."""

import io
import sys

import pytest

from gridbid.cli import main
from gridbid.envs import day_ahead_v0
from support import ROOT


@pytest.fixture(params=[("cp1252", "\\u0141ód\\u017a"), ("ascii", "\\u0141\\xf3d\\u017a"), ("utf-8", "Łódź")])
def shown(request, monkeypatch):
    """Does something with such streams, and counts how often the name is in what it printed."""
    encoding, name = request.param

    def count(action):
        stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", stream)
            patch.setattr(sys, "stderr", stream)
            action()
        return stream.buffer.getvalue().decode(encoding).count(name)

    return count


@pytest.fixture
def case(write):
    return write(
        "grid.toml", (ROOT / "market/cases/built_in/ames5.toml").read_text().replace("GenCo 1", "Łódź")
    )


def test_tables_and_errors(shown, case):
    assert shown(lambda: main(["clear", str(case)])) >= 1
    assert shown(lambda: main(["clear", "Łódź.toml"])) == 1


def test_rendering(shown, case):
    env = day_ahead_v0.parallel_env(case=case, render_mode="human")
    env.reset(seed=0)
    assert shown(env.render) >= 1
