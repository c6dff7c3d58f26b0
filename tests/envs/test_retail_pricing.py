from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from gridbid.envs import retail_pricing_v0
from gridbid.envs.retail_pricing_v0 import Options
from gridbid.market import Bids, InputError, Lse, clear, load_case
from gridbid.market.retail.demand import DAILY_SWING, houses
from gridbid.market.two_settlement.settlement import settle_twice

IRW = {"case": "irw1", "weather": [82], "first_prices": (50, 50)}
PARTIES = ("generator_welfare", "lse_welfare", "household_welfare", "congestion_rent")
HOUSEHOLDS = {"demand": "households", "households": 7, "cost_weight_spread": 0.5}
VARIANTS = [
    {},
    {"weather": [76, 110], "max_markup": 0.5},  # the grid cannot carry the hot day
    {"contract": "flat", "retail_rate": 25, "continuous": True},
    HOUSEHOLDS,
    HOUSEHOLDS | {"comfort": "tent", "continuous": True, "markup": 0.1, "max_markup": 1},
]


def started(runs=1, seed=0, **options):
    envs = retail_pricing_v0.vector_env(runs, **options)
    envs.reset(seed=seed)
    envs.action_space.seed(0)
    return envs


def with_generator(**fields):
    case = load_case("irw1")
    return replace(case, generators=(replace(case.generators[0], **fields),))


@pytest.mark.parametrize(
    ("b", "points"),
    [
        (0.2, [(74.2, 18.4), (23.64, 43.68)]),
        (0.25, [(72, 19.5), (11, 50)]),
        (0.3, [(69.8, 20.6), (0, 55.88)]),
    ],
)
@pytest.mark.parametrize("continuous", [False, True])
def test_the_adaptive_lse_traces_the_papers_cobwebs(b, points, continuous):
    envs = started(**IRW | {"case": with_generator(quadratic=b)}, continuous=continuous)
    for point in np.repeat(points, 2, axis=0):
        envs.step(envs.game.truthful(0, np.zeros((1, 49)))[:, None])
        state = envs.simulation.state
        np.testing.assert_allclose([state.load[0, 1, 5, 0], state.price[0, 1, 5, 0]], point, atol=1e-9)


@pytest.mark.parametrize(
    ("options", "retail"), [({"markup": 0.25}, 1.25 * 18.4), ({"contract": "flat", "retail_rate": 30}, 30)]
)
def test_welfares_are_equations_42_to_49(options, retail):
    _, reward, _, _, info = started(**IRW, **options).step([[0]])
    load = (55.5 - retail) / 0.5
    real, cost, benefit = 14 + 0.4 * load, 14 * load + 0.2 * load**2, 55.5 * load - 0.25 * load**2
    wholesale = 18.4 * 11 - real * (11 - load)
    hourly = [wholesale - cost, retail * load - wholesale, benefit - retail * load, 0]
    np.testing.assert_allclose([info[key][0] / 24 for key in PARTIES], hourly, atol=1e-9)
    assert reward[0, 0] == pytest.approx(24 * hourly[1])
    assert info["deadweight_loss"][0] == pytest.approx(24 * 0.45 * (load - 41.5 / 0.9) ** 2)


@pytest.mark.parametrize("weather", [82, 110])
def test_accounts_equal_those_of_settle_twice(weather):
    envs = started(weather=[weather])
    _, reward, _, _, info = envs.step([[1, 1, 1]])
    case, state = load_case("ames5"), envs.simulation.state
    load = np.transpose([lse.load for lse in case.lses])
    ahead = clear(case, bids=Bids(fixed=load * (0.8 + 0.2 * (weather - 70) / 12)))
    real = clear(case, bids=Bids(fixed=0.8 * load + state.load[0, 1]))
    money = settle_twice(ahead, real)
    assert ahead.shed.any() == (weather == 110)
    assert info["generator_welfare"][0] == pytest.approx(money.earnings.sum())
    assert info["congestion_rent"][0] == pytest.approx(money.congestion_rent.sum())
    bills = ahead.lmp[:, case.lse_bus] * real.served
    np.testing.assert_allclose(reward[0], (bills - money.payment).sum(axis=0))


@pytest.mark.parametrize("options", VARIANTS)
def test_welfares_sum_losses_are_not_negative_and_a_batch_changes_nothing(options):
    envs, alone = started(9, **options), started(1, 8, **options)
    for _ in range(20):
        actions = envs.action_space.sample()
        seen, reward, _, _, info = envs.step(actions)
        np.testing.assert_allclose(sum(info[key] for key in PARTIES), info["welfare"], rtol=1e-9)
        assert info["deadweight_loss"].min() > -1e-6
        assert not info["fallbacks"].any()
        own_seen, own_reward, _, _, own_info = alone.step(actions[8:])
        np.testing.assert_equal(
            (own_seen, own_reward, own_info), (seen[8:], reward[8:], {k: v[8:] for k, v in info.items()})
        )


