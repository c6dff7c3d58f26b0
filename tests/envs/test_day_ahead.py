from dataclasses import replace

import gymnasium
import numpy as np
import pandas as pd
import pytest

from gridbid.agents import RothErev, Seat
from gridbid.envs import Chance, day_ahead_v0
from gridbid.market import Bids, Case, FileWarning, Generator, InputError, Lse, Offers, clear, settle

A, B, CAPACITY = np.array(
    [[14, 15, 25, 30, 10], [0.005, 0.006, 0.010, 0.012, 0.007], [110, 100, 520, 200, 600]]
)
TRUTHFUL = [1556.41, 26.58, 56016.09, 142.27, 34266.94]


def play(actions, seed=0, **options):
    """Rewards and info of one day."""
    envs = day_ahead_v0.vector_env(1, **options)
    envs.reset(seed=seed)
    _, reward, _, _, info = envs.step(np.array([actions]))
    return reward[0], {key: values[0] for key, values in info.items()}


def earnings(case, offers, bids=None):
    return settle(clear(case, offers, bids)).earnings.sum(axis=0)


def test_truthful_earnings_best_responses_and_the_equilibrium():
    env = day_ahead_v0.parallel_env()
    env.reset(seed=0)
    truthful, nash = dict.fromkeys(env.agents, 0), dict(zip(env.agents, (0, 0, 99, 0, 99), strict=True))
    payoffs = np.array([env.payoffs(truthful, agent) for agent in env.agents])
    np.testing.assert_allclose(payoffs[:, 0], TRUTHFUL, atol=0.005)
    np.testing.assert_allclose(
        payoffs.max(axis=1) - payoffs[:, 0], [185.50, 12.84, 2001610.23, 30642.14, 102984.14], atol=0.005
    )
    best = [env.payoffs(nash, agent).max() for agent in env.agents]
    np.testing.assert_allclose(best, list(env.step(nash)[1].values()), atol=1e-6)
    assert sum(best) == pytest.approx(3_419_461, abs=0.5)


def test_actions_follow_the_ames_rule(ames5):
    for actions in np.random.default_rng(0).integers(300, size=(20, 5)):
        lower, upper, cap = actions % 100 // 10 / 12, actions % 10 / 12, CAPACITY * (1 - actions // 100 * 0.1)
        start = A / (1 - lower)
        top = np.where(start >= A + 2 * B * cap, start + 0.001, A + 2 * B * cap)
        expected = earnings(ames5, Offers(start, (top / (1 - upper) - start) / (2 * cap), cap))
        np.testing.assert_allclose(play(actions, max_withholding=0.2)[0], expected, rtol=1e-7, atol=1e-4)


def test_continuous_actions_meet_the_grid_at_its_corners():
    corners = [[-1, -1], [-1, 1], [1, 1], [1, -1], [1, 1]]
    np.testing.assert_allclose(play(corners, continuous=True)[0], play([0, 9, 99, 90, 99])[0])


def test_aspirations():
    scales = lambda **options: [p.reward_scale for p in day_ahead_v0.parallel_env(**options).game.players]  # noqa: E731
    np.testing.assert_allclose(scales(), [552_959, 538_570, 4_615_154, 2_148_499, 2_099_578], atol=0.5)
    np.testing.assert_allclose(scales(aspiration="printed"), 24 * (A + 2 * B * CAPACITY) * CAPACITY)


@pytest.mark.parametrize(("share", "mean_lmp"), [(0, 25.18), (0.5, 22.10), (1, 17.04)])
def test_price_sensitivity(share, mean_lmp):
    assert play([0] * 5, price_sensitivity=share)[1]["mean_lmp"] == pytest.approx(mean_lmp, abs=0.005)


def test_truthful_offers_maximise_welfare():
    envs = day_ahead_v0.vector_env(200, price_sensitivity=0.5)
    envs.reset(seed=0)
    actions = np.random.default_rng(0).integers(100, size=(200, 5))
    actions[0] = 0
    assert envs.step(actions)[4]["welfare"].argmax() == 0


def test_a_price_cap_cuts_the_offer_and_a_shortage_does_not_crash(ames5):
    reward, info = play([0] * 5, price_cap=30)
    capacity = np.minimum(CAPACITY, (30 - A) / (2 * B))
    np.testing.assert_allclose(reward, earnings(ames5, Offers(capacity=capacity)))
    assert info["shed"] == pytest.approx(clear(ames5, Offers(capacity=capacity)).shed.sum())
    reward, info = play([200] * 5, max_withholding=1)
    assert info["shed"] == pytest.approx(clear(ames5).served.sum())
    assert not reward.any()


def test_step_offers_price_each_block_at_its_marked_up_mean_cost(ames5):
    prices = (A[:, None] + 2 * B[:, None] * CAPACITY[:, None] * [0.25, 0.75]) / (1 - np.array([0, 0.75]))
    expected = earnings(ames5, Offers.from_steps(prices, CAPACITY[:, None] / 2))
    np.testing.assert_allclose(play([9] * 5, offer_steps=2)[0], expected)
    np.testing.assert_allclose(play([[-1, 1]] * 5, offer_steps=2, continuous=True)[0], expected)


