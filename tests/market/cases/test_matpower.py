import dataclasses
import importlib
import importlib.util
import math
import re

import numpy as np
import pytest
import scipy.io
from pypower.ext2int import ext2int
from pypower.makeBdc import makeBdc
from pypower.totcost import totcost

from gridbid.base.errors import FileWarning
from gridbid.market import DcLine, Generator, InputError, Line, load_case
from gridbid.market.cases.matlab_expression import Expression
from support import installed


def pypower_case(name):
    return getattr(importlib.import_module(f"pypower.{name}"), name)()


def loads(case):
    return {lse.bus: lse.load[0] for lse in case.lses}


@pytest.fixture
def grid(write, sample):
    """The sample grid, with statements added at its end and one piece of text replaced."""
    return lambda extra="", old="", new="": load_case(
        write("grid.m", sample("grid.m").replace(old, new) + extra)
    )


def test_one_of_everything(grid):
    case = grid()
    assert (case.name, case.base_mva, case.buses) == ("grid", 100, (10, 20, 7, 50))
    assert loads(case) == {20: 92.5, 7: -15, 50: 12}
    assert case.lines == (
        Line(from_bus=10, to_bus=20, reactance=0.1, limit=70),
        Line(from_bus=20, to_bus=7, reactance=0.2 * 1.05, shift=-3),
        Line(from_bus=10, to_bus=7, reactance=0.3),
    )
    assert case.dc_lines == (
        DcLine(from_bus=10, to_bus=50, minimum=-20, capacity=35, fixed_loss=0.5, loss_rate=0.02),
    )
    polynomial, piecewise, dispatchable_load = case.generators
    assert (polynomial.constant, polynomial.linear, polynomial.quadratic) == (100, 14, 0.02)
    assert (polynomial.startup_cost, polynomial.shutdown_cost, polynomial.ramp_up) == (500, 40, 50)
    assert (piecewise.name, piecewise.ramp_down) == ("Gen 3", 120)
    assert (piecewise.constant, piecewise.linear, piecewise.steps) == (50, 20, ((40, 30),))
    assert dispatchable_load == Generator(name="Gen 5", bus=20, minimum=-30, capacity=0, linear=60)


@pytest.mark.parametrize("name", ["case9", "case24_ieee_rts", "case118", "case300"])
def test_network_agrees_with_pypower(name):
    matrices = pypower_case(name)
    matrices["branch"][2, 9] = 4.0
    case = load_case(matrices)
    internal = ext2int(matrices)
    _, flow_by_angle, _, shifted = makeBdc(internal["baseMVA"], internal["bus"], internal["branch"])
    angles = np.random.default_rng(0).normal(size=len(case.buses))
    angle = dict(zip(case.buses, angles, strict=True))
    flows = [
        (angle[line.from_bus] - angle[line.to_bus] - math.radians(line.shift)) / line.reactance
        for line in case.lines
    ]
    np.testing.assert_allclose(flows, flow_by_angle @ angles + shifted)


@pytest.mark.parametrize("name", ["case30pwl", "case30Q", "case24_ieee_rts"])
def test_costs_agree_with_pypower(name):
    matrices = pypower_case(name)
    for unit, row in zip(load_case(matrices).generators, matrices["gencost"], strict=False):
        for output in np.linspace(unit.minimum, unit.capacity, 7):
            rises = np.diff([unit.linear, *(price for _, price in unit.steps)])
            stepped = sum(rise * max(0, output - mw) for rise, (mw, _) in zip(rises, unit.steps, strict=True))
            cost = unit.constant + unit.linear * output + unit.quadratic * output**2 + stepped
            assert cost == pytest.approx(totcost(row[None], np.array([output]))[0])


@pytest.mark.parametrize("in_a_struct", [True, False])
def test_mat_file(tmp_path, in_a_struct):
    matrices = pypower_case("case9")
    scipy.io.savemat(
        tmp_path / "nine.mat", {"mpc": matrices} if in_a_struct else matrices, do_compression=True
    )
    assert load_case(tmp_path / "nine.mat") == dataclasses.replace(load_case(matrices), name="nine")


def test_version_1_and_other_struct_names(grid, write, sample):
    plain = (
        sample("grid.m").replace("function mpc", "function [baseMVA, bus, gen, branch]").replace("mpc.", "")
    )
    assert load_case(write("grid.m", plain)) == grid(old="mpc", new="s") == grid()


