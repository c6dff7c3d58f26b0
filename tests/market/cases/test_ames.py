import math
import re

import pytest

from gridbid.base.errors import FileWarning
from gridbid.market import InputError, Line, clear, load_case
from gridbid.market.commitment import commit
from support import DATA


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["ames4.dat", "ames5.dat"])
def test_both_versions_give_the_same_supply(write, sample, name):
    """The ramp is 60 MW an hour in version 4, and 1 MW a minute in version 5."""
    case = load_case(write(name, sample(name)))
    (unit,) = case.generators
    assert (unit.constant, unit.linear, unit.quadratic) == (400, 14, 0.005)
    assert (unit.minimum, unit.capacity, unit.startup_cost, unit.shutdown_cost) == (5, 300, 900, 50)
    assert (unit.min_up, unit.min_down, unit.ramp_up, unit.ramp_down) == (3, 2, 60, math.inf)
    assert (unit.initial_periods, unit.initial_output) == (1, 40)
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


@pytest.mark.parametrize(
    ("name", "unused"),
    [
        ("ames4_three_buses.dat", ["#GenLearningData", "Max_Day, Random_Seed"]),
        ("ames5_three_buses.dat", ["#ReservePercent", "MaxDay, BalPenPos"]),
    ],
)
def test_a_whole_file_of_either_version_commits_as_worked_by_hand(name, unused):
    with pytest.warns(FileWarning) as caught:
        case = load_case(DATA / "samples" / name)
    assert all(str(each.message).endswith(part) for each, part in zip(caught, unused, strict=True))
    assert (case.lines[0].reactance, case.generators[1].ramp_up) == (pytest.approx(0.1), 90)
    # At the peak, line 1-3 would carry 90/3 + 120*2/3 = 110 MW. Each MW from GenCo2 takes 2/3 MW off it.
    day = commit(case)
    assert day.on[:, 1].tolist() == [False] * 8 + [True] * 8 + [False] * 8
    assert day.clearing.lmp[12] == pytest.approx([12, 27, 42])
    assert day.cost == pytest.approx(8 * (12 * (90 + 180 + 130) + 42 * 30 + 70) + 300 + 20)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("ending", "limit"), [("0.04", 30 / 0.08), ("0.04 20", 20), ("0.04 20 5", 20)])
def test_version_5_bids_of_each_width(write, sample, ending, limit):
    case = load_case(write("a.dat", sample("ames5.dat").replace("0.04 20 5", ending)))
    lse = case.lses[0]
    assert (lse.linear[0], lse.quadratic[0], lse.limit[0]) == (30, 0.04, limit)
    # Alone, the bid would take the line's 250 MW less the fixed 100.
    assert clear(case).sensitive[0, 0] == pytest.approx(min(limit, 150))


def test_a_flat_bid_needs_a_limit(write, sample):
    with pytest.raises(InputError, match="LSE1 bids without SLMax, so f must be above 0"):
        load_case(write("a.dat", sample("ames5.dat").replace("0.04 20 5", "0")))


def test_only_version_5_needs_the_flag_for_its_bids(write, sample):
    with pytest.warns(FileWarning, match="#LSEDataPriceSensitiveDemand, as AMES 5 does without"):
        five = load_case(write("a.dat", sample("ames5.dat").replace("PriceSensitiveDemandFlag 1", "")))
    four = load_case(write("a.dat", sample("ames4.dat").partition("#LSEDataHybridDemandStart")[0]))
    assert (five.lses[0].limit, four.lses[0].limit) == ((0,) * 24, (20,) * 24)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("ames5.dat", "900 900", "900 700", "the HotStartUpCost of GenCo1"),
        ("ames5.dat", "1 0 0 0", "1 0 2 0", "the StartupRampLim of GenCo1"),
        ("ames5.dat", "1 0 0 0", "1 0 0 2", "the ShutdownRampLim of GenCo1"),
        ("ames5.dat", "40 1 3", "40 -1 3", "the PowerT0 of GenCo1"),
        ("ames5.dat", "NDGData", "LSEDataHybridDemand", "the section #LSEDataHybridDemand"),
        ("ames4.dat", "0 0 1 1", "0 0 0 1", "the Schedule of GenCo1"),
        ("ames4.dat", "BranchData", "LineData", "it is read as version 4"),
    ],
)
def test_columns_that_are_not_used_are_announced(write, sample, name, old, new, message):
    with pytest.warns(FileWarning, match=message):
        load_case(write("a.dat", sample(name).replace(old, new)))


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
        ("GenCo1 40 1 3", "GenCo1 40 1.5 3", "line 21: UnitOnT0State should be a whole number"),
        ("NumberOfBuses 2", "NumberOfBuses 1e9", "from 1 to 1,000,000"),
    ],
)
def test_faults_are_named(write, sample, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_case(write("a.dat", sample("ames5.dat").replace(old, new)))
