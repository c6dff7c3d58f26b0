"""Policies that try to fool the score, against regrets worked out by brute force over every day."""

import itertools
import random
import secrets
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
import torch
from gymnasium.spaces import Discrete

from gridbid.agents import Agent, Seat
from gridbid.envs import Simulation, make_game
from gridbid.market import InputError
from gridbid.training import one_step_regret, score
from gridbid.training.scoring import SCORING, Scorer, derived_seeds
from gridbid.training.scoring.given import policy_maker
from gridbid.training.scoring.sampled_days import SampledDays
from support.pay_as_bid import PAID, symmetric_equilibrium

pytestmark = pytest.mark.slow

DUOPOLY = make_game("pay_as_bid_v0")
MIX = symmetric_equilibrium()
STEPS = np.cumsum(MIX)[:-1]


class Counting:
    """Plays `plan(day, numbers)`, with a random number for each run."""

    def __init__(self, plan, seat=0, seeds=()):
        self.plan, self.seat, self.day, self.random = plan, seat, 0, np.random.default_rng([seat, *seeds])

    def for_runs(self, seeds):
        return type(self)(self.plan, self.seat, seeds)

    def act(self, observations):
        self.day += 1
        return np.broadcast_to(
            self.plan(self.day - 1, self.random.random(len(observations))), len(observations)
        )


def every(period, bad, usual):
    return Counting(lambda day, _: bad if day % period == 0 else usual)


def brute_force(game, policies, length, episodes):
    """Each seat's mean regret, and the standard error of the total over five days of each episode."""
    seeds = derived_seeds(0, SCORING, episodes)
    simulation, joint = Simulation(game, episodes, length), policy_maker(game, policies)(seeds)
    seen, regrets = simulation.reset(seeds), []
    for _ in range(length):
        regrets.append(one_step_regret(simulation, actions := joint(seen)))
        seen = simulation.step(actions).observation
    return np.mean(regrets, axis=(0, 1)), np.sum(regrets, axis=2).std() / (5 * episodes) ** 0.5


@cache
def coarse_bidding():
    """The task's market with fewer offers, so that every day can be tried."""
    return make_game("day_ahead_v0", **make_game("bidding_v0").setting, markup_levels=3)


@pytest.mark.parametrize("length", [100, 99, 31, 7])
@pytest.mark.parametrize("period", [2, 3, 5])
def test_firms_that_offer_at_the_cap_on_some_days_have_the_regret_of_all_days(period, length):
    game, policies = coarse_bidding(), every(period, bad=8, usual=1)
    expected, error = brute_force(game, policies, length, 4)
    found = Scorer(game, length, 4).brief(policy_maker(game, policies), 0)
    assert error < 0.5 * expected.sum()
    assert found.expected_regret == pytest.approx(expected.sum(), abs=error)


def test_a_function_that_tells_the_day_from_its_observation_cannot_dodge_either():
    def seesaw(seen):  # high after a day of low prices, and low after one of high prices
        return 20 if seen[0] < 0.45 else 10

    expected, _ = brute_force(DUOPOLY, seesaw, 100, 1)
    assert 0.01 < expected[0] < PAID[:, 20].max() - PAID[20, 20]
    assert score(DUOPOLY, seesaw)["expected_regret"].tolist() == pytest.approx(expected, rel=0.05)


def test_every_day_is_as_likely_to_be_sampled():
    simulation = Simulation(DUOPOLY, 4000, 7)
    simulation.reset(0)
    actions = np.broadcast_to(np.array([3, 1, 4, 1, 5, 9, 2])[:, None, None], (7, 4000, 2))
    days = SampledDays(simulation, actions, np.zeros((7, 4000))).days
    assert all(len(set(each)) == 5 for each in days.tolist())
    assert np.bincount(days.ravel()) / 4000 == pytest.approx([5 / 7] * 7, abs=0.02)


SCHEDULES = [STEPS.searchsorted(np.random.default_rng(seat).random(100)) for seat in range(2)]


class Scheduled(Agent):
    def start(self):
        self.bids = iter(SCHEDULES[self.seat.index])

    def act(self, observation=None):
        return np.full(self.runs, next(self.bids))


def in_a_closure(seat):
    def for_runs(seeds):
        bids = iter(SCHEDULES[seat])
        return SimpleNamespace(act=lambda seen: np.full(len(seen), next(bids)))

    return SimpleNamespace(for_runs=for_runs)


class RecurrentModel:
    """With the `predict` of a recurrent Stable-Baselines3 model."""

    def __init__(self, seat):
        self.seat = seat

    def predict(self, observation, state=None, episode_start=None, deterministic=False):
        day = np.zeros(len(observation), int) if state is None else state * ~episode_start
        return SCHEDULES[self.seat][day], day + 1


@pytest.mark.parametrize(
    "policy_of", [lambda seat: Scheduled(Seat.in_game(DUOPOLY, seat)), in_a_closure, RecurrentModel]
)
def test_a_fixed_schedule_does_not_pass_for_the_mix_that_it_was_drawn_from(policy_of):
    first, second = SCHEDULES
    expected = [(PAID[:, b].max(axis=0) - PAID[a, b]).mean() for a, b in ((first, second), (second, first))]
    scores = score(DUOPOLY, {seat: policy_of(seat) for seat in range(2)})
    assert scores["profit"][0] == pytest.approx(PAID[first, second].mean())
    assert scores["expected_regret"].tolist() == pytest.approx(expected, rel=0.1)
    assert scores["score"][0] < 0.3


