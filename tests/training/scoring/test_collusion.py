import numpy as np
import pytest

from gridbid.envs import Simulation, logit_duopoly_v0, make_game
from gridbid.market import InputError
from gridbid.studies.pay_as_bid import HOURS, PAYMENT, duopoly
from gridbid.training import collusion
from gridbid.training.running import collusion_report
from gridbid.training.scoring import profit_range

LOGIT = "logit_duopoly_v0"
NASH, HIGH, UNDERCUT = 1, 13, 6  # the last is the best response to HIGH
PRICES = np.linspace(logit_duopoly_v0.LOWEST, logit_duopoly_v0.HIGHEST, 15)


def profit(own, other):
    appeal = np.exp(8 - 4 * PRICES[[own, other]])
    return (PRICES[own] - 1) * appeal[0] / (1 + appeal.sum())


def punish_once(observation):
    """High after equal prices, and otherwise the Nash price."""
    return HIGH if observation[0] == observation[1] else NASH


def test_a_one_period_punishment_is_the_closed_form():
    found = collusion(LOGIT, punish_once, episodes=2)
    most = max(profit(k, k) for k in range(15))
    assert found.gain == pytest.approx(
        (profit(HIGH, HIGH) - profit(NASH, NASH)) / (most - profit(NASH, NASH))
    )
    assert found.basis == {"nash": "exact", "joint_maximum": "exact"}
    won, forgone = profit(UNDERCUT, HIGH) - profit(HIGH, HIGH), profit(HIGH, HIGH) - profit(NASH, NASH)
    assert found.deviations["at_once"].tolist() == pytest.approx([won] * 4)
    assert found.deviations["discounted"].tolist() == pytest.approx([won - 0.95 * forgone] * 4)
    assert found.share_lost == 1
    actions = found.paths.query("-1 <= step <= 2").groupby(["deviator", "agent"])["action"].agg(list)
    assert actions["firm_1", "firm_1"] == [HIGH, UNDERCUT, NASH, HIGH]
    assert actions["firm_1", "firm_0"] == [HIGH, HIGH, NASH, HIGH]
    assert actions["nobody", "firm_0"] == [HIGH] * 4
    for factor, share in ((0.99, 0), (1.01, 1)):
        assert collusion(LOGIT, punish_once, episodes=1, discount=factor * won / forgone).share_lost == share


def test_only_the_seat_that_is_answered_loses():
    def follow(observation):
        return round(7 * (observation[1] + 1))

    found = collusion(logit_duopoly_v0.parallel_env(), {"firm_0": follow, "firm_1": HIGH}, episodes=1)
    assert found.deviations.set_index("deviator")["lost"].to_dict() == {"firm_0": False, "firm_1": True}


def test_at_the_equilibrium_nothing_is_gained_and_nobody_deviates():
    found = collusion(LOGIT, "truthful", episodes=1)
    assert found.gain == pytest.approx(0, abs=1e-12)
    assert found.deviations.empty
    assert np.isnan(found.share_lost)


def test_luck_and_random_choices_are_the_same_on_every_path():
    options = {"consumers": 3, "continuous": True}
    found = collusion("price_forecast_v0", "random", options=options, episodes=2, discount=0.5)
    profits = found.paths.pivot_table("profit", ["step", "agent"], "deviator").drop(0)
    assert (profits.nunique(axis=1) == 1).all()
    assert profits["nobody"].is_unique
    assert found.deviations["discounted"].equals(found.deviations["at_once"])
    assert found.basis["joint_maximum"] == "local search"
    assert "only the best that a local search found" in found.definition


def test_a_policy_with_luck_of_its_own_is_warned_of():
    generator = np.random.default_rng(0)
    with pytest.warns(UserWarning, match="act differently on the same noise"):
        collusion(LOGIT, lambda _: generator.integers(15), episodes=1)


def test_without_a_pure_equilibrium_the_gain_is_unknown_unless_nash_is_given():
    game = duopoly("pay-as-bid", 21)
    found = collusion(game, 20, episodes=1)
    assert np.isnan(found.gain)
    assert found.basis["nash"] == "unknown"
    assert "The Nash profit is unknown" in found.definition
    assert collusion(game, 20, episodes=1, nash=HOURS * PAYMENT["pay-as-bid"]).gain == pytest.approx(1)


def test_where_the_equilibrium_is_the_joint_maximum_there_is_no_gain_to_measure():
    found = collusion(duopoly("nodal", 21), 10, episodes=1)
    assert found.gains["joint_maximum"].item() == pytest.approx(HOURS * PAYMENT["nodal"])
    assert np.isnan(found.gain)
    assert "not defined" in found.definition


def test_a_report_says_when_the_gain_is_approximate():
    found = collusion(LOGIT, punish_once, episodes=1)
    found.basis["joint_maximum"] = "approximate"
    assert collusion_report._gain(found) == f"{found.gain:.3f}, against approximate yardsticks"


def test_the_local_search_reaches_the_best_of_all_combinations(monkeypatch):
    game = make_game("day_ahead_v0", markup_levels=2, price_sensitivity=0.5)
    exact = profit_range.joint_maximum_of(game)
    monkeypatch.setattr(profit_range, "_MOST_TRIED", 0)
    local = profit_range.joint_maximum_of(game)
    simulation = Simulation(game, 2)
    simulation.reset(0)
    totals = simulation.step([exact.profile, local.profile]).reward.sum(axis=1)
    assert (exact.basis, local.basis) == ("exact", "local search")
    assert totals[1] == pytest.approx(totals[0])


@pytest.mark.parametrize(
    ("env", "arguments", "message"),
    [
        ("cattle_cycle_v0", {}, "two seats or more"),
        ("capacity_investment_v0", {}, "repeated games"),
        (LOGIT, {"discount": 1}, "discount"),
        (LOGIT, {"episodes": 0}, "episodes"),
        (LOGIT, {"seed": -1}, "seed"),
        (LOGIT, {"nash": 2, "joint_maximum": 1}, "must be above nash"),
    ],
)
def test_what_cannot_be_measured_is_refused(env, arguments, message):
    with pytest.raises(InputError, match=message):
        collusion(env, "truthful", **arguments)
