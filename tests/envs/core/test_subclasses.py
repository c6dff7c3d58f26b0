"""A market whose reward or observation a subclass has changed is scored as it now is."""

import runpy
import sys
import warnings
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pytest

from gridbid.envs import Simulation, make_game, register
from gridbid.envs.cattle_cycle_v0 import CattleCycle
from gridbid.envs.core.registry import GAMES
from gridbid.envs.day_ahead_v0 import DayAhead
from gridbid.envs.grid_bidding_v0 import GridBidding
from gridbid.envs.pay_as_bid_v0 import PayAsBid
from gridbid.envs.real_time_v0 import RealTime
from gridbid.market import InputError
from gridbid.training import score
from support import ROOT


def test_payoffs_follow_a_reward_that_reads_the_state():
    class Envious(DayAhead):
        def step(self, state, actions, chance):
            played = super().step(state, actions, chance)
            return played._replace(reward=played.reward - state.yesterday.price.sum(axis=2))

    simulation = Simulation(Envious.made_with({}), 2)
    simulation.reset(0)
    simulation.step([[0] * 5, [99] * 5])
    actions = np.zeros((2, 5), int)
    np.testing.assert_equal(simulation.payoffs(actions, 2)[:, 0], simulation.step(actions).reward[:, 2])
    assert simulation.reward[0, 2] != simulation.reward[1, 2]


@pytest.mark.parametrize("market", [CattleCycle, RealTime])
def test_an_optimum_of_other_rewards_is_not_called_exact(market):
    class Perverse(market):
        def step(self, state, actions, chance):
            played = super().step(state, actions, chance)
            return played._replace(reward=-played.reward)

    scores = score(Perverse.made_with({}), "random", episodes=1, max_cycles=12)
    assert scores["regret"][0] >= 0
    assert any(words in scores.attrs["definition"] for words in ("lower bound", "Neither is exact"))


def test_the_examples_change_what_they_say():
    examples = runpy.run_path(ROOT / "examples/own_markets.py")
    fined, shown = (Simulation(examples[name].made_with({})) for name in ("Fined", "Transparent"))
    steps = [(each.reset(0), each.step([[0, 0, 11, 0, 0]]))[1] for each in (fined, shown)]
    assert (steps[0].reward < steps[1].reward).tolist() == [[False, False, True, False, False]]
    assert steps[1].observation[0, 0] in shown.game.observation_space
    assert steps[1].observation.shape[2] == steps[0].observation.shape[2] + 5


@dataclass(frozen=True)
class RentOptions(GridBidding.Options):
    rent: float = 0.0


class Rented(GridBidding):
    Options = RentOptions

    def __init__(self, options):
        super().__init__(options)
        self.rent = options.rent


def test_a_changed_task_keeps_its_own_options_on_the_test_days():
    game = Rented.made_with({"rent": 5.0})
    with warnings.catch_warnings(action="error"):
        scored = game.for_scoring()
    assert scored.rent == 5
    assert not set(scored.calendar.days) & set(game.calendar.days)
    with pytest.raises(InputError, match="pass them whole"):
        Rented(GridBidding.Options())
    with pytest.raises(InputError, match="did you mean 'rent'"):
        Rented.made_with({"rnt": 5.0})


def test_a_subclass_does_not_take_a_markets_name_unnoticed(monkeypatch):
    monkeypatch.setitem(GAMES, "day_ahead_v0", DayAhead)
    with pytest.raises(InputError, match="give Rented a name of its own"):
        register(Rented)
    assert GAMES["grid_bidding_v0"] is GridBidding
    with pytest.warns(UserWarning, match="takes the place of day_ahead_v0"):
        register(type("Mine", (DayAhead,), {}))


OWN_LUCK = np.random.default_rng(0)


def paying(change):
    class Mine(PayAsBid):
        def step(self, state, actions, chance):
            played = super().step(state, actions, chance)
            return played._replace(reward=change(played.reward, actions))

    return Mine


class Wider(PayAsBid):
    def observe(self, state):
        return super().observe(state).repeat(2, axis=2)


class Forgetful(PayAsBid):
    market_info = PayAsBid.market_info | {"tax": "Tax ($)"}


@pytest.mark.parametrize(
    ("kind", "message"),
    [
        (paying(lambda reward, _: reward.sum(axis=1)), r"reward has shape \(3,\), but \(runs, players\)"),
        (paying(lambda reward, _: reward.T), r"reward has shape \(2, 3\)"),
        (paying(lambda reward, _: reward + OWN_LUCK.random()), "luck from `chance`"),
        (Wider, "Wider: the observation has shape .* observation_size"),
        (Forgetful, r"info\['tax'\] is missing"),
    ],
)
def test_slips_in_a_users_market_are_named(kind, message, monkeypatch):
    with pytest.raises(InputError, match=message):
        score(kind.made_with({}), 0)
    monkeypatch.setitem(sys.modules, "slips", SimpleNamespace(Mine=kind))
    with pytest.raises(InputError, match=message):
        make_game("slips:Mine")


def test_a_reward_that_is_not_finite_is_pointed_out():
    game = paying(lambda reward, actions: np.where(actions == 20, np.nan, reward)).made_with({})
    with pytest.warns(UserWarning, match="no finite reward"):
        score(game, 0, episodes=1, max_cycles=1)
