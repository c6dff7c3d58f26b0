import json
import math
from dataclasses import replace

import numpy as np
import pytest
from pypower.case9 import case9
from pypower.ppoption import ppoption
from pypower.rundcopf import rundcopf

from gridbid.cli import main
from gridbid.envs import day_ahead_v0
from gridbid.market import FileWarning, InputError, clear, load_case, settle
from gridbid.market.commitment import commit
from gridbid.market.line_limits import at_limit
from support import DATA, pglib_file

BINDS = DATA / "grids/angle_limit_binds.m"
AT_10_DEGREES = 100 * math.radians(10) / 0.2
pytestmark = pytest.mark.filterwarnings("error::gridbid.market.FileWarning")


@pytest.fixture
def with_angles(write):
    return lambda angles, name="a.m": write(name, BINDS.read_text().replace("-10 10", angles))


def test_limits_hold_when_asked_for_and_are_warned_of_otherwise():
    day = clear(load_case(BINDS, angle_limits=True))
    assert (day.cost[0], *day.lmp[0]) == pytest.approx((2754.67, 10, 30), abs=0.005)
    with pytest.warns(FileWarning, match=r"tighter than the rating of line 1 \(bus 1 to 2\); keep them"):
        case = load_case(BINDS)
    assert clear(case).cost == clear(load_case(BINDS, angle_limits=False)).cost == pytest.approx(1500)
    assert clear(load_case(case, angle_limits=True)).cost == day.cost


def test_a_limit_beyond_the_rating_is_not_warned_of(write):
    case = load_case(write("a.m", BINDS.read_text().replace("0.2 0 0", "0.2 0 80")))
    assert clear(case).flow[0] == pytest.approx([80])


@pytest.mark.parametrize(
    ("angles", "flow"),
    [
        ("0 0", 150),
        ("-360 360", 150),
        ("NaN NaN", 150),
        ("-10 0", 0),
        ("0 360", 150),
        ("-Inf 10", AT_10_DEGREES),
    ],
)
def test_matpowers_ways_of_writing_no_limit(with_angles, angles, flow):
    assert clear(load_case(with_angles(angles), angle_limits=True)).flow[0] == pytest.approx([flow])


def test_the_flows_of_a_solved_version_1_case_are_not_angles(write):
    text = BINDS.read_text().replace("mpc.version = '2';", "").replace("-10 10", "5 1 -5 -1")
    assert clear(load_case(write("a.m", text), angle_limits=True)).cost == pytest.approx(1500)


def test_limits_that_leave_no_flow_are_refused_only_when_they_hold(with_angles):
    assert clear(load_case(with_angles("10 5"), angle_limits=False)).cost == pytest.approx(1500)
    with pytest.raises(InputError, match="no flow on line 1"):
        clear(load_case(with_angles("10 5"), angle_limits=True))


def test_they_hold_by_default_in_toml(write):
    text = (DATA / "grids/outage_stays_on.toml").read_text().replace("buses = [1]", "buses = [1, 2]")
    text = text.replace('"Coal", bus = 1', '"Coal", bus = 2')
    line = "lines = [{ from_bus = 2, to_bus = 1, reactance = 0.2, angle_max = 10 }]"
    assert clear(load_case(write("a.toml", text + line))).flow[0] == pytest.approx([AT_10_DEGREES])


@pytest.mark.parametrize(
    ("name", "published"),
    [
        ("case3_lmbd", 5.8560e3),
        ("case24_ieee_rts", 7.8122e4),
        ("case39_epri", 1.5067e5),
        ("case300_ieee", 5.2729e5),
    ],
)
def test_sad_variants_cost_what_pglib_publishes(write, name, published):
    """Its BASELINE.md takes a susceptance of x / (r**2 + x**2), and no taps or shifts."""
    file = f"pglib_opf_{name}__sad.m"
    as_pglib = (
        "\nb = mpc.branch; mpc.branch(:, 4) = b(:, 4) + b(:, 3).^2 ./ b(:, 4); mpc.branch(:, 9:10) = 0;"
    )
    case = load_case(write(file, pglib_file(f"sad/{file}").read_text() + as_pglib))
    assert float(f"{clear(case).cost[0]:.4e}") == published


def lopsided(seed):
    """Nine buses with a phase shifter, a negative reactance, and limits that exclude the free optimum."""
    rng, matrices = np.random.default_rng(seed), case9()
    branch = matrices["branch"]
    branch[1, 9], branch[4, 3] = rng.uniform(-4, 4), -0.03
    free = rundcopf(dict(matrices), ppoption(VERBOSE=0, OUT_ALL=0))["bus"][:, 8]
    across = free[branch[:, 0].astype(int) - 1] - free[branch[:, 1].astype(int) - 1]
    branch[:, 11], branch[:, 12] = across - rng.uniform(3, 9, 9), across + rng.uniform(3, 9, 9)
    tight, cut = (1, 4, 7)[seed % 3], rng.uniform(0.05, 0.2)
    branch[tight, 11:13] = (across[tight] + cut, 360) if seed % 2 else (-25, across[tight] - cut)
    return matrices, tight


@pytest.mark.parametrize("seed", range(6))
def test_lopsided_limits_agree_with_pypower(seed):
    matrices, tight = lopsided(seed)
    case, peer = load_case(matrices, angle_limits=True), rundcopf(matrices, ppoption(VERBOSE=0, OUT_ALL=0))
    assert peer["success"]
    assert np.ptp(peer["bus"][:, 13]) > 0.1
    kept_on = replace(case, reserve=2)
    days = clear(case), clear(case, solver="highs"), commit(kept_on, solver="highs").clearing
    assert days[0].fallbacks == 0
    for day in days:
        np.testing.assert_allclose(day.cost, peer["f"], rtol=1e-6)
        np.testing.assert_allclose(day.lmp[0], peer["bus"][:, 13], atol=2e-3)
        np.testing.assert_allclose(day.flow[0], peer["branch"][:, 13], atol=1e-2)
        assert np.flatnonzero(at_limit(case, day.flow[0])).tolist() == [tight]
        money = settle(day)
        assert money.payment.sum() - money.revenue.sum() == pytest.approx(money.congestion_rent.sum())


def test_the_flag_and_the_option(with_angles, capsys):
    path = with_angles("-3 10")
    for command in ("clear", "commit"):
        assert main([command, str(path), "--angle-limits", "--json"]) == 0
        assert json.loads(capsys.readouterr().out)["flow"][0] == pytest.approx([AT_10_DEGREES])
    assert main(["clear", str(with_angles("-3 10", "a__sad.m")), "--no-angle-limits", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["flow"][0] == pytest.approx([150])
    env = day_ahead_v0.parallel_env(case=path, angle_limits=True)
    env.reset(seed=0)
    env.step(dict.fromkeys(env.agents, 0))
    assert env.simulation.state.yesterday.flow.max() == pytest.approx(AT_10_DEGREES)
