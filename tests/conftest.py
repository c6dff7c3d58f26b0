import pytest

from gridbid.market import load_case


@pytest.fixture(scope="session")
def ames5():
    return load_case("ames5")
