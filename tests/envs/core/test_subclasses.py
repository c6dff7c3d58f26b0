"""A market whose reward or observation a subclass has changed is scored as it now is."""

import runpy

import numpy as np
import pytest

from gridbid.envs import Simulation
from gridbid.envs.cattle_cycle_v0 import CattleCycle
from gridbid.envs.day_ahead_v0 import DayAhead
from gridbid.envs.real_time_v0 import RealTime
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