def test_bidding_the_true_curve_leaves_no_deviation_and_no_loss():
    envs = started(4)
    _, reward, _, _, info = envs.step(np.full((4, 3), 4))  # threshold 0, response 0.5
    for each in (reward, info["deviation"], info["deadweight_loss"]):
        np.testing.assert_allclose(each, 0, atol=1e-6)


def test_households_best_net_benefit_is_that_of_one_linear_program():
    """Power beyond 12 kW costs more, so households compete for the cheap block."""
    case = with_generator(linear=20, quadratic=0, steps=((0.012, 45),))
    options = HOUSEHOLDS | {"comfort": "tent", "case": case, "weather": [82]}
    envs, homes = started(**options), houses(Options(**options))
    start, count = envs.simulation.state.indoor[0, 0], len(homes)
    info = envs.step([[1]])[4]
    # By house and hour: kW, degrees above bliss and degrees below; then the two blocks by hour.
    eye, blocks = np.eye(24), np.zeros((count + 1, 24, 3 * count + 2, 24))
    right, cost = np.zeros((count + 1, 24)), np.zeros((3 * count + 2, 24))
    for i, (retention, cooling, gain, thrift) in enumerate(homes):
        change = eye - retention * np.eye(24, k=-1)
        blocks[i, :, 3 * i : 3 * i + 3] = np.stack([cooling * eye, change, -change], axis=1)
        right[i] = (1 - retention) * (12 + DAILY_SWING) + gain + retention * start[i] * eye[0]
        blocks[-1, :, 3 * i], cost[3 * i + 1 : 3 * i + 3] = eye, 8 / thrift
    blocks[-1, :, -2:], cost[-2], cost[-1] = -eye[:, None], 20, 45
    upper = np.repeat([*[5, np.inf, np.inf] * count, 12, np.inf], 24)
    best = linprog(
        cost.ravel(),
        A_eq=blocks.reshape(right.size, -1),
        b_eq=right.ravel(),
        bounds=np.column_stack([0 * cost.ravel(), upper]),
    )
    assert (info["welfare"] + info["deadweight_loss"])[0] == pytest.approx(-best.fun / 1000, rel=0.005)


def test_converged_households_without_a_markup_lose_nothing():
    options = IRW | HOUSEHOLDS | {"case": with_generator(quadratic=500)}
    envs = started(**options)
    losses = [envs.step([[0]])[4]["deadweight_loss"][0] for _ in range(40)]
    assert abs(losses[-1]) < 1e-5 * losses[0]


@pytest.mark.parametrize("demand", [{}, HOUSEHOLDS | {"households": 500, "cost_weight": 3000}])
@pytest.mark.parametrize("capacity", [1000, 0.5])
def test_divergent_prices_stay_finite_and_observable(demand, capacity):
    envs = started(**IRW | {"case": with_generator(quadratic=200, capacity=capacity)}, **demand, markup=1)
    prices = []
    for _ in range(60):
        seen, reward, _, _, info = envs.step([[0]])
        assert seen in envs.observation_space
        assert all(np.isfinite(each).all() for each in (reward, *info.values()))
        prices.append(info["mean_lmp"][0])
    assert np.ptp(prices[-4:]) > 100


def test_highs_gives_the_kernels_rewards():
    rewards = [started(solver=solver).step([[0, 7, 20]])[1] for solver in ("kernel", "highs")]
    np.testing.assert_allclose(*rewards, rtol=1e-4)


def test_actions_choose_the_markup():
    info = started(markup=0.1, max_markup=0.4).step([[0, 22, 87]])[4]
    np.testing.assert_allclose(info["markup"], [[0.1, 0.2, 0.4]])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"retail_rate": 30}, "needs contract='flat'"),
        ({"markup": 0.5, "max_markup": 0.2}, "max_markup must be above"),
        ({"comfort": "tent"}, "comfort needs demand='households'"),
        ({"weather": [60]}, r"weather\[0\]"),
        ({"demand": "households", "households": 900_000}, "the limit is"),
        ({"case": replace(load_case("irw1"), lses=())}, "no LSE"),
        (
            HOUSEHOLDS | {"case": replace(load_case("irw1"), lses=(Lse(name="L", bus=1, load=(1, 2)),))},
            "1 or 24 periods",
        ),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        retail_pricing_v0.parallel_env(**options)
