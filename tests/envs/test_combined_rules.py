"""Rules that were written apart, used together, against cases that are worked by hand."""

import numpy as np
import pytest

from gridbid.envs import Simulation, make_game
from gridbid.market import Case, Generator, Line, Lse
from gridbid.market.designs import PRICING_RULES, Nodal
from gridbid.training import score
from support.batteries import one_bus
from support.reserves import four_units

# North could serve all the load, but the line carries only 60 MW of it.
TWO_BUSES = Case(
    name="two buses",
    buses=("north", "south"),
    lines=(Line(from_bus="north", to_bus="south", reactance=0.1, limit=60),),
    generators=(
        Generator(name="North", bus="north", capacity=110, linear=10),
        Generator(name="South", bus="south", capacity=100, linear=30),
    ),
    lses=(Lse(name="Load", bus="south", load=(100, 100)),),
)
NORTH_HOLDS = {"reserve_requirement": 25, "reserve_limit": (100, 0)}
EMPTY = {"power": 10, "energy": 10, "efficiency": 1, "bus": "south"}


def first_step(name, actions, **options):
    simulation = Simulation(make_game(name, **options))
    simulation.reset(0)
    _, reward, _, _, info = simulation.step([actions])
    return reward[0], {key: values[0] for key, values in info.items()}


def test_pay_as_bid_with_reserve():
    """Load is 600 MW, and the two middle units hold all 250 MW of reserve, at the shortage price of 11.

    So the units make 250, 70, 150 and 130 MW. Each is paid its own offer, and gains only from its reserve.
    """
    options = {"reserve_requirement": 250, "reserve_limit": (0, 160, 90, 0), "reserve_shortage_price": 11}
    reward, info = first_step(
        "day_ahead_v0", [0] * 4, case=four_units([600] * 2), pricing="pay-as-bid", **options
    )
    assert info["energy"].tolist() == pytest.approx([500, 140, 300, 260])
    assert reward.tolist() == pytest.approx([0, 2 * 160 * 11, 2 * 90 * 11, 0])
    assert info["load_payment"] == pytest.approx(2 * (250 * 2 + 70 * 17 + 150 * 20 + 130 * 28 + 250 * 11))


@pytest.mark.parametrize("name", ["day_ahead_v0", "real_time_v0"])
@pytest.mark.parametrize("redispatch", ["cost", "market"])
def test_zones_with_reserve(name, redispatch):
    """In the one zone North holds 25 MW and makes 85, so South sets a price of 30, and reserve earns 30 - 10.

    The grid then moves 25 MW from North to South. Their LMPs equal their costs, so both rules pay the same.
    """
    hours, more = (2, {}) if name == "day_ahead_v0" else (1, {"strategic": "active", "storages": [EMPTY]})
    actions, north, cost = [4] * bool(more) + [0, 0], (85 + 25) * (30 - 10), 25 * (30 - 10)
    options = {"case": TWO_BUSES, "pricing": "zonal", "redispatch": redispatch, "markup_levels": 2}
    reward, info = first_step(name, actions, **options, **NORTH_HOLDS, **more)
    assert (info["energy"][-2:] / hours).tolist() == pytest.approx([60, 40])
    assert (reward[-2:] / hours).tolist() == pytest.approx([north, 0], abs=1e-9)
    assert (info["mean_lmp"], info["reserve_price"], info["reserve"][-2]) == pytest.approx((30, 20, 25))
    assert (info["redispatch_volume"], info["redispatch_cost"]) == pytest.approx((25 * hours, cost * hours))
    assert info["load_payment"] / hours == pytest.approx(100 * 30 + 25 * 20 + cost)


def test_reserve_that_redispatch_moves_at_cost_keeps_its_first_pay():
    """Reserve is short at a price of 7, so energy costs 10 + 7. North makes 100 MW and holds 10 in the zone.

    South holds 100. The grid then moves 40 MW of output south, and as much reserve north.
    """
    options = {"reserve_requirement": 120, "reserve_shortage_price": 7, "pricing": "zonal"}
    reward, info = first_step("day_ahead_v0", [0, 0], case=TWO_BUSES, **options)
    assert info["reserve"].tolist() == pytest.approx([50, 60])
    assert (reward / 2).tolist() == pytest.approx([100 * 7 + 10 * 7, 100 * 7])