@pytest.mark.parametrize(
    ("statements", "load"),
    [
        (
            "[PQ, PV, REF, NONE, BUS_I, ...\n BUS_TYPE, PD, QD] = idx_bus;\n"
            "mpc.bus(:, [PD QD]) = mpc.bus(:, [PD, QD]) / 1e3;",
            0.012,
        ),
        ("define_constants; pf = 0.5; mpc.bus(end, PD) = mpc.bus(end, PD) * cos(acos(pf));", 6),
        ("mpc.bus(mpc.bus(:, 1) == 50, 3) = 7", 7),
        (
            "on = 0;\nif on\n mpc = other;\n for k = 1:2\n end\n"
            "elseif ~on\n mpc.bus(5, 3) = 1;\nelse\n stop\nend",
            1,
        ),
        ("note = ver('x'); mpc.gentype{2} = 'ST'; disp(note)\nreturn\nmpc.bus(5, 3) = 1;", 12),
        ("end\nfunction helper\nmpc.bus(5, 3) = 1;", 12),
    ],
)
def test_statements_after_the_matrices_are_applied(grid, statements, load):
    assert loads(grid(statements))[50] == pytest.approx(load)


@pytest.mark.parametrize(
    "statement",
    [
        "mpc = scale_load(2, mpc);",
        "mpc.bus(:, 3) = rand(5, 1);",
        "factor = input('?'); mpc.bus(:, 3) = mpc.bus(:, 3) * factor;",
        "mpc.bus(:, 3) *= 2;",
        "mpc.bus(3) = 2;",
        "mpc.gen(2, :) = [];",
        "mpc.bus(6, 3) = 1;",
        "mpc.bus = mpc.bus * mpc.bus;",
        "mpc.bus(1:1e12, 3) = 0;",
        "mpc.('bus') = 1;",
        "for k = 1:5, mpc.bus(k, 3) = 0; end",
        "if exist('x'), mpc.baseMVA = 1; end",
        "eval('mpc.baseMVA = 1')",
        "adjust_loads",
    ],
)
def test_statements_not_understood_are_refused_by_line(grid, sample, statement):
    line = sample("grid.m").count("\n") + 1
    with pytest.raises(InputError, match=f"grid.m: line {line}: "):
        grid(statement)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("[1 -2]", [[1, -2]]),
        ("[1 - 2, 3-4 (5 -6)]", [[-1, -1, -1]]),
        ("-2^2 + 2^-1 + 2^3^2", [[60.5]]),
        ("[50/3 135/sqrt(9); 1:2]", [[50 / 3, 45], [1, 2]]),
        ("8/2/2 - 1 - 1", [[0]]),
        ("2.*[1 2]'", [[2], [4]]),
    ],
)
def test_expressions_follow_matlab(text, value):
    assert Expression(text, {}).value().tolist() == value


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("mpc.gencost", "mpc.notes", "the case has no costs"),
        ("90\t30", "90", "line 8: mpc.bus: row 2 has 12 columns, but row 1 has 13"),
        ("90\t30", "90.1.2", "is not understood"),
        ("90\t30", "NaN\t30", "bus row 2: PD is NaN"),
        ("7\t99\t", "7\t98\t", "branch row 5: bus 98 is not in the bus matrix"),
        ("80\t2050", "80\t900", "gen row 3: gencost: the cost is not convex"),
        ("3\t0.02", "4\t0.02", "gen row 1: gencost: a polynomial above the second degree"),
        ("};", "", "line 40: this statement never ends"),
    ],
)
def test_faults_are_named(grid, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        grid(old=old, new=new)


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("mpc.if.map = [1 2];", "interface limits"),
        ("mpc.gen(1, 9) = Inf;", "infinite power limit"),
        ("mpc.branch(1, 4) = 0;", "reactance of 0"),
    ],
)
def test_approximations_are_announced(grid, statement, message):
    with pytest.warns(FileWarning, match=message):
        grid(statement)


def test_case33bw_is_rescaled_from_kilowatts_and_ohms():
    case = load_case(installed("matpower", "data/case33bw.m"))
    assert sum(loads(case).values()) == pytest.approx(3.715)
    assert case.lines[0].reactance == pytest.approx(0.0470 / (12.66**2 / 10))


@pytest.mark.parametrize(
    "text",
    ["a" * 10**6, "a." * 10**5 + "b", "if 1\n" * 10**4, "if " + "-" * 10**4 + "1"],
    ids=["long word", "long name", "nested blocks", "nested signs"],
)
def test_long_junk_is_refused_without_hanging(write, text):
    with pytest.raises(InputError, match=r"junk\.m: line "):
        load_case(write("junk.m", text))
