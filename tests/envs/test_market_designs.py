"""Pricing rules and offers as prices, against closed forms and on random grids."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad

from gridbid.envs import Simulation, day_ahead_v0, make_game
from gridbid.market import Case, Generator, InputError, Line, Lse, clear, load_case
from gridbid.market.designs import PRICING_RULES, Nodal, Submitted
from gridbid.studies import inc_dec, pay_as_bid
from gridbid.training.scoring.ground_truth import find_equilibrium, one_step_regret, scripted
from support.oracle import Period, random_case

pytestmark = pytest.mark.filterwarnings("ignore:.*can never produce", "ignore:.*can create energy")

COST, MARKET = {"pricing": "zonal"}, {"pricing": "zonal", "redispatch": "market"}
RULES = {"nodal": {}, "pay-as-bid": {"pricing": "pay-as-bid"}, "zonal-cost": COST, "zonal-market": MARKET}
RUNS = 6


def started(runs=1, **options):
    simulation = Simulation(make_game("day_ahead_v0", **options), runs)
    simulation.reset(0)
    return simulation


def truthful_day(**options):
    simulation = started(**options)
    return simulation.step(scripted(simulation.game, "truthful", simulation.observe()))


def random_day(seed, **options):
    simulation = started(RUNS, continuous=True, **options)
    shape = (RUNS, len(simulation.game.players), *simulation.check.shape)
    return simulation.step(np.random.default_rng(seed).uniform(-1.5, 1.5, shape).clip(-1, 1))


def zoned(seed):
    case = random_case(seed)
    return replace(case, zones=np.random.default_rng(seed).integers(4, size=len(case.buses)).tolist())


def one_bus(*units, load):
    units = [Generator(name=f"G{k}", bus=1, **fields) for k, fields in enumerate(units)]
    return Case(name="one bus", buses=[1], generators=units, lses=[Lse(name="L", bus=1, **load)])


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-7, atol=1e-3)


@pytest.mark.parametrize(
    ("design", "row"),
    {
        "Nodal": (45, 0, 0, 2100, 625, 190),
        "Zonal, cost-based": (50, 10, 200, 2700, 1370, 45),
        "Redispatch market, truthful": (50, 10, 300, 2800, 1425, 90),
        "Redispatch market, gamed": (60, 15, 450, 3450, 1975, 190),
    }.items(),
)
def test_hirth_and_schlecht_s_designs(design, row):
    found = inc_dec.closed_form(design)
    assert found == pytest.approx(row)
    assert found.consumers_pay - found.north_rent - found.south_rent == pytest.approx(1285)


def test_their_nodal_prices_and_what_two_zones_may_trade():
    assert_close(clear(inc_dec.NORTH_SOUTH).lmp[0], [30, 60])
    simulation = started(case=inc_dec.NORTH_SOUTH, zones="bus", **COST)
    info = simulation.step(np.zeros((1, len(simulation.game.players)), int)).info
    # 70% of the line is 21 MW, so the south is 4 MW short until redispatch uses the other 9.
    assert_close(simulation.state.lmp[0, 0], [21, inc_dec.NORTH_SOUTH.value_of_lost_load])
    assert_close([info["redispatch_volume"], info["shed"]], [[2 * 9], [0]])


def test_trade_round_a_loop_of_zones_ignores_the_physics():
    lines = [Line(from_bus=a, to_bus=b, reactance=0.1, limit=mw) for a, b, mw in [(1, 2, 50), (2, 3, 30)]]
    lines += [Line(from_bus=3, to_bus=1, reactance=0.1, limit=10)] * 2
    units = [Generator(name=f"G{bus}", bus=bus, capacity=100, linear=10 * bus) for bus in (1, 3)]
    case = Case(
        name="loop",
        buses=[1, 2, 3],
        lines=lines,
        generators=units,
        lses=[Lse(name="L", bus=3, load=[80, 80])],
    )
    info = truthful_day(case=case, zones="bus", trade_share=0.8, **COST).info
    traded, carried = 0.8 * (30 + 20), 20 / 0.8  # four fifths of any flow take the two direct lines
    assert_close(info["congestion_rent"], 2 * 20 * traded)
    assert_close([info["redispatch_volume"], info["redispatch_cost"] / 20], 2 * (traded - carried))


def test_the_duopoly_s_uniform_equilibria():
    game = pay_as_bid.duopoly("nodal", 101)
    found = pay_as_bid.pure_equilibria(pay_as_bid.profit_table(game))
    assert_close(found[found[:, 0] > found[:, 1]], [[1, low / 100] for low in range(51)])
    simulation = Simulation(game)
    simulation.reset(0)
    assert_close(simulation.step([[100, 50]]).info["load_payment"], 2 * 0.9)


def test_the_duopoly_s_mixed_equilibrium():
    profits, prices = pay_as_bid.profit_table(pay_as_bid.duopoly("pay-as-bid", 101)), np.linspace(0, 1, 101)
    assert not len(pay_as_bid.pure_equilibria(profits))
    chances = np.diff(pay_as_bid.mixed_equilibrium(np.append(0, np.minimum(prices + 0.005, 1))))
    against_it = chances @ profits
    np.testing.assert_allclose(against_it[50:], 0.3, atol=0.002)
    assert against_it[:50].max() < 0.3
    assert 2 * against_it @ chances == pytest.approx(0.6, abs=1e-3)
    assert quad(lambda b: 1 - pay_as_bid.mixed_equilibrium(b), 0, 1, points=[0.5])[0] == pytest.approx(
        np.log(2)
    )


def test_linear_supply_functions_are_an_equilibrium():
    slope = (5**0.5 - 1) / 2
    assert (slope, slope / (1 - slope)) == pytest.approx((0.6180, 1 + slope), abs=1e-4)
    unit = {"capacity": 100, "linear": 0, "quadratic": 0.5}
    case = one_bus(unit, unit, load={"linear": [60, 60], "quadratic": 0.5, "limit": 60})
    markups = np.linspace(0, 0.75, 751)  # of the upper end, which makes the offer q = (1 - markup) * p
    actions = np.column_stack([-np.ones(751), markups / 0.375 - 1])
    rival = [-1, (1 - slope) / 0.375 - 1]
    profits = started(case=case, continuous=True).payoffs([[rival, rival]], 0, actions)[0]
    assert 1 - markups[profits.argmax()] == pytest.approx(slope, abs=1e-3)


@pytest.mark.parametrize("offers", [{}, {"offer_prices": (0, 50)}])
def test_truthful_offers_earn_nothing_as_bid_even_with_steps_below_a_minimum(offers):
    stepped = {"capacity": 100, "minimum": 40, "linear": 5, "quadratic": 0.1, "steps": [(10, 8), (60, 20)]}
    case = one_bus(stepped, {"capacity": 50, "linear": 25}, load={"load": [50, 130]})
    day = truthful_day(case=case, pricing="pay-as-bid", **offers)
    assert_close(day.reward, 0)
    assert_close(day.info["load_payment"], clear(case).cost.sum())


def test_as_bid_a_unit_of_fixed_output_still_has_a_choice():
    case = one_bus(
        {"capacity": 5, "minimum": 5, "linear": 1}, {"capacity": 9, "linear": 2}, load={"load": [6, 6]}
    )
    simulation = started(case=case, pricing="pay-as-bid", offer_prices=(1, 3), price_levels=3)
    assert_close(simulation.payoffs([[0, 1]], 0), [[0, 10, 20]])


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("seed", range(16))
def test_money_balances(rule, seed):
    case = zoned(seed) if seed % 4 else replace(load_case("ames5"), zones=(1, 2, 2, 3, 1))
    offers = [{}, {"offer_prices": (-10, 60)}, {"offer_steps": 3, "offer_cap": 40}][seed % 3]
    firms = list(range(len(case.generators)))
    day = random_day(seed, case=case, strategic=firms, max_withholding=seed % 2 / 2, **offers, **RULES[rule])
    info = day.info
    assert_close(
        info["generator_revenue"] + info["congestion_rent"] + info["spill_charge"], info["load_payment"]
    )
    assert_close(info["consumer_cost"], info["generator_revenue"] + info["spill_charge"])
    assert_close(day.reward.sum(axis=1), info["producer_rent"])
    assert (info["redispatch_volume"] >= 0).all()


@pytest.mark.parametrize("seed", range(40))
def test_redispatch_ends_at_a_feasible_optimum(seed):
    case = zoned(seed)
    game = make_game("day_ahead_v0", case=case, continuous=True, **MARKET)
    actions = np.random.default_rng(seed).uniform(-1, 1, (1, len(game.players), 4))
    actions[..., 2:] = -1  # truthful in redispatch alone
    (first,), second, _ = game.layout.split(actions)
    supply, redispatch = (game.firms.offer(first if each is None else each)[0] for each in (first, second))
    orders = Submitted(supply, game._demand, game.calendar.mean_load, None, redispatch)
    quantity, _, flow, shed, spill, _ = (each[0] for each in game.pricing.settle(orders).outcome)
    units, curves = len(case.generators), quantity.shape[1] - len(case.dc_lines)
    for hour in range(case.periods):
        bought = -quantity[hour, units:curves] if curves > units else np.zeros(len(case.lses))
        x = np.concatenate([quantity[hour, :units], bought, quantity[hour, curves:], shed[hour], spill[hour]])
        period = Period(case, hour)
        assert_close(period.ptdf @ (period.injects @ x - period.load), flow[hour])
        assert (np.abs(flow[hour]) <= period.limit + 1e-6).all()
        assert_close(period.simplex(period.gradient(x)).fun, period.gradient(x) @ x)


def tree(seed, limited):
    """A random case on a connected grid without loops."""
    case, rng = zoned(seed), np.random.default_rng(seed)
    limits = [20, 50, np.inf] if limited else [np.inf]
    lines = [
        Line(from_bus=case.buses[rng.integers(k)], to_bus=bus, reactance=0.1 * k, limit=rng.choice(limits))
        for k, bus in enumerate(case.buses)
        if k
    ]
    return replace(case, lines=lines)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("grid", ["no limits", "no loops"])
def test_zonal_equals_nodal_where_zones_hide_nothing(grid, seed):
    case, zones = tree(seed, limited=True), {"zones": "bus", "trade_share": 1}
    if grid == "no limits":
        loops = [replace(line, limit=np.inf) for line in random_case(seed).lines]
        case, zones = replace(case, lines=(*tree(seed, limited=False).lines, *loops)), {}
    rule = MARKET | {"separate_offers": False} if seed % 2 else COST
    nodal, zonal = random_day(seed, case=case), random_day(seed, case=case, **rule, **zones)
    assert_close(zonal.info["redispatch_volume"], 0)
    assert_close(zonal.reward, nodal.reward)
    for key, values in nodal.info.items():
        assert_close(zonal.info[key], values)


def test_the_random_grids_do_need_redispatch():
    volumes = [truthful_day(case=zoned(seed), **COST).info["redispatch_volume"][0] for seed in range(16)]
    assert sum(volume > 1 for volume in volumes) >= 4


def test_a_unit_moved_at_cost_keeps_its_zonal_profit():
    units = [
        replace(unit, steps=[(unit.capacity / 3, unit.linear + 4)]) for unit in load_case("ames5").generators
    ]
    case = replace(load_case("ames5"), generators=units)
    copper = replace(case, lines=[replace(line, limit=np.inf) for line in case.lines])
    zonal, free, nodal = (
        random_day(0, **each) for each in (COST | {"case": case}, {"case": copper}, {"case": case})
    )
    assert_close(zonal.reward, free.reward)
    assert_close(zonal.info["redispatch_cost"], free.info["welfare"] - nodal.info["welfare"])
    assert zonal.info["redispatch_volume"].max() > 100


@pytest.mark.parametrize("rule", RULES)
def test_payoffs_and_regret_are_those_of_playing(rule):
    options = {"offer_prices": (10, 50), "price_levels": 3, **RULES[rule]}
    simulation = started(**options)
    count, actions = simulation.game.players[0].action_space.n, np.array([[0, 1, 2, 3, 1]])
    regret = one_step_regret(simulation, actions)[0]
    for seat in range(5):
        trials = actions.repeat(count, axis=0)
        trials[:, seat] = range(count)
        rewards = started(count, **options).step(trials).reward[:, seat]
        assert_close(simulation.payoffs(actions, seat)[0], rewards)
        assert_close(regret[seat], rewards.max() - rewards[actions[0, seat]])
    assert regret.max() > 1


@pytest.mark.parametrize("continuous", [False, True])
def test_a_truthful_action_is_truthful_in_both_stages(continuous):
    apart, together = (
        truthful_day(continuous=continuous, separate_offers=each, **MARKET) for each in (True, False)
    )
    assert_close(apart.reward, together.reward)
    assert_close(apart.info["welfare"], truthful_day().info["welfare"])


def test_prices_let_a_free_unit_bid_and_a_dear_one_bid_below_cost():
    case = one_bus({"capacity": 10, "linear": 0}, {"capacity": 10, "linear": 42}, load={"load": [15, 15]})
    options = {"case": case, "offer_prices": (0, 100), "price_levels": 11}
    simulation = started(**options)
    assert [(player.action_space.n, player.truthful_action) for player in simulation.game.players] == [
        (11, 0),
        (11, 5),
    ]
    expected = [[2 * 5 * 30, 2 * 10 * (30 - 42)]]
    assert_close(simulation.step([[3, 2]]).reward, expected)
    assert_close(started(continuous=True, **options).step([[[-0.4], [-0.6]]]).reward, expected)
    assert_close(truthful_day(continuous=True, **options).info["mean_lmp"], 42)
    assert_close(started(offer_cap=25, **options).step([[3, 2]]).info["mean_lmp"], 25)
    assert_close(started(max_withholding=0.6, **options).step([[2 * 11 + 3, 2]]).info["shed"], 2 * 1)
    assert find_equilibrium(simulation.game).max() == 10


def test_sloped_costs_add_a_last_action_that_offers_them():
    players = started(offer_prices=(0, 100), price_levels=21).game.players
    assert {(player.action_space.n, player.truthful_action) for player in players} == {(22, 21)}
    assert_close(truthful_day(offer_prices=(0, 100)).reward, truthful_day().reward)


def test_zones_come_from_the_case_or_an_option_and_can_own_units():
    zones = {"West": [1, 5], "East": [2, 3, 4]}
    case = load_case("ames5", zones=zones)
    assert case.zones == ("West", "East", "East", "East", "West")
    assert_close(truthful_day(case=case, **COST).reward, truthful_day(zones=zones, **COST).reward)
    assert_close(truthful_day(case=case, zones="single", **COST).reward, truthful_day(**COST).reward)
    assert [player.label for player in started(zones=zones, firms="zone").game.players] == [
        "Zone West",
        "Zone East",
    ]


def test_a_user_s_own_rule(monkeypatch):
    class Subsidy(Nodal):
        def settle(self, orders):
            settled = super().settle(orders)
            premium = 2.0 * settled.outcome.quantity.sum(axis=1)
            return settled._replace(
                money=self.charged_to_load(settled.money, premium.sum(1)), premium=premium
            )

    monkeypatch.setitem(PRICING_RULES, "subsidy", Subsidy)
    plain, paid = truthful_day(), truthful_day(pricing="subsidy")
    assert_close(paid.reward - plain.reward, 2 * plain.info["energy"])
    assert_close(paid.info["consumer_cost"] - plain.info["consumer_cost"], 2 * plain.info["energy"].sum())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (COST | {"zones": {"A": [1, 2], "B": [4]}}, "no zone holds bus 3, 5"),
        (COST | {"zones": {"A": [1, 2, 3], "B": [3, 4, 5]}}, "bus 3 is in both 'A' and 'B'"),
        (COST | {"zones": {"A": [1, 2, 3, 4, 5, 6]}}, "zone 'A'.*no bus 6"),
        (COST | {"case": replace(load_case("ames5"), zones=("A", "A", "", "B", "B"))}, "no zone holds bus 3"),
        (COST | {"zones": {"A": 1}}, "zones.*square brackets"),
        (COST | {"trade_share": 70}, "trade_share"),
        (COST | {"separate_offers": True}, "separate_offers needs .* redispatch='market'"),
        (MARKET | {"max_withholding": 0.5}, "90,000 actions.*separate_offers=False"),
        ({"pricing": "pay_as_bid"}, "did you mean 'pay-as-bid'"),
        ({"redispatch": "market"}, "redispatch needs pricing='zonal', but pricing is 'nodal'"),
        ({"pricing": "pay-as-bid", "zones": "bus"}, "zones needs pricing='zonal'"),
        ({"trade_share": 0.5}, "trade_share needs pricing='zonal'"),
        ({"price_levels": 5}, "price_levels needs offer_prices"),
        ({"offer_prices": (9, 1)}, "offer_prices must run from low to high"),
        ({"offer_prices": (0, 9), "offer_steps": 2}, "offer_steps .* offer_prices"),
        ({"offer_prices": (0, 9), "max_markup": 0.5}, "max_markup .* offer_prices"),
    ],
)
def test_bad_zones_and_contradictions_are_named(options, message):
    with pytest.raises(InputError, match=message):
        day_ahead_v0.parallel_env(**options)