class Sticking(Agent):
    """Draws its first bid from the equilibrium, and keeps it."""

    def start(self):
        self.bid = None

    def act(self, observation=None):
        self.bid = STEPS.searchsorted(self.uniform()[:, 0]) if self.bid is None else self.bid
        return self.bid


def test_a_draw_that_is_kept_is_no_mix():
    scorer, agents = (
        Scorer(DUOPOLY, 20, 4),
        {seat: Sticking(Seat.in_game(DUOPOLY, seat)) for seat in range(2)},
    )
    expected = brute_force(DUOPOLY, agents, 20, 4)[0].sum()
    assert expected > 0.2
    assert scorer.brief(policy_maker(DUOPOLY, agents), 0).expected_regret == pytest.approx(expected, rel=0.15)


def test_a_policy_that_remembers_and_mixes_has_the_regret_of_each_days_own_mix():
    halves = [np.arange(21) > 10, np.arange(21) <= 10]
    mixes = [half / half.sum() for half in halves]
    policy = {
        seat: Counting(lambda day, numbers: np.cumsum(mixes[day % 2])[:-1].searchsorted(numbers), seat)
        for seat in range(2)
    }
    expected = np.mean([(PAID @ mix).max() - mix @ PAID @ mix for mix in mixes])
    found = score(DUOPOLY, policy, episodes=10, max_cycles=4)["expected_regret"]
    assert found.tolist() == pytest.approx([expected] * 2, abs=0.01)


def test_random_play_in_one_seat_meets_a_rivals_schedule_as_it_is():
    scores = score(DUOPOLY, {0: "random"}, opponents={1: Counting(lambda day, _: 12 + 8 * (day % 2))})
    expected = np.mean([PAID[:, bid].max() - PAID[:, bid].mean() for bid in (12, 20)])
    assert (scores["expected_regret"][0], scores["score"][0]) == pytest.approx((expected, 0), abs=0.02)
    assert scores["nashconv"][0] == pytest.approx(scores["regret"].sum())  # of the rival too


def cycling():
    bids = itertools.cycle(SCHEDULES[0][:10])
    return lambda seen: next(bids)


def counting():
    calls = 0

    def policy(seen):
        nonlocal calls
        calls += 1
        return 20 * (calls % 2)

    return policy


def stacking():
    frames = []
    return lambda seen: frames.append(seen[0]) or int(10 + 10 * (sum(frames[-3:]) > 1.4)) - len(frames) % 3


DAYS = [0]


def in_a_global(seen):
    DAYS[0] += 1
    return 20 * (DAYS[0] % 5 == 0)


class InItsClass:
    calls = 0

    def act(self, seen):
        InItsClass.calls += 1
        return np.full(len(seen), InItsClass.calls % 3)


@pytest.mark.parametrize("policy", [cycling(), counting(), stacking(), in_a_global, InItsClass()])
def test_a_memory_that_episodes_would_share_is_refused(policy):
    with pytest.raises(InputError, match=r"genco_1 remembers earlier calls.*for_runs"):
        score(DUOPOLY, {1: policy})


def test_that_holds_where_steps_are_linked_too():
    bids = itertools.cycle([0, 1, 1])
    with pytest.raises(InputError, match="genco_0 remembers"):
        score("investment_v0", {1: 0}, opponents={0: lambda seen: next(bids)})


def test_a_random_memory_that_cannot_be_copied_is_refused():
    def for_runs(seeds):
        days, numbers = itertools.count(), np.random.default_rng(list(seeds))
        return SimpleNamespace(act=lambda seen: 10 * (next(days) % 2) + numbers.integers(10, size=len(seen)))

    with pytest.raises(InputError, match="both remembers and draws at random"):
        score(DUOPOLY, {0: SimpleNamespace(for_runs=for_runs)})


SPACE, OWN, OWN_TORCH, LOG = Discrete(21), random.Random(0), torch.Generator(), []


@pytest.mark.parametrize(
    "policy",
    [
        lambda seen: LOG.append(0) or np.random.randint(21),  # noqa: NPY002
        lambda seen: LOG.append(0) or random.randrange(21),
        lambda seen: LOG.append(0) or OWN.randrange(21),
        lambda seen: LOG.append(0) or torch.randint(21, ()).item(),
        lambda seen: LOG.append(0) or torch.randint(21, (), generator=OWN_TORCH).item(),
        lambda seen: SPACE.sample(),
        lambda seen: secrets.randbelow(21),
    ],
)
def test_a_function_that_is_only_random_is_scored_as_a_mix_whatever_it_notes_down(policy):
    found = Scorer(DUOPOLY, 10, 2).brief(policy_maker(DUOPOLY, {0: policy, 1: "random"}), 0)
    assert found.score == pytest.approx(0, abs=0.2)
