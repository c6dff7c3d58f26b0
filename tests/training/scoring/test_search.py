"""The search over policies, against one that shares no code with it."""

from functools import partial

import numpy as np
import pytest
from scipy.optimize import differential_evolution

from gridbid.envs import Simulation, make_game
from gridbid.envs.core.opponents import Script
from gridbid.training.scoring import SCORING, alternatives, derived_seeds
from gridbid.training.scoring.episodes import Episodes
from gridbid.training.scoring.policies import Seated

GAME = make_game("investment_v0")
WEIGHTS = GAME.discount ** np.arange(50) / (GAME.discount ** np.arange(50)).sum()


def profits(rules, rival, seeds):
    """Of the first firm, if it orders whenever each of these linear rules is positive."""
    simulation, rules = Simulation(GAME, len(rules) * len(seeds)), np.repeat(rules, len(seeds), axis=0)
    seen, total = simulation.reset(list(seeds) * (len(rules) // len(seeds))), 0
    for weight in WEIGHTS:
        actions = np.stack([rival(seat, seen[:, seat]) for seat in range(3)], axis=1)
        earned, own, building, _, fleet, price, _, load = (seen[:, 0] / (1.001 - np.abs(seen[:, 0]))).T
        features = [
            1 + 0 * own,
            own - 2,
            building - 1,
            3 * (fleet - 1.2),
            3 * (price - 0.6),
            earned / 3,
            load - 1.5,
        ]
        actions[:, 0] = (rules.T * features).sum(axis=0) > 0
        seen, reward, *_ = simulation.step(actions)
        total += weight * reward[:, 0]
    return total.reshape(-1, len(seeds)).mean(axis=1)


def everyone(rule):
    return lambda seeds: Seated([Script(partial(rule, seat)) for seat in range(3)])


@pytest.mark.slow
def test_regret_against_rivals_who_answer_to_the_price_is_what_differential_evolution_finds():
    rival, episodes = GAME.challengers()[-3], Episodes(GAME, 50, derived_seeds(0, SCORING, 20))
    earned = episodes.play(everyone(rival)(episodes.seeds)).profit[:, 0].mean()
    found = differential_evolution(
        lambda rules: -profits(rules.T, rival, range(8)),
        [(-1, 1)] * 7,
        popsize=8,
        maxiter=25,
        vectorized=True,
        updating="deferred",
        polish=False,
        seed=0,
    )
    expected = profits(found.x[None], rival, episodes.seeds)[0] - earned
    fixed_rules = [partial(rule, 0) for rule in GAME.challengers()]
    assert alternatives.profits_of(fixed_rules, 0, everyone(rival), episodes).max() - earned < 0.8 * expected
    assert alternatives.best_alternative(0, everyone(rival), episodes) - earned == pytest.approx(
        expected, rel=0.1
    )


def test_the_search_meets_none_of_the_episodes_that_are_scored():
    met, scored = set(), Episodes(GAME, 5, derived_seeds(0, SCORING, 2))

    def make_policy(seeds):
        met.update(seeds)
        return everyone(GAME.truthful)(seeds)

    alternatives.fitted_rule([partial(GAME.truthful, 0)], 0, make_policy, scored)
    assert len(met) > 2
    assert met.isdisjoint(scored.seeds)


@pytest.mark.parametrize("continuous", [False, True])
def test_before_it_is_fitted_the_linear_rule_plays_as_its_base(continuous):
    game = make_game("capacity_investment_v0", continuous=continuous)
    seen = np.random.default_rng(0).uniform(-0.9, 0.9, (200, 8)).astype(np.float32)
    base = partial(game.rule_of_thumb, 0)
    rule = alternatives.LinearRule.around(base, game.players[0].action_space, seen)
    assert len(np.unique(base(seen))) > 5
    np.testing.assert_allclose(rule(seen), base(seen))
