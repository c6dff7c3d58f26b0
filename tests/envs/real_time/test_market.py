"""The rules of an hour: energy, money, ramps, commitment, reserve, and what is known when."""

import dataclasses

import numpy as np
import pytest

from gridbid.envs import real_time_v0
from gridbid.market import Reserves, Year, clear, load_case
from gridbid.market.commitment import commit
from gridbid.training.scoring.ground_truth import scripted
from support.batteries import BATTERY, begun, game_of, one_bus, play, random_actions, random_grid

IDLE = 4
FLAT = {"capacity": 1000, "linear": 10}
LOSSLESS = {"power": 40, "energy": 80, "efficiency": 1}


def idle(game, hours, **options):
    return play(begun(game, **options), np.full((hours, 1, 1), IDLE))


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("bids", ["quantity", "prices"])
@pytest.mark.parametrize("seed", range(3))
def test_energy_is_conserved_and_money_balances(seed, bids, continuous):
    case = random_grid(
        seed, **[{}, {"minimum": 25, "ramp_down": 15}, {"minimum": 10, "startup_cost": 50}][seed]
    )
    stores = [BATTERY | {"bus": 0, "firm": "G1"}, BATTERY | {"bus": 2}]
    reserve = {"reserve_requirement": 40 * seed, "reserve_limit": 15}
    game = game_of(
        case=case,
        storages=stores,
        bids=bids,
        continuous=continuous,
        strategic="active",
        forecast_error=0.3,
        **reserve,
    )
    hours = play(begun(game, 20, 30), random_actions(game, 30, 20))
    output, stored = hours["energy"][..., :2], hours["stored"][..., :2]
    before = np.concatenate([np.full_like(stored[:1], 21), stored[:-1]])
    sold, bought = output.clip(0), (-output).clip(0)
    assert 0 == stored.min() < 50 < stored.max() <= 70
    np.testing.assert_allclose(stored - before, 0.9 * bought - sold / 0.9, atol=1e-6)
    assert 29 < np.abs(stored - before).max() <= 30 + 1e-6
    assert (hours["reserve"][..., :2] + sold <= 0.9 * before.clip(max=30) + 1e-6).all()

    revenue, reserve_pay = (
        hours["lmp"][..., :2] * output,
        hours["reserve_price"][..., None] * hours["reserve"],
    )
    np.testing.assert_allclose(
        hours["reward"][..., :2], revenue - 1.5 * sold + reserve_pay[..., :2], atol=1e-6
    )
    np.testing.assert_allclose(hours["storage_revenue"], revenue.sum(axis=-1), atol=1e-6)
    paid_out = sum(
        hours[key] for key in ("generator_revenue", "storage_revenue", "congestion_rent", "spill_charge")
    )
    np.testing.assert_allclose(hours["load_payment"], paid_out + hours["reserve_payment"], atol=1e-4)
    np.testing.assert_allclose(
        hours["generator_revenue"], (hours["lmp"] * hours["energy"])[..., 2:].sum(-1), atol=1e-4
    )
    np.testing.assert_allclose(hours["reserve_payment"], reserve_pay.sum(axis=-1), atol=1e-6)
    np.testing.assert_allclose(
        hours["reserve"].sum(axis=-1) + hours["reserve_shortfall"], 40 * seed, atol=1e-6
    )
    np.testing.assert_allclose(
        hours["owner_earnings"][..., 0], hours["reward"][..., [0, 3]].sum(axis=-1), atol=1e-6
    )


@pytest.mark.parametrize("requirement", [0, 400])
def test_an_idle_battery_leaves_the_market_as_it_clears_alone(ames5, requirement):
    limit = [30, 30, 150, 100, 200]
    hours = idle(game_of(reserve_requirement=requirement, reserve_limit=limit), 24)
    day = clear(ames5, reserves=Reserves(requirement, limit), solver="highs")
    np.testing.assert_allclose(hours["lmp"].ravel(), day.lmp[:, 1], atol=1e-4)
    np.testing.assert_allclose(hours["reserve_price"].ravel(), day.reserve_price, atol=1e-4)
    np.testing.assert_allclose(-hours["welfare"].ravel(), day.cost + 1000 * day.reserve_shortfall)


def test_price_bids_clear_in_part_where_they_set_the_price():
    case = one_bus([100, 100], {"capacity": 110, "linear": 10}, {"capacity": 500, "linear": 90})
    game = game_of(case=case, storages=[LOSSLESS], bids="prices", continuous=True)
    bid = game.scale.scaled(np.array([30.0, 50.0]))
    hour = play(begun(game), bid[None, None, None])
    assert (hour["energy"].item(), hour["lmp"].item()) == pytest.approx((-10, 30))


def test_ramps_hold_from_the_hour_before():
    case = one_bus(
        [100, 200, 200, 50], FLAT | {"ramp_up": 60, "ramp_down": 120}, {"capacity": 500, "linear": 70}
    )
    hours = idle(game_of(case=case, storages=[LOSSLESS]), 4)
    assert hours["lmp"].ravel().tolist() == [10, 70, 10, case.price_floor]
    assert hours["spill"].ravel().tolist() == pytest.approx([0, 0, 0, 30])


def surprised(**options):
    """100 MW are forecast. In the second day's hour 5, 130 come."""
    actual = np.where(np.arange(48) == 29, 130.0, 100.0)
    peaker = {"capacity": 50, "minimum": 20, "linear": 40, "constant": 100, "startup_cost": 600, "min_up": 2}
    year = Year(start="2024-01-01", load={"L": np.full(48, 100)}, actual_load={"L": actual})
    case = one_bus(100, {"capacity": 110, "linear": 10}, peaker, year=year)
    return idle(game_of(case=case, storages=[LOSSLESS], **options), 6, date="2024-01-02")


