"""Clearing against other solvers' published numbers, and its stated rules on small cases."""

import json
from dataclasses import replace

import numpy as np
import pytest

from gridbid.market import (
    Bids,
    Case,
    ClearingError,
    DcLine,
    Generator,
    InputError,
    Line,
    Lse,
    Offers,
    auction,
    clear,
    hhi,
    lerner_index,
    load_case,
    residual_supply_index,
    settle,
)
from gridbid.market.auction import NO_BUSES, NO_CURVES, Auction
from support import DATA, pglib_file

PGLIB = json.loads((DATA / "pglib-expected.json").read_text())


def one_bus(load, *units):
    generators = [Generator(name=f"G{k}", bus=1, **unit) for k, unit in enumerate(units)]
    return Case(name="one", buses=[1], generators=generators, lses=[Lse(name="L", bus=1, load=load)])


@pytest.mark.parametrize("solver", ["kernel", "highs"])
def test_agrees_with_the_ames_solver(ames5, solver):
    table = np.genfromtxt(DATA / "five-bus-clearings.csv", delimiter=",", names=True)

    def columns(prefix):
        return np.column_stack([table[name] for name in table.dtype.names if name.startswith(f"{prefix}_")])

    offers = Offers(linear=columns("a"), quadratic=columns("b"), capacity=columns("cap"))
    bids = Bids(fixed=columns("fixed"), linear=columns("c"), quadratic=columns("d"), limit=columns("slmax"))
    day = clear(ames5, offers, bids, solver=solver)
    assert day.lmp.shape == (299, 5)
    assert day.fallbacks == 0
    for name in ("lmp", "dispatch", "sensitive", "flow"):
        np.testing.assert_allclose(getattr(day, name), columns(name), atol=1e-3, rtol=0)


@pytest.mark.parametrize("name", PGLIB)
def test_agrees_with_pypower_on_pglib_grids(name):
    case = load_case(pglib_file(name))
    day, expected = clear(case), PGLIB[name]
    assert day.fallbacks == 0
    assert day.cost[0] == pytest.approx(expected["cost"], rel=1e-6)
    buses = case.positions(map(int, expected["lmp"]))
    np.testing.assert_allclose(day.lmp[0, buses], list(expected["lmp"].values()), atol=1e-3, rtol=0)


def test_truthful_five_bus_day(ames5):
    day = clear(ames5)
    np.testing.assert_allclose(day.lmp[17], [14.02, 78.24, 66.07, 32.61, 17.32], atol=0.005)
    np.testing.assert_allclose(
        settle(day).earnings.sum(axis=0), [1556.41, 26.58, 56016.09, 142.27, 34266.94], atol=0.005
    )


def test_tied_offers_share_in_proportion_to_range():
    day = clear(one_bus(200, {"linear": 20, "capacity": 100}, {"linear": 20, "capacity": 300}))
    np.testing.assert_allclose(day.dispatch, [[50, 150]])


def test_at_a_step_the_last_megawatt_sets_the_price():
    case = one_bus([0, 100, 100.001, 200], {"linear": 10, "capacity": 100}, {"linear": 30, "capacity": 100})
    np.testing.assert_allclose(clear(case).lmp[:, 0], [10, 10, 30, 30])


def test_shortage_and_surplus_are_priced_and_reported():
    day = clear(one_bus([150, 10], {"linear": 10, "capacity": 100, "minimum": 40}))
    np.testing.assert_allclose(np.hstack([day.lmp, day.shed, day.spill]), [[10_000, 50, 0], [-10_000, 0, 30]])
    np.testing.assert_allclose(day.served[:, 0], [100, 10])
    np.testing.assert_allclose(day.cost, [1000, 400])


def test_an_offer_at_the_value_of_lost_load_runs_before_shedding():
    day = clear(one_bus(150, {"linear": 10_000, "capacity": 100}))
    np.testing.assert_allclose([day.dispatch[0, 0], day.shed[0, 0]], [100, 50])


def test_an_offer_is_cut_to_what_is_available():
    case = one_bus(
        [50, 50], {"linear": 0, "capacity": 80, "availability": [0.25, 1]}, {"linear": 9, "capacity": 99}
    )
    for offers in (Offers(capacity=[80, 99]), Offers.from_steps([[0, 1], [9, 9]], [40, 40])):
        np.testing.assert_allclose(clear(case, offers).dispatch, [[20, 30], [50, 0]])


def test_a_dc_line_prices_its_losses():
    case = replace(
        one_bus(0, {"linear": 18, "capacity": 500}),
        buses=[1, 2],
        lses=[Lse(name="L", bus=2, load=88)],
        dc_lines=[DcLine(from_bus=1, to_bus=2, capacity=200, fixed_loss=2, loss_rate=0.1)],
    )
    for solver in ("kernel", "highs"):
        day = clear(case, solver=solver)
        np.testing.assert_allclose([*day.lmp[0], *day.dc_flow[0]], [18, 20, 100])
        assert settle(day).congestion_rent == pytest.approx(88 * 20 - 100 * 18)


