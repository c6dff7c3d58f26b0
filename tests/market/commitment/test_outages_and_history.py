import itertools
from dataclasses import replace

import numpy as np
import pytest

from gridbid.envs import two_settlement_v0
from gridbid.market import Case, DcLine, Generator, InputError, Lse, load_case
from gridbid.market.commitment import UnitStatus, commit
from support import DATA
from support.commitment import random_system

GRIDS = DATA / "grids"
SOLVERS = pytest.mark.parametrize("solver", ["kernel", "highs"])


def with_coal(**fields):
    case = load_case(GRIDS / "outage_stays_on.toml")
    return replace(case, generators=(replace(case.generators[0], **fields), case.generators[1]))


@SOLVERS
@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("ames_initial_state.dat", 36_521),
        ("outage_stays_on.toml", 16_010),
        ("zero_reserve_forces_unit.toml", 11_000),
        ("availability_rise_ramp.toml", 9_500),
    ],
)
def test_small_days(name, cost, solver):
    assert commit(load_case(GRIDS / name), solver=solver).cost == pytest.approx(cost)


def coal_paths(coal):
    """The cost of each path of the coal unit that keeps its rules, with gas making up the load."""
    for path in itertools.product((False, True), repeat=4):
        held = coal.initial_periods
        past = [held > 0] * abs(held) or [path[0]] * 9
        spells = [(on, len(list(group))) for on, group in itertools.groupby([*past, *path])]
        short = [length < (coal.min_up if on else coal.min_down) for on, length in spells[:-1]]
        if short and held > 0 and not coal.availability[spells[0][1] - held]:
            short[0] = False  # an outage ends a run that began before the day
        if held == 0:  # a rest after an outage cannot have begun before the day
            short += [path[k] and not all(coal.availability[:k]) for k in range(coal.min_down)]
        if not any(short) and (np.array(path) <= coal.availability).all():
            switching = sum(coal.startup_cost if on else coal.shutdown_cost for on, _ in spells[1:])
            yield switching + sum(1010 if on else 5000 for on in path)


@pytest.mark.slow
@pytest.mark.parametrize("availability", list(itertools.product((0, 1), repeat=4)), ids=str)
def test_outages_equal_brute_force(availability):
    for held, (min_up, min_down) in itertools.product((-1, 0, 1), ((1, 1), (3, 1), (2, 3))):
        times = {"initial_periods": held, "min_up": min_up, "min_down": min_down}
        case = with_coal(availability=availability, shutdown_cost=70, **times)
        best = min(coal_paths(case.generators[0]))
        assert commit(case).cost == pytest.approx(best), times
        # A reserve that only both units could meet must not ask for a schedule that does not exist.
        tight = commit(replace(case, reserve=5), solver="highs")
        assert any(tight.cost == pytest.approx(cost) for cost in coal_paths(case.generators[0])), times


def test_a_search_that_is_cut_short_still_keeps_the_outage_rules():
    with pytest.warns(RuntimeWarning, match="time_limit"):
        day = commit(with_coal(), solver="highs", time_limit=1e-9)
    assert day.on[:, 0].tolist() == [True, False, False, False]


@SOLVERS
def test_a_restart_after_an_outage_is_an_ordinary_start(solver):
    day = commit(with_coal(min_down=1, ramp_up=20), solver=solver)
    np.testing.assert_allclose(day.clearing.dispatch[:, 0], [100, 0, 50, 70], atol=1e-6)


def test_a_unit_that_idles_for_nothing_stays_on_through_a_lull():
    day = commit(with_coal(minimum=0, constant=0, startup_cost=0))
    assert day.clearing.dispatch[:, 0] == pytest.approx([100, 0, 100, 100])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_sets_too_small_for_the_load_are_tried_where_they_could_win(seed):
    """Cheap lost load, offers below zero and bids all make small sets attractive."""
    case, before = random_system(3 * seed)
    units = [replace(unit, min_up=1, min_down=1, linear=unit.linear - 25) for unit in case.generators]
    case = replace(case, generators=units, reserve=0, value_of_lost_load=(8, 20, 60)[seed % 3])
    by_milp = commit(case, before=before, gap=0, solver="highs")
    assert commit(case, before=before).cost == pytest.approx(by_milp.cost, abs=0.005)


def test_a_forced_flow_keeps_its_unit_on():
    far = Generator(name="Far", bus=1, capacity=50, linear=30, constant=5)
    case = Case(
        name="link",
        buses=(1, 2),
        generators=(far, Generator(name="Near", bus=2, capacity=200, linear=10)),
        lses=(Lse(name="Town", bus=2, load=100),),
        dc_lines=(DcLine(from_bus=1, to_bus=2, minimum=20, capacity=50),),
    )
    assert commit(case).cost == pytest.approx(5 + 20 * 30 + 80 * 10)


def test_the_initial_state_is_where_commitment_and_an_episode_begin():
    case = with_coal(availability=1, ramp_up=10, initial_periods=2, initial_output=60)
    assert commit(case).clearing.dispatch[:, 0] == pytest.approx([70, 80, 90, 100])
    assert commit(case, before=UnitStatus(0, 0)).clearing.dispatch[0, 0] == pytest.approx(100)
    with pytest.raises(InputError, match="initial_output needs a unit that is on"):
        with_coal(initial_output=60)

    envs = two_settlement_v0.vector_env(2, case=GRIDS / "ames_initial_state.dat", rule="rac")
    for _ in range(2):
        envs.reset(seed=0)
        days = [envs.step(np.zeros(envs.action_space.shape, int))[4]["welfare"].ravel() for _ in range(2)]
        np.testing.assert_allclose(days, [[-36_521] * 2, [-24_024] * 2])
