from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from gridbid.market import (
    Bids,
    Case,
    Generator,
    InputError,
    Line,
    Lse,
    Offers,
    Reserves,
    auction,
    clear,
    load_case,
    settle,
)
from gridbid.market.reserves import stack_reserves
from support.reserves import four_units

FOUR_UNITS = four_units([400])
FREE = Reserves(requirement=250, limit=[0, 160, 190, 0], price=0)
PRICED = Reserves(requirement=250, limit=[0, 160, 190, 150], price=[0, 0, 5, 7])


@pytest.mark.parametrize("solver", ["kernel", "highs"])
@pytest.mark.parametrize(
    ("reserves", "table"),
    [
        (FREE, [(420, 17, 0), (470, 20, 3), (720, 28, 11)]),
        (PRICED, [(320, 17, 5), (470, 20, 5), (560, 22, 7), (620, 24, 7), (720, 28, 11)]),
    ],
)
def test_the_textbook_table(reserves, table, solver):
    lowest = 300
    for highest, energy, reserve in table:
        # At the end of a range only the kernel has a rule: the price of the last MW.
        loads = np.linspace(lowest + 0.5, highest - 0.5 * (solver == "highs"), 4)
        day = clear(FOUR_UNITS, bids=Bids(fixed=loads[:, None]), reserves=reserves, solver=solver)
        np.testing.assert_allclose(day.lmp[:, 0], energy, atol=1e-7)
        np.testing.assert_allclose(day.reserve_price, reserve, atol=1e-7)
        np.testing.assert_allclose(day.reserve.sum(axis=1), 250)
        assert day.reserve.shape == (4, 4)
        assert day.fallbacks == 0
        lowest = highest


def test_lses_pay_for_reserve_by_their_load():
    case = replace(four_units(0), lses=(Lse(name="A", bus=1, load=450), Lse(name="B", bus=1, load=150)))
    day = clear(case, reserves=Reserves(250, limit=[0, 160, 190, 0]))  # energy is at 28, and reserve at 11
    assert settle(day).payment[0] == pytest.approx([450 * 28 + 0.75 * 250 * 11, 150 * 28 + 0.25 * 250 * 11])


def test_reserve_falls_short_before_load_is_shed():
    day = clear(FOUR_UNITS, bids=Bids(fixed=[[800], [1000]]), reserves=FREE)
    np.testing.assert_allclose(day.reserve_shortfall, [80, 250])
    np.testing.assert_allclose(day.shed[:, 0], [0, 30])
    np.testing.assert_allclose(day.lmp[:, 0], [1020, 10_000])
    np.testing.assert_allclose(day.reserve_price, [1000, 1000])


def test_no_requirement_changes_nothing(ames5):
    plain, day = clear(ames5), clear(ames5, reserves=Reserves(0, price=3))
    np.testing.assert_allclose(day.lmp, plain.lmp, atol=1e-9)
    for each in (day, plain):
        assert each.reserve.shape == (24, 5)
        assert not each.reserve.any()
        assert each.reserve_price.shape == (24,)
        assert not each.reserve_price.any()


def random_market(seed, whole_numbers):
    """A ring with a chord, tight lines, and requirements from none to more than there is."""
    rng = np.random.default_rng(seed)
    buses, units, hours = rng.integers(3, 8), rng.integers(3, 10), 6

    def draw(low, high, size=None):
        values = rng.uniform(low, high, size)
        return np.ceil(values / 10) * 10 if whole_numbers else values

    ends = [(k, (k + 1) % buses) for k in range(buses)] + [(0, 2)]
    case = Case(
        name="random",
        buses=list(range(buses)),
        lines=[
            Line(from_bus=a, to_bus=b, reactance=float(draw(5, 30)) / 100, limit=float(draw(20, 120)))
            for a, b in ends
        ],
        generators=[
            Generator(
                name=f"unit {k}",
                bus=int(rng.integers(buses)),
                linear=float(draw(5, 60)),
                capacity=float(draw(40, 160)),
                minimum=float(draw(0, 20)) * (k % 3 == 0),
            )
            for k in range(units)
        ],
        lses=[
            Lse(name=f"load {k}", bus=k, load=draw(1, 90 * units / buses, hours).tolist())
            for k in range(buses)
        ],
    )
    limit = draw(0, 90, (hours, units)) * (rng.random(units) > 0.2)
    price = draw(0, 20, (hours, units)) * (not whole_numbers or rng.random(units) > 0.5)
    return case, Reserves(draw(1, 40 * units, hours), limit, price, shortage_price=500)


