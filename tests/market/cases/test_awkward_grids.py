"""Case files that could give a plausible, wrong price without a word."""

import json
from dataclasses import replace

import numpy as np
import pytest
import scipy.io
from pypower.case9 import case9
from pypower.ppoption import ppoption
from pypower.rundcopf import rundcopf

from gridbid.market import DcLine, FileWarning, InputError, clear, load_case
from support import DATA

GRIDS = DATA / "grids"
pytestmark = pytest.mark.filterwarnings("error::gridbid.market.FileWarning")


@pytest.mark.parametrize(("name", "cost"), [("pwl_repeated_point.m", 2000), ("bus_type_zero.m", 1500)])
def test_ordinary_oddities_clear(name, cost):
    assert clear(load_case(GRIDS / name)).cost == pytest.approx([cost])


def test_a_repeated_point_may_be_anywhere_but_may_not_jump(write):
    def cost(points, limits="200 0"):
        text = (GRIDS / "pwl_repeated_point.m").read_text().replace("1 200 0;", f"1 {limits};", 1)
        return clear(load_case(write("a.m", text.replace("0 0 100 1000 200 3000 200 3000", points)))).cost

    assert cost("0 0 0 0 100 1000 200 3000") == cost("0 0 100 1000 100 1000 200 3000") == pytest.approx(2000)
    assert cost("50 700 " * 4, limits="50 50") == pytest.approx(700 + 100 * 30)
    for points in ("0 0 100 1000 100 1500 200 3000", "50 700 " * 4):
        with pytest.raises(InputError, match="two or more points that rise in MW"):
            cost(points)


def test_an_unknown_table_is_named_in_every_kind_of_file(write, tmp_path):
    text, matrices = (GRIDS / "closed_switch.m").read_text(), case9() | {"switch": np.ones((1, 7))}
    scipy.io.savemat(tmp_path / "a.mat", matrices)
    plain = write(
        "a.m",
        "define_constants;\n" + text.partition("\n")[2].replace("mpc.", "").replace("switch =", "switches ="),
    )
    for source in (GRIDS / "closed_switch.m", matrices, tmp_path / "a.mat", plain):
        with pytest.warns(FileWarning, match=r": mpc\.switch(es)? is not used"):
            load_case(source)


def test_results_labels_and_empty_tables_are_not_warned_of():
    solved = rundcopf(case9(), ppoption(VERBOSE=0, OUT_ALL=0))
    case = load_case(solved | {"svc": np.zeros((0, 11)), "branch_name": list("abcdefghi"), "note": "hi"})
    assert clear(case).cost == pytest.approx(solved["f"])


def test_a_dc_line_that_creates_energy_is_announced_and_the_cure_works():
    with pytest.warns(FileWarning, match="bus 1 to bus 2 can create energy: its losses turn into gains"):
        case = load_case(GRIDS / "dcline_reverse_gain.m")
    one_way = [DcLine(from_bus=a, to_bus=b, capacity=100, loss_rate=0.1) for a, b in ((1, 2), (2, 1))]
    assert clear(replace(case, dc_lines=one_way)).cost == pytest.approx(80 / 0.9 * 10)
    with pytest.warns(FileWarning, match="its fixed_loss is negative"):
        DcLine(from_bus=1, to_bus=2, capacity=100, fixed_loss=-1)


def test_pandapowers_export_of_dc_lines_is_refused():
    exported = json.loads((GRIDS / "pandapower_dcline_export.json").read_text())
    with pytest.raises(InputError, match="pandapower's export leaves DC lines out"):
        load_case(exported)
    assert not load_case(exported | {"dcline": np.zeros((0, 2))}).dc_lines