def test_action_zero_is_truthful_for_flat_stepped_negative_and_fixed_units(ames5):
    changes = [
        {"quadratic": 0},
        {"linear": -3},
        {"steps": [(200, 28), (400, 45)], "minimum": 30},
        {"minimum": 20, "capacity": 20},
        {"availability": np.linspace(0.8, 1, 24)},
    ]
    case = replace(
        ames5,
        generators=[replace(unit, **change) for unit, change in zip(ames5.generators, changes, strict=True)],
    )
    reward, info = play([0] * 5, case=case)
    np.testing.assert_allclose(reward, earnings(case, None), atol=1e-6)
    assert not info["markup"].any()
    assert (play([55] * 5, case=case)[1]["markup"][[0, 1, 2, 4]] > 0.4).all()


def test_only_strategic_generators_are_agents():
    assert day_ahead_v0.parallel_env(strategic=["GenCo 5", 2]).possible_agents == ["genco_2", "genco_4"]
    np.testing.assert_allclose(play([99, 37], strategic=[2, 4])[0], play([0, 0, 99, 0, 37])[0][[2, 4]])


def test_a_dispatchable_load_is_not_a_seller(ames5):
    pump = replace(ames5.generators[0], name="Pump", minimum=-50, capacity=0)
    env = day_ahead_v0.parallel_env(case=replace(ames5, generators=(pump, *ames5.generators[1:])))
    assert env.possible_agents == ["genco_1", "genco_2", "genco_3", "genco_4"]


def test_a_firm_earns_what_its_units_earn(ames5):
    units = [replace(unit, firm="Big" if k in (0, 4) else None) for k, unit in enumerate(ames5.generators)]
    apart = play([45, 3, 70, 8, 45])[0]
    together = play([45, 3, 70, 8], case=replace(ames5, generators=units))[0]
    np.testing.assert_allclose(together, [apart[0] + apart[4], *apart[1:4]])


def test_the_forecast_holds_the_load_level_and_not_the_error(ames5):
    usual = clear(ames5).served.sum(axis=1)
    for options, spread in (({"load_noise": 0.05}, 0), ({"forecast_error": 0.05}, 0.05)):
        envs = day_ahead_v0.vector_env(400, **options)
        forecast = (envs.reset(seed=0)[0][:, 0, 48:] + 1.0) * usual.max()
        observation, _, _, _, info = envs.step(np.zeros((400, 5), int))
        served = (observation[:, :, 24:48] * CAPACITY[:, None]).sum(axis=1)[info["shed"] == 0]
        assert np.std(served / forecast[info["shed"] == 0]) == pytest.approx(spread, abs=0.003)
        assert np.std(forecast / usual) == pytest.approx(0.05 - spread, abs=0.005)


def test_episodes_walk_through_their_own_days_only():
    shape = np.linspace(0.55, 1, 10)[:, None] * np.ones(24)
    seen = {}
    for split in ("train", "test"):
        envs = day_ahead_v0.vector_env(1, load_shape=shape, split=split)
        envs.reset(seed=1)
        sold = [envs.step(np.zeros((1, 5), int))[4]["energy"].sum() for _ in range(16)]
        seen[split] = set(np.round(np.array(sold) / 24 / 1153.59, 6))
    assert seen["test"] == {0.75, 1.0}
    assert seen["train"] == {0.55, 0.6, 0.65, 0.7, 0.8, 0.85, 0.9, 0.95}


def test_a_day_is_the_same_market_in_every_split(ames5):
    case = replace(ames5, lses=[Lse(name=lse.name, bus=lse.bus, load=lse.load) for lse in ames5.lses])
    shape, seen = np.repeat([0.3, 1, 0.8, 0.8, 0.8], 24), {}
    for split in ("train", "test"):
        envs = day_ahead_v0.vector_env(1, case=case, load_shape=shape, price_sensitivity=0.5, split=split)
        envs.reset(seed=0)
        days = [envs.step(np.zeros((1, 5), int)) for _ in range(4)]
        seen[split] = {(reward.tobytes(), observation.tobytes()) for observation, reward, *_ in days}
    assert seen["test"] < seen["train"]


def test_a_load_shape_keeps_its_times(tmp_path):
    hourly, path = np.linspace(0.5, 1, 24), tmp_path / "shape.csv"
    expected = play([0] * 5, load_shape=hourly)[0]
    quarters = pd.Series(hourly.repeat(4), pd.date_range("2024-01-01", periods=96, freq="15min"))
    np.testing.assert_allclose(play([0] * 5, load_shape=quarters)[0], expected)
    pd.DataFrame({"Unnamed: 0": range(24), "hour": range(1, 25), "load": hourly}).to_csv(path, index=False)
    with pytest.warns(FileWarning, match="numbers the rows"):
        np.testing.assert_allclose(play([0] * 5, load_shape=path)[0], expected)
    for times in (
        {"time": quarters.index.strftime("%H:%M")},
        {"hour": range(24, 0, -1)},
        {"period": range(1, 49)},
    ):
        pd.DataFrame(times).assign(load=1).to_csv(path, index=False)
        with pytest.raises(InputError, match="hourly and in order"):
            play([0] * 5, load_shape=path)