def test_a_loop_flow_that_no_dispatch_can_relieve_is_a_clear_error():
    lines = [Line(from_bus=1, to_bus=2, reactance=0.01, limit=5, shift=shift) for shift in (0, 20)]
    with pytest.raises(ClearingError, match=r"period 0.*phase shifts"):
        clear(replace(one_bus(10, {"linear": 1, "capacity": 50}), buses=[1, 2], lines=lines))


def test_a_period_that_the_kernel_fails_goes_to_highs_and_is_counted(ames5, monkeypatch):
    new_model = auction.new_model

    def without_room_for_lines(*arguments):
        model = new_model(*arguments)
        return model._replace(layout=model.layout._replace(most_rows=1))

    expected = clear(ames5, bids=Bids(fixed=[[350, 300, 250], [10, 10, 10], [400, 350, 290]]))
    monkeypatch.setattr(auction, "new_model", without_room_for_lines)
    day = clear(ames5, bids=expected.bids)
    assert day.fallbacks == 2
    np.testing.assert_allclose(day.lmp, expected.lmp, atol=1e-6)


def test_inputs_broadcast_and_set_the_number_of_periods(ames5):
    assert clear(ames5, Offers(linear=20.0)).lmp.shape == (24, 5)
    assert clear(ames5, bids=Bids(fixed=[100, 100, 100])).lmp.shape == (1, 5)
    assert clear(ames5, Offers(linear=np.full((7, 1), 20)), Bids(fixed=100)).lmp.shape == (7, 5)
    batch = clear(ames5, Offers(linear=np.array([20.0, 40.0]).reshape(2, 1, 1)))
    np.testing.assert_array_equal(batch.lmp[1], clear(ames5, Offers(linear=40)).lmp)


@pytest.mark.parametrize(
    ("orders", "message"),
    [
        ({"offers": Offers(linear=[1, 2, np.nan, 4, 5])}, r"offers.linear\[2\] is nan"),
        ({"offers": Offers(linear=[1, 2])}, "5 generators"),
        ({"offers": Offers(linear="cheap")}, "array of numbers"),
        ({"offers": Offers(linear=np.ones((3, 5)))}, "offers.linear has .3,., bids.fixed has .24,."),
        ({"offers": Offers(quadratic=[0, -1, 0, 0, 0])}, "'GenCo 2' in period 0: quadratic is negative"),
        ({"offers": Offers(capacity=-1)}, "capacity is below minimum"),
        ({"offers": Offers.from_steps([30, 20], [50, 50])}, "step prices fall"),
        ({"offers": {"linear": 1}}, r"must be Offers\(...\)"),
        ({"bids": Bids(limit=-1)}, "'LSE 1' in period 0: limit is negative"),
        ({"solver": "higs"}, "did you mean 'highs'"),
    ],
)
def test_bad_orders_name_the_cause(ames5, orders, message):
    with pytest.raises(InputError, match=message):
        clear(ames5, **orders)


def test_an_auction_refuses_arrays_that_would_overrun(ames5):
    with pytest.raises(InputError, match="do not fit"):
        Auction(ames5, ames5.generator_bus, NO_BUSES, ames5.lse_bus).clear(
            np.zeros((1, 1, 4, 9)), NO_CURVES, np.zeros((1, 1, 3))
        )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"buses": [1, 2, 3, 4]}, "'GenCo 5' is at bus 5, which is not among the buses"),
        ({"buses": [1, 1, 2, 3, 4, 5]}, "bus 1 appears 2 times"),
        (
            {"lses": [Lse(name="A", bus=1, load=[1, 2]), Lse(name="B", bus=1, load=[1, 2, 3])]},
            "'A' has 2 periods",
        ),
        ({"price_floor": 20_000}, "price_floor must be below"),
        ({"generators": []}, "generators"),
    ],
)
def test_a_malformed_case_names_the_cause(ames5, change, message):
    with pytest.raises(InputError, match=message):
        replace(ames5, **change)


def test_lmps_split_into_energy_and_congestion(ames5):
    day = clear(ames5)
    assert day.energy[0] == pytest.approx((350 * 35.5039 + 300 * 31.65068 + 250 * 21.05435) / 900, abs=1e-4)
    np.testing.assert_allclose(day.energy[:, None] + day.congestion, day.lmp)
    np.testing.assert_allclose(clear(ames5, bids=Bids(fixed=10)).congestion, 0, atol=1e-9)


def test_market_power_measures():
    units = {"linear": 10, "capacity": 60, "firm": "A"}, {"linear": 15, "capacity": 20, "firm": "A"}
    day = clear(one_bus(100, *units, {"linear": 20, "capacity": 50}, {"linear": 99, "capacity": 30}))
    np.testing.assert_allclose(lerner_index(day), [[0.5, 0.25, 0, 0]])
    np.testing.assert_allclose(hhi(day), [80**2 + 20**2])
    np.testing.assert_allclose(residual_supply_index(day), [[0.8, 1.1, 1.3]])
