"""The three grid markets post to one set of accounts, which agrees with the plain `settle`."""

from dataclasses import replace

import numpy as np
import pytest

from gridbid.envs import Simulation, make_game
from gridbid.market import Bids, DcLine, Lse, Reserves, clear, settle, settle_twice
from gridbid.market.accounts import Accounts
from gridbid.market.auction import Outcome
from gridbid.market.orders import demand_curves, supply_curves
from gridbid.market.participants import Participants
from support.batteries import BATTERY, random_grid
from support.reserves import four_units
from support.variants import MIXED

IDLE = 4
SHARED = ("welfare", "shed", "spill", "load_payment", "generator_revenue", "congestion_rent", "spill_charge")


def awkward_grid(seed):
    """With steps, minimum outputs, a lossy link, and two LSEs at one bus. It sheds and spills at times."""
    case = random_grid(seed, steps=((20, 62), (45, 70)), minimum=30 * (seed % 2))
    link = DcLine(from_bus=0, to_bus=2, capacity=10, fixed_loss=0.3, loss_rate=0.05)
    return replace(case, dc_lines=(link,), lses=(*case.lses, Lse(name="Small", bus=2, load=11)))


def one_day(name, case, action, **options):
    """The firms' rewards and the market's `info` over a day, if every firm takes the same action."""
    game = make_game(name, case=case, **options)
    simulation, days = Simulation(game), []
    simulation.reset(0)
    is_firm = np.array([each.name.startswith("genco") for each in game.players])
    for _ in range(case.periods if name == "real_time_v0" else 1):
        actions = [action if firm else game.players[k].truthful_action for k, firm in enumerate(is_firm)]
        _, reward, _, _, info = simulation.step([actions])
        days.append({"reward": reward[0, is_firm], "energy": info["energy"][0, is_firm]})
        days[-1] |= {key: info[key][0] for key in game.market_info}
    return {key: np.sum([day[key] for day in days], axis=0) for key in days[0]}


@pytest.mark.parametrize("seed", range(12))
def test_the_same_hours_give_the_same_accounts_in_all_three_markets(seed):
    case, action = awkward_grid(seed), 37 * seed % 100
    ahead = one_day("day_ahead_v0", case, action)
    real = one_day("real_time_v0", case, action, strategic="active", storages=[BATTERY])
    both = one_day("two_settlement_v0", case, action, strategic="active")
    firms = make_game("day_ahead_v0", case=case).firms.rule
    offers = firms.offers(firms.strategy(np.full((1, 4), action)))
    day = clear(case, offers)
    plain = settle(day)
    expected = {
        "reward": plain.earnings.sum(axis=(0, 1)),
        "energy": day.dispatch.sum(axis=(0, 1)),
        "load_payment": plain.payment.sum(),
        "generator_revenue": plain.revenue.sum(),
        "congestion_rent": plain.congestion_rent.sum(),
        "spill_charge": plain.spill_charge.sum(),
    }
    for found in (ahead, real, both):
        for key, value in ({key: ahead[key] for key in SHARED} | expected).items():
            np.testing.assert_allclose(found[key], value, rtol=1e-7, atol=1e-5, err_msg=key)


def test_those_grids_shed_spill_and_congest():
    days = [clear(awkward_grid(seed)) for seed in range(12)]
    assert any(day.shed.any() for day in days)
    assert any(day.spill.any() for day in days)
    assert any(settle(day).congestion_rent.any() for day in days)


def posted(day, before=None):
    supply, demand = supply_curves(day.offers), demand_curves(day.bids)
    participants = Participants.with_curves(day.case, supply, demand)
    load = np.array(np.broadcast_to(day.bids.fixed, day.sensitive.shape))[None]
    outcome: Outcome = participants.auction("kernel").clear(supply, demand, load)
    return Accounts(participants).post(outcome, demand, load, before=before)


@pytest.mark.parametrize("minutes", [60, 20])
@pytest.mark.parametrize("seed", range(6))
def test_a_second_posting_pays_only_for_changes(seed, minutes):
    case = replace(awkward_grid(seed), period_minutes=minutes)
    ahead = clear(case, bids=Bids(fixed=np.random.default_rng(seed).uniform(0, 90, (4, 3))))
    real = clear(case)
    found, expected = posted(real, before=posted(ahead)), settle_twice(ahead, real)
    revenue = np.append(-expected.payment.sum(axis=0), expected.revenue.sum(axis=0))
    np.testing.assert_allclose(found.accounts["revenue"][0], revenue, atol=1e-6)
    np.testing.assert_allclose(found.accounts["earnings"][0, 3:], expected.earnings.sum(axis=0), atol=1e-6)
    for key, by_period in {
        "load_payment": expected.payment,
        "congestion_rent": expected.congestion_rent,
        "spill_charge": expected.spill_charge,
    }.items():
        assert found.totals[key][0] == pytest.approx(by_period.sum(), abs=1e-5), key


def test_load_pays_for_reserve_in_real_time_as_it_does_a_day_ahead():
    case, limit = four_units([600, 600]), (0, 160, 190, 0)
    options = {"reserve_requirement": 250, "reserve_limit": limit}
    ahead = one_day("day_ahead_v0", case, 0, **options)
    real = one_day(
        "real_time_v0", case, 0, strategic="active", storages=[BATTERY | {"initial": 0}], **options
    )
    plain = settle(clear(case, reserves=Reserves(250, limit)))
    for found in (ahead, real):  # energy is at 28, and reserve at 11
        assert (found["load_payment"], found["reserve_payment"]) == pytest.approx((2 * 19_550, 2 * 250 * 11))
        np.testing.assert_allclose(found["reward"], plain.earnings.sum(axis=0), atol=1e-6)


def test_an_owner_earns_what_its_battery_and_its_generators_do():
    simulation = Simulation(make_game("real_time_v0", case=MIXED, strategic="active"))
    simulation.reset(0)
    _, (reward,), _, _, info = simulation.step([[0, 8, 55, 3]])
    owned, free, big, peaker = reward
    assert owned * free * big != 0
    assert info["owner_earnings"][0] == pytest.approx([owned + big, free, owned + big, peaker])