def test_two_columns_for_one_lse_are_refused(tmp_path):
    pd.DataFrame({"LSE 1": np.full(24, 100), "lse1": 10}).to_csv(tmp_path / "loads.csv", index=False)
    with pytest.raises(InputError, match="two columns name the same LSE"):
        play([0] * 5, loads=tmp_path / "loads.csv")


def test_a_price_cap_leaves_a_buyer_free_to_back_off():
    units = [
        Generator(name="Plant", bus=1, capacity=100, linear=20),
        Generator(name="Smelter", bus=1, minimum=-50, capacity=0, linear=2000),
    ]
    case = Case(name="one", buses=[1], generators=units, lses=[Lse(name="Town", bus=1, load=[80] * 24)])
    info = play([0], case=case, price_cap=1000)[1]
    assert (info["mean_lmp"], info["shed"]) == pytest.approx((2000, 0))


@pytest.mark.parametrize("steps", [1, 3])
def test_step_offers_leave_other_firms_on_their_true_curves(ames5, steps):
    first, *others = ames5.generators
    case = replace(
        ames5, generators=[replace(first, quadratic=0), replace(others[0], steps=[(10, 16)]), *others[1:]]
    )
    info = play([0], case=case, strategic=[0], offer_steps=steps)[1]
    assert info["mean_lmp"] == pytest.approx(clear(case).lmp.mean())


def test_loads_and_availability_from_files(ames5, tmp_path):
    hours = [f"2024-03-01 {hour:02}:00" for hour in range(24)]
    load, share = 200.0 + np.arange(24), np.linspace(0.5, 0.96, 24).round(2)
    for name, header, values in (("load", "lse 2", load), ("wind", "GenCo 5", share)):
        rows = [f"{hour},{value}" for hour, value in zip(hours, values, strict=True)]
        (tmp_path / f"{name}.csv").write_text("\n".join([f"time,{header}", *rows]))
    fixed, capacity = clear(ames5).served, np.tile(CAPACITY, (24, 1))
    fixed[:, 1], capacity[:, 4] = load, 600 * share
    reward = play([0] * 5, loads=tmp_path / "load.csv", availability=tmp_path / "wind.csv")[0]
    np.testing.assert_allclose(reward, earnings(ames5, Offers(capacity=capacity), Bids(fixed=fixed)))
    with pytest.raises(InputError, match=r"load.csv: 'lse 2' is 200 in hour 0.*share"):
        play([0] * 5, availability=tmp_path / "load.csv")
    with pytest.raises(InputError, match=r"wind.csv: unknown LSE 'GenCo 5'"):
        play([0] * 5, loads=tmp_path / "wind.csv")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"price_sensitivity": 2}, "price_sensitivity: should be less than or equal to 1"),
        ({"strategic": ["genco_9"]}, "unknown player 'genco_9'"),
        ({"strategic": "genco_2"}, "square brackets"),
        ({"strategic": []}, "at least one"),
        ({"load_shape": [1, 2, 3]}, "24 hours for each day"),
        ({"split": "test"}, "leaves none of the 1 days"),
        ({"max_cycles": 0}, "max_cycles"),
        ({"case": "ames"}, "ames5"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        day_ahead_v0.parallel_env(**options)


def test_opponents_may_be_fixed_functions_or_learners():
    def reward_against(opponents):
        env = gymnasium.make("gridbid/DayAhead-v0", seat="genco_2", opponents=opponents)
        env.reset(seed=0)
        return env.step(99)[1]

    assert reward_against(None) == play([0, 0, 99, 0, 0])[0][2]
    assert reward_against(lambda observation: 7) == play([7, 7, 99, 7, 7])[0][2]
    assert reward_against({"genco_4": 99}) == play([0, 0, 99, 0, 99])[0][2]
    rival = RothErev(Seat.of(day_ahead_v0.parallel_env(), "genco_4"))
    reward_against({"genco_4": rival})
    assert np.ptp(rival.propensities) > 0


def test_render_shows_prices_and_congestion():
    env = day_ahead_v0.parallel_env(render_mode="ansi")
    env.reset()
    env.step(dict.fromkeys(env.agents, 0))
    assert "78.24" in env.render()
    assert "congested lines: 1-2 (24 h)" in env.render()


def test_chance_is_uniform_and_its_streams_are_unrelated():
    seeds = np.arange(2000, dtype=np.uint64)
    chances = [
        (Chance(seeds, 0, 1), 0),
        (Chance(seeds + 1, 0, 1), 0),
        (Chance(seeds, 1, 1), 0),
        (Chance(seeds, 0, 2), 0),
        (Chance(seeds, 0, 1), 1),
    ]
    draws = np.array([chance.uniform(stream, 20).ravel() for chance, stream in chances])
    np.testing.assert_allclose(np.corrcoef(draws), np.eye(5), atol=0.02)
    np.testing.assert_allclose(np.histogram(draws, 10, (0, 1))[0] / draws.size, 0.1, atol=0.003)