def test_a_quick_unit_that_is_off_runs_at_its_average_cost():
    hours = surprised()
    assert hours["lmp"].ravel().tolist() == pytest.approx([10] * 5 + [40 + (100 + 600 / 2) / 50])
    assert hours["welfare"][5].item() == pytest.approx(-1100 - 20 * 48)
    assert surprised(quick_start=1)["shed"].ravel().tolist() == pytest.approx([0] * 5 + [20])


@pytest.mark.parametrize("hour", [0, 7, 23, 24, 30])
@pytest.mark.parametrize("source", ["load", "wind", "prices"])
def test_no_observation_holds_an_actual_before_its_hour(source, hour):
    def seen(surprise):
        usual = 0.5 + 0.2 * np.sin(np.arange(96))
        actual = usual + surprise * (np.arange(96) >= 24 + hour)
        year = Year(
            start="2024-01-01",
            load={"L": 400 * usual},
            availability={"G1": usual},
            actual_load={"L": 400 * (actual if source == "load" else usual)},
            actual_availability={"G1": actual if source == "wind" else usual},
        )
        thermal = FLAT | {"quadratic": 0.1, "minimum": 10, "startup_cost": 10}
        game = game_of(case=one_bus(0, thermal, {"capacity": 100, "linear": 0}, year=year))
        if source == "prices":  # the scale of observations is one of the whole file, so it is held
            game = game_of(prices=actual)
            game.scale = game.marketplace.scale = game.scale._replace(centre=0.5)
            game.calendar.start = year.start
        simulation = begun(game, date="2024-01-02")
        return [simulation.observe(), *play(simulation, np.full((hour + 1, 1, 1), IDLE))["seen"]]

    calm, other = seen(0.0), seen(0.2)
    np.testing.assert_array_equal(calm[:-1], other[:-1])
    assert (calm[-1] != other[-1]).any()


def test_reserve_is_priced_by_those_who_hold_it():
    case = one_bus([100, 100], FLAT)
    options = {"reserve_requirement": 25, "reserve_limit": 10, "reserve_shortage_price": 100}
    store = LOSSLESS | {"initial": 0.25}  # 20 MWh
    game = game_of(case=case, storages=[store], strategic=[0], markup_levels=1, **options)
    # The battery asks 15 $/MW, and the firm 5. Then the battery sells 10 MWh, and has only 10 to hold.
    hours = play(begun(game), [[[3 * 9 + IDLE, 1]], [[3 * 9 + IDLE + 1, 1]]])
    assert hours["reserve"][:, 0].tolist() == [[15, 10], [10, 10]]
    assert hours["reserve_price"].ravel().tolist() == [15, 100]
    assert hours["reward"][:, 0].tolist() == [[15 * 15, 150], [1000 + 100, 1000]]


@pytest.mark.parametrize("bids", ["quantity", "prices"])
def test_scripts_on_a_plain_day(bids):
    prices = np.tile([10.0] * 6 + [30] * 12 + [80] * 6, 3)
    game = game_of(
        prices=prices, prices_known=True, storages=[LOSSLESS], bids=bids, bid_levels=40, thresholds=(20, 50)
    )
    for script, earned in (("idle", 0), ("threshold", 5600), ("truthful", 5600)):
        simulation = begun(game)
        rewards = [simulation.step(scripted(game, script, simulation.observe())).reward for _ in range(24)]
        assert np.sum(rewards) == pytest.approx(earned), script


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::gridbid.market.FileWarning")
def test_rts_gmlc_plays_its_own_battery_on_a_committed_day():
    case = load_case("rts-gmlc")
    assert dataclasses.astuple(*case.storages) == ("313_STORAGE_1", 313, 50, 150, 0.85, 0, 0.5, None)
    game = game_of(case=case)
    simulation = begun(game, date="2020-07-15")
    schedule = commit(case.on("2020-07-15"), method="fast")
    np.testing.assert_array_equal(game.grid.commitments.on(np.array([196]))[0, :, :73], schedule.on[:, :73])
    actual = case.on("2020-07-15", actual=True)
    for hour in range(24):
        info, dispatch = simulation.step([[IDLE]]).info, simulation.state.last.dispatch[0]
        assert dispatch.sum() == pytest.approx(sum(lse.load[hour] for lse in actual.lses))
        limits = [
            unit.capacity * unit.availability[hour % len(unit.availability)] for unit in actual.generators
        ]
        assert (dispatch <= np.add(limits, 1e-6)).all()
        assert info["fallbacks"] == 0
    assert game.why_inexact is None


def test_render_shows_the_hours_beside_the_optimum():
    env = real_time_v0.parallel_env(render_mode="ansi", max_cycles=60)
    env.reset(seed=0)
    env.step({"storage_0": 0})
    assert "Battery 1: 25% full, from 0%, at 3" in env.render()
    envs = real_time_v0.vector_env(2, render_mode="rgb_array", max_cycles=60)
    envs.reset(seed=0)
    first = envs.render()
    play(envs.simulation, np.full((55, 2, 1), IDLE))
    assert (envs.render() != first).any()


@pytest.mark.parametrize("continuous", [False, True])
def test_firms_may_offer_prices(continuous):
    case = one_bus([100, 100], FLAT, FLAT | {"linear": 42})
    game = game_of(
        case=case, strategic="active", offer_prices=(0, 100), price_levels=101, continuous=continuous
    )
    simulation = begun(game, hours=2)
    actions = scripted(game, "idle", simulation.observe())
    assert game.step(simulation.state, actions, simulation.chance).info["mean_lmp"] == pytest.approx(10)
    actions[:, 1] = simulation.optimal(1)[0]
    assert simulation.step(actions).info["mean_lmp"] == pytest.approx(41)  # just below its rival