def by_scipy(case, reserves, hour):
    """Cost, LMPs and reserve price. Columns: output, reserve, shortfall, shedding, spill, angles."""
    units, buses = len(case.generators), len(case.buses)
    at_bus = np.eye(buses)[:, [unit.bus for unit in case.generators]]
    incidence = np.array([np.eye(buses)[line.from_bus] - np.eye(buses)[line.to_bus] for line in case.lines])
    flow = incidence / np.array([[line.reactance] for line in case.lines])
    load, least = [lse.load[hour] for lse in case.lses], at_bus @ [unit.minimum for unit in case.generators]
    rest = np.zeros((len(flow), 2 * units + 1 + 2 * buses))
    result = linprog(
        [*(unit.linear for unit in case.generators), *reserves.price[hour], 500]
        + [10_000] * 2 * buses
        + [0] * buses,
        A_ub=np.vstack(
            [
                np.r_[np.zeros(units), -np.ones(units + 1), np.zeros(3 * buses)],
                np.c_[np.eye(units), np.eye(units), np.zeros((units, 1 + 3 * buses))],
                np.c_[rest, flow],
                np.c_[rest, -flow],
            ]
        ),
        b_ub=[-reserves.requirement[hour], *(unit.capacity for unit in case.generators)]
        + [line.limit for line in case.lines] * 2,
        A_eq=np.c_[at_bus, np.zeros((buses, units + 1)), np.eye(buses), -np.eye(buses), -incidence.T @ flow],
        b_eq=load,
        bounds=[(unit.minimum, None) for unit in case.generators]
        + [(0, most) for most in (*reserves.limit[hour], None, *load, *least)]
        + [(None, None)] * buses,
    )
    return result.fun, result.eqlin.marginals, -result.ineqlin.marginals[0]


def total_cost(day):
    return day.cost + 500 * day.reserve_shortfall + 10_000 * (day.shed + day.spill).sum(axis=-1)


def test_prices_agree_with_scipy_under_congestion_and_shortage():
    congested = short = coupled = 0
    for seed in range(40):
        case, reserves = random_market(seed, whole_numbers=False)
        day = clear(case, reserves=reserves)
        cost, lmp, price = (
            np.array(each) for each in zip(*(by_scipy(case, reserves, h) for h in range(6)), strict=True)
        )
        np.testing.assert_allclose(total_cost(day), cost, rtol=1e-9)
        np.testing.assert_allclose(day.lmp, lmp, atol=1e-5)
        np.testing.assert_allclose(day.reserve_price, price, atol=1e-6)
        assert day.fallbacks == 0
        congested += (np.ptp(lmp, axis=1) > 1).sum()
        short += (day.reserve_shortfall > 0).sum()
        coupled += (abs(lmp - clear(case).lmp).max(axis=1) > 1).sum()
    assert min(congested, short, coupled) > 40


@pytest.mark.parametrize("seed", range(30))
def test_ties_are_settled_the_same_way_by_any_route(seed):
    case, reserves = random_market(seed, whole_numbers=True)
    day = clear(case, reserves=reserves)
    np.testing.assert_allclose(total_cost(day), [by_scipy(case, reserves, h)[0] for h in range(6)], rtol=1e-9)
    backwards = clear(
        replace(case, generators=case.generators[::-1]),
        bids=Bids(fixed=day.bids.fixed[::-1]),
        reserves=Reserves(
            reserves.requirement[::-1], reserves.limit[::-1, ::-1], reserves.price[::-1, ::-1], 500
        ),
    )
    assert day.fallbacks == backwards.fallbacks == 0
    np.testing.assert_allclose(backwards.reserve[::-1, ::-1], day.reserve, atol=1e-5)
    np.testing.assert_allclose(backwards.lmp[::-1], day.lmp, atol=1e-5)
    np.testing.assert_allclose(backwards.reserve_price[::-1], day.reserve_price, atol=1e-5)
    money = settle(day)
    np.testing.assert_allclose(
        money.payment.sum(axis=1) - money.revenue.sum(axis=1),
        money.congestion_rent + money.spill_charge,
        atol=1e-5,
    )