def test_a_battery_that_redispatch_moves_is_paid_its_lmp():
    """It asks 20, above the zone's 10. The grid then needs its 10 MW in the south, where the LMP is 30."""
    options = {"case": TWO_BUSES, "storages": [EMPTY | {"initial": 1}], "bids": "prices", "continuous": True}
    bids = make_game("real_time_v0", **options).scale.scaled(np.array([0.0, 20.0]))
    reward, info = first_step("real_time_v0", [bids], pricing="zonal", **options)
    assert (reward[0], info["redispatch_cost"]) == pytest.approx((10 * 30, 40 * (30 - 10)))


def test_a_redispatch_market_takes_its_own_offer_in_real_time():
    """South offers 40 and sells nothing in the zone. It then asks 60 for the 40 MW that the grid needs."""
    options = {"offer_prices": (10, 60), "price_levels": 6, "strategic": ["South"], "storages": [EMPTY]}
    reward, info = first_step(
        "real_time_v0", [4, 3 * 6 + 5], case=TWO_BUSES, pricing="zonal", redispatch="market", **options
    )
    assert (reward[1], info["redispatch_cost"], info["mean_lmp"]) == pytest.approx((40 * 30, 40 * 50, 10))


PAY_AS_BID = {
    "case": one_bus([100, 100], {"capacity": 60, "linear": 10}, {"capacity": 90, "linear": 30}),
    "storages": [EMPTY | {"bus": 1, "initial": 1}],
    "strategic": "active",
    "pricing": "pay-as-bid",
    "offer_prices": (10, 60),
    "price_levels": 6,
}


def test_pay_as_bid_in_real_time():
    """The firms ask 20 and 50. The battery sells 10 MW at the LMP, which leaves 30 MW for the dearer firm."""
    reward, info = first_step("real_time_v0", [8, 1, 4], **PAY_AS_BID)
    assert reward.tolist() == pytest.approx([10 * 50, 60 * (20 - 10), 30 * (50 - 30)])
    assert (info["load_payment"], info["congestion_rent"]) == pytest.approx((500 + 1200 + 1500, 0))


def test_a_plan_with_foresight_knows_the_pricing_rule():
    """Against a rival at 35, the cheap firm does better to ask 60 for 40 MW than 30 for all of its 60."""
    options = PAY_AS_BID | {"strategic": ["G0"], "storages": [EMPTY | {"bus": 1}]}
    options["case"] = one_bus([100, 100], {"capacity": 60, "linear": 10}, {"capacity": 60, "linear": 35})
    row = score("real_time_v0", {1: 0}, opponents="idle", options=options, max_cycles=2, episodes=1).iloc[1]
    assert (row["profit"], row["regret"]) == pytest.approx((0, 40 * (60 - 10)))


class Bonus(Nodal):
    """A user's rule, which pays $3 more for each MWh."""

    def settle(self, orders):
        settled, (case, unit, _, _) = super().settle(orders), self.venue
        premium = (
            3 * settled.outcome.quantity[..., : len(unit)].sum(axis=1) @ np.eye(len(case.generators))[unit]
        )
        return settled._replace(
            premium=premium, money=self.charged_to_load(settled.money, premium.sum(axis=1))
        )


@pytest.mark.parametrize("name", ["day_ahead_v0", "real_time_v0"])
def test_a_users_rule_works_with_reserve_in_either_market(name, monkeypatch):
    monkeypatch.setitem(PRICING_RULES, "bonus", Bonus)
    more = {"strategic": "active", "storages": [EMPTY]} if name == "real_time_v0" else {}
    options = {"case": TWO_BUSES, "reserve_requirement": 55, "reserve_limit": (100, 0), **more}
    (plain, before), (paid, after) = (
        first_step(name, [4] * bool(more) + [0, 0], pricing=rule, **options) for rule in ("nodal", "bonus")
    )
    assert before["reserve_payment"] > 0
    np.testing.assert_allclose(paid - plain, 3 * before["energy"], atol=1e-9)
    for key in ("load_payment", "generator_revenue"):
        assert after[key] - before[key] == pytest.approx(3 * before["energy"].sum())


@pytest.mark.parametrize("name", ["pay-as-bid", "zonal"])
def test_a_users_subclass_of_another_rule_pays_as_that_rule_does(name, monkeypatch):
    class Same(PRICING_RULES[name]):
        def settle(self, orders):
            return super().settle(orders)

    monkeypatch.setitem(PRICING_RULES, "same", Same)
    (expected, info), (found, same) = (
        first_step("day_ahead_v0", [12, 40], case=TWO_BUSES, pricing=rule, **NORTH_HOLDS)
        for rule in (name, "same")
    )
    np.testing.assert_allclose(found, expected)
    for key, values in info.items():
        np.testing.assert_allclose(same[key], values, atol=1e-9, err_msg=key)
