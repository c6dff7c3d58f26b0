import math
import re

import pytest

from gridbid.base.errors import FileWarning
from gridbid.market import InputError, Line, load_case


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["ames4.dat", "ames5.dat"])
def test_both_versions_give_the_same_supply(write, sample, name):
    case = load_case(write(name, sample(name)))
    (unit,) = case.generators
    assert (unit.constant, unit.linear, unit.quadratic) == (400, 14, 0.005)
    assert (unit.minimum, unit.capacity, unit.startup_cost, unit.shutdown_cost) == (5, 300, 900, 50)
    assert (unit.min_up, unit.min_down, unit.ramp_up, unit.ramp_down) == (3, 2, 60, math.inf)
    assert case.lines == (Line(from_bus=1, to_bus=2, reactance=0.1, limit=250),)
    assert (case.lses[0].linear, case.lses[0].quadratic) == (tuple(range(30, 54)), (0.04,) * 24)


def test_hybrid_flags_choose_the_demand_by_hour(write, sample):
    (lse,) = load_case(write("a.dat", sample("ames4.dat"))).lses
    assert (lse.load[:3], lse.limit[:3]) == ((100, 0, 102), (0, 20, 20))


@pytest.mark.parametrize(("flag", "limit"), [(0, 0), (1, 20)])
def test_version_5_demand(write, sample, flag, limit):
    lse, wind = load_case(write("a.dat", sample("ames5.dat").replace("Flag 1", f"Flag {flag}"))).lses
    assert (lse.load, lse.limit) == (tuple(range(100, 124)), (limit,) * 24)
    assert (wind.bus, wind.load) == (1, (-9,) * 24)


def test_each_ignored_section_is_announced(write, sample):
    extra = "MaxDay 3\n#AlertGenCoStart\nGenCo1\n#AlertGenCoEnd\n#ZoneDataStart\n#ZoneDataEnd\n"
    with pytest.warns(FileWarning) as caught:
        load_case(write("a.dat", sample("ames5.dat") + extra))
    assert [str(each.message).split()[-1] for each in caught] == ["#AlertGenCo", "#ZoneData", "MaxDay"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("250 0.1", "250 0,1", "line 6: '0,1' is not a number"),
        ("300 1000", "300", "line 11: a row of #GenData should have 9 or 11 columns"),
        ("#LineDataEnd", "", "line 5: #LineDataStart has no #LineDataEnd"),
        ("2 23 10", "2 22 10", "LSE1 should bid once for each hour"),
        ("NumberOfBuses 2", "NumberOfBuses 1e9", "from 1 to 1,000,000"),
    ],
)
def test_faults_are_named(write, sample, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_case(write("a.dat", sample("ames5.dat").replace(old, new)))