def test_curved_and_stepped_offers_agree_with_highs(ames5):
    reserves = Reserves(400, limit=[30, 30, 150, 100, 200], price=[1, 2, 3, 4, 5])
    for offers in (None, Offers(step_from=[[80]], step_price=[[41], [42], [43], [44], [45]])):
        ours, theirs = (clear(ames5, offers, reserves=reserves, solver=each) for each in ("kernel", "highs"))
        assert ours.fallbacks == 0
        assert ours.reserve_price.max() > 5
        np.testing.assert_allclose(ours.cost, theirs.cost, rtol=1e-7)
        np.testing.assert_allclose(ours.lmp, theirs.lmp, atol=5e-3)
        np.testing.assert_allclose(ours.reserve_price, theirs.reserve_price, atol=5e-3)


@pytest.mark.slow
def test_a_real_system_agrees_with_highs():
    case = load_case("rts-gmlc").on("2020-07-15")
    limit = [0.2 * unit.capacity * (unit.linear > 0) for unit in case.generators]
    ours, theirs = (clear(case, reserves=Reserves(1300, limit), solver=each) for each in ("kernel", "highs"))
    assert ours.fallbacks == 0
    assert ours.reserve_price.max() > 0
    np.testing.assert_allclose(ours.cost, theirs.cost, rtol=1e-8)
    np.testing.assert_allclose(ours.reserve_price, theirs.reserve_price, atol=1e-5)


def test_a_ceiling_that_the_kernel_misses_fails_the_check_and_goes_to_highs(monkeypatch):
    new_model = auction.new_model

    def without_room_for_holders(*arguments):
        model = new_model(*arguments)
        return model._replace(layout=model.layout._replace(most_rows=2))

    monkeypatch.setattr(auction, "new_model", without_room_for_holders)
    day = clear(FOUR_UNITS, bids=Bids(fixed=[[300], [600]]), reserves=FREE)
    assert day.fallbacks == 1
    np.testing.assert_allclose([*day.lmp[:, 0], *day.reserve_price], [17, 28, 0, 11])


def test_runs_and_threads_change_nothing():
    wanted = np.linspace(0, 400, 9)[:, None]
    batch = clear(FOUR_UNITS, reserves=replace(PRICED, requirement=wanted), threads=2)
    for run, requirement in enumerate(wanted):
        alone = clear(FOUR_UNITS, reserves=replace(PRICED, requirement=requirement))
        np.testing.assert_array_equal(batch.reserve[run], alone.reserve)
        np.testing.assert_array_equal(batch.cost[run], alone.cost)


@pytest.mark.parametrize("solver", ["kernel", "highs"])
def test_a_holder_without_curves_is_bound_by_its_limit_alone(solver):
    zeros = np.zeros(4, np.int64)
    market = auction.Auction(FOUR_UNITS, zeros, zeros[:0], zeros[:1], solver)
    supply = auction.stack_curves(np.array([2, 17, 20, 28.0]), 0.0, 0.0, np.array([250, 230, 240, 250.0]))
    offers = stack_reserves(250, [0, 160, 190, 0, 100], [0, 0, 0, 0, 1], 1000)
    outcome, held = market.clear_with_reserves(supply, auction.NO_CURVES, np.full((1, 1, 1), 500.0), offers)
    np.testing.assert_allclose(
        [outcome.lmp.item(), held.price.item(), held.reserve[0, 0, 4]], [20, 1, 60], atol=1e-7
    )


@pytest.mark.parametrize(
    ("reserves", "message"),
    [
        (Reserves(-5), "reserves.requirement is -5; it must not be negative"),
        (Reserves(np.nan), "reserves.requirement is nan"),
        (Reserves(None), "reserves.requirement is nan"),
        (Reserves(5, limit=[1, 2, -3, 4]), "reserves.limit of 'unit 2' is -3"),
        (Reserves(5, price=[1, 2]), r"reserves.price has shape \(2,\), which does not fit \(periods, 4 gen"),
        (Reserves([1, 2, 3], limit=np.ones((2, 4))), r"periods disagree: reserves.requirement has \(3,\)"),
        (Reserves(5, shortage_price=-1), "reserves.shortage_price is -1"),
        (250, r"reserves must be Reserves\(...\), not int"),
    ],
)
def test_bad_reserves_are_named(reserves, message):
    with pytest.raises(InputError, match=message):
        clear(FOUR_UNITS, reserves=reserves)
