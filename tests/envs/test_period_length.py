"""A day of 96 quarter hours pays what the same day pays in 24 hours."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from gridbid.cli import main
from gridbid.envs import Simulation, make_game
from gridbid.market import InputError, Reserves, Year, clear, load_case, settle
from gridbid.market.commitment import commit, uplift
from gridbid.training import score
from support.episodes import shares
from support.variants import BATTERY, LOAD, MIXED, PRICES, RESERVE, table


def in_quarters(case):
    def held(series):
        return np.repeat(series, 4 if len(series) > 1 else 1).tolist()

    units = [
        replace(
            unit, availability=held(unit.availability), min_up=4 * unit.min_up, min_down=4 * unit.min_down
        )
        for unit in case.generators
    ]
    fields = ("load", "linear", "quadratic", "limit")
    lses = [replace(lse, **{name: held(getattr(lse, name)) for name in fields}) for lse in case.lses]
    return replace(case, generators=units, lses=lses, period_minutes=15)


QUARTERS = in_quarters(MIXED)
MEANS = ("mean_lmp", "real_time_lmp", "reserve_price", "reserve", "markup", "lmp")


def two_days(name, case, **options):
    """Rewards and `info` by hour in real time, or else by day. An hour's action holds for its quarters."""
    game = make_game(name, case=case, **options)
    steps, parts = (48, 60 // case.period_minutes) if name == "real_time_v0" else (2, 1)
    simulation, found = Simulation(game, 2), []
    simulation.reset(0)
    counts = [each.action_space.n for each in game.players]
    for step in range(steps):
        actions = (shares((2, len(counts)), 7 * step) * counts).astype(int)
        played = [{"reward": each.reward, **each.info} for each in map(simulation.step, [actions] * parts)]
        found.append(
            {key: sum(each[key] for each in played) / (parts if key in MEANS else 1) for key in played[0]}
        )
    scales = [each.reward_scale * parts for each in game.players]
    return {key: np.array([each[key] for each in found]) for key in found[0]} | {"scales": np.array(scales)}


# The stores are too large to fill or empty, which in quarters they could do within an hour.
ROOMY = [BATTERY | {"bus": "east", "power": 9, "energy": 900, "initial": 0.5}]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("day_ahead_v0", {"load_noise": 0.4, "price_sensitivity": 0.2}),
        ("day_ahead_v0", {"pricing": "pay-as-bid", **RESERVE}),
        (
            "day_ahead_v0",
            {"pricing": "zonal", "loads": table("loads"), "availability": table("availability")},
        ),
        ("real_time_v0", {"storages": ROOMY, "strategic": "active", "commitment": False, "load_noise": 0.3}),
        ("real_time_v0", {"storages": ROOMY, "strategic": "active", "load_noise": 0.2, **RESERVE}),
        ("real_time_v0", {"storages": ROOMY, "prices": PRICES}),
        ("two_settlement_v0", {"strategic": "active", "traders": 1, "load_shape": LOAD}),
        ("two_settlement_v0", {"rule": "buc", "uplift_charge": "load", "gap": 0, "bid_grid": (0.9, 1.2, 4)}),
    ],
)
def test_every_market_pays_the_same(name, options):
    hourly, quarterly = (two_days(name, case, **options) for case in (MIXED, QUARTERS))
    assert np.abs(hourly["reward"]).max() > 100
    for key in hourly.keys() - {"stored", "gap", "fallbacks"}:
        np.testing.assert_allclose(quarterly[key], hourly[key], rtol=1e-6, atol=1e-5, err_msg=key)


def test_costs_are_rates_and_settlements_and_schedules_are_dollars():
    hourly, quarterly = (clear(case, reserves=Reserves(45, 25)) for case in (MIXED, QUARTERS))
    np.testing.assert_allclose(quarterly.cost, hourly.cost.repeat(4))
    for key, values in vars(settle(quarterly)).items():
        np.testing.assert_allclose(4 * values, getattr(settle(hourly), key).repeat(4, axis=0), atol=1e-6)
    hourly, quarterly = (commit(case, gap=0) for case in (MIXED, QUARTERS))
    assert np.diff(hourly.on, axis=0).any()
    assert quarterly.cost == pytest.approx(hourly.cost)
    np.testing.assert_allclose(quarterly.commitment_cost, hourly.commitment_cost)
    np.testing.assert_allclose(uplift(quarterly), uplift(hourly), atol=1e-5)


@pytest.mark.slow
def test_a_battery_trades_each_quarter_of_a_users_prices():
    """Prices go 10, 10, 50, 50 in every hour, so 1 MW earns $20 an hour. The hourly means are all 30."""
    prices = pd.Series(
        np.tile([10.0, 10, 50, 50], 24 * 7), pd.date_range("2024-01-01", periods=672, freq="15min")
    )
    options = {"prices": prices, "storages": [{"power": 1, "energy": 1, "efficiency": 1}]}
    for case, best, exact in ((QUARTERS, 5, True), (MIXED, 0, False)):
        row = score("real_time_v0", "optimal", options=options | {"case": case}, episodes=1).iloc[0]
        assert (row["profit"], row["exact"]) == (pytest.approx(best), exact)


def test_a_year_of_hours_is_held_through_shorter_periods_and_averaged_over_longer_ones():
    town = np.arange(48.0)
    case = replace(load_case("zhao4"), peak_only=None, year=Year(start="2024-01-01", load={"LSE 1": town}))
    for minutes, load in ((30, town[24:].repeat(2)), (120, town[24::2] + 0.5)):
        own = replace(case, period_minutes=minutes)
        assert own.on("2024-01-02").lses[0].load == tuple(load)
        calendar = make_game("day_ahead_v0", case=own).calendar
        np.testing.assert_equal(calendar.forecast(calendar.every_day)[1, :, 0], load)


CASE = 'format = 1\nperiod_minutes = 15\nbuses = [1]\nlses = [{name = "L", bus = 1, load = [40, 80]}]\n'
CASE += 'generators = [{name = "G", bus = 1, capacity = 70, linear = 10}]\n'


def test_the_commands_take_it_from_a_file(write, capsys):
    path = str(write("case.toml", CASE))
    assert main(["clear", path]) == 0
    printed = capsys.readouterr()
    assert "2 periods of 15 minutes" in printed.out
    assert "Cost $275.00; shed 2.50 MWh" in printed.out
    assert "2.5 MWh of load was shed" in printed.err
    assert main(["commit", path, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["cost"] == pytest.approx(275 + 2.5 * 10_000)


def test_lengths_that_cannot_be_played_are_refused():
    for minutes in (0, 7, 2.5):
        with pytest.raises(InputError, match="period_minutes"):
            replace(MIXED, period_minutes=minutes)
    for name in ("demand_response_v0", "retail_pricing_v0"):
        with pytest.raises(InputError, match=f"{name} needs periods of an hour"):
            make_game(name, case=QUARTERS)
    with pytest.raises(InputError, match="needs 96 periods for each day"):
        make_game("day_ahead_v0", case=QUARTERS, load_shape=np.ones(24))
