"""Every registered environment, discrete and continuous, through every view."""

import copy
import importlib
import pickle
import warnings
from functools import partial

import gymnasium
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import check_env
from pettingzoo import test as zoo

from gridbid.envs.core.registry import gymnasium_id, markets
from gridbid.market import InputError

pytestmark = pytest.mark.slow

CYCLES = 6
KINDS = ("discrete", "continuous")


class Variant:
    """An environment's module with some options fixed."""

    def __init__(self, name, **options):
        module = importlib.import_module(f"gridbid.envs.{name}")
        self.env, self.parallel_env = partial(module.env, **options), partial(module.parallel_env, **options)
        self.vector_env = partial(module.vector_env, **options)
        self.make = partial(gymnasium.make, gymnasium_id(name), **options)
        self.make_vec = partial(gymnasium.make_vec, gymnasium_id(name), **options)


ZONAL = {"pricing": "zonal", "zones": {"West": [1, 5], "East": [2, 3, 4]}}
VARIANTS = {
    **{
        f"{name}-{kind}": (name, {"continuous": kind == "continuous"}) for name in markets() for kind in KINDS
    },
    "design-pay-as-bid": ("day_ahead_v0", {"pricing": "pay-as-bid", "offer_prices": (0, 100)}),
    "design-zonal-cost": ("day_ahead_v0", ZONAL),
    "design-zonal-market": ("day_ahead_v0", ZONAL | {"redispatch": "market", "continuous": True}),
    "reserves": ("day_ahead_v0", {"reserve_requirement": 200, "markup_levels": 3}),
    "layers": ("forward_investment_v0", {"strata": ("year", "season", "month")}),
    "smart-meters": (
        "retail_pricing_v0",
        {"demand": "households", "households": 2, "controller": "stochastic"},
    ),
    "task": ("pay_as_bid_v0", {}),
    "task-continuous": ("investment_v0", {"continuous": True}),
    "design-traders": ("two_settlement_v0", {"traders": 2, "rule": "rac"}),
}


@pytest.fixture(params=VARIANTS)
def variant(request):
    name, options = VARIANTS[request.param]
    with warnings.catch_warnings():
        # A first observation may be all zeros, and agents may differ in their number of actions.
        warnings.filterwarnings("ignore", "(Observation|State) numpy array is all zeros")
        warnings.filterwarnings("ignore", "Agents have different")
        yield Variant(name, **options)


def random_actions(envs, steps):
    envs.action_space.seed(0)
    return [envs.action_space.sample() for _ in range(steps)]


def by_agent(env, actions):
    return dict(zip(env.possible_agents, actions, strict=True))


def test_pettingzoo_api(variant):
    zoo.api_test(variant.env(max_cycles=CYCLES), num_cycles=30)


def test_pettingzoo_parallel_api(variant):
    zoo.parallel_api_test(variant.parallel_env(), num_cycles=CYCLES)


def test_pettingzoo_seeds(variant):
    zoo.seed_test(partial(variant.env, max_cycles=CYCLES), num_cycles=20)
    zoo.parallel_seed_test(partial(variant.parallel_env, max_cycles=CYCLES), num_cycles=20)


def test_pettingzoo_state(variant):
    zoo.state_test(variant.env(max_cycles=CYCLES), variant.parallel_env(max_cycles=CYCLES), num_cycles=CYCLES)


def test_pettingzoo_max_cycles(variant):
    zoo.max_cycles_test(variant)


def test_pettingzoo_render(variant):
    zoo.render_test(variant.env)


def test_gymnasium_check_env(variant):
    check_env(variant.make().unwrapped)


def test_a_run_is_the_same_alone_and_in_a_batch(variant):
    envs, alone = variant.vector_env(3, max_cycles=CYCLES), variant.parallel_env(max_cycles=CYCLES)
    batch, _ = envs.reset(seed=10)
    seen, _ = alone.reset(seed=12)
    for actions in random_actions(envs, 2 * CYCLES):
        np.testing.assert_array_equal(batch[2], list(seen.values()))
        batch, rewards, *_ = envs.step(actions)
        seen, reward, *_ = alone.step(by_agent(alone, actions[2]))
        np.testing.assert_array_equal(rewards[2], list(reward.values()))
        if not alone.agents:
            seen, _ = alone.reset()


def test_observations_stay_in_bounds_and_infos_keep_their_keys(variant):
    envs = variant.vector_env(8)
    observation, first_info = envs.reset(seed=0)
    for actions in random_actions(envs, 60):
        observation, reward, _, _, info = envs.step(actions)
        info.pop("final_obs", None)
        assert observation in envs.observation_space
        assert np.isfinite(reward).all()
        assert {key: each.shape for key, each in info.items()} == {k: v.shape for k, v in first_info.items()}
        assert all(np.isfinite(each).all() for each in info.values())


def test_payoffs_equal_the_rewards_of_playing_and_change_nothing(variant):
    envs = variant.vector_env(2)
    envs.reset(seed=3)
    warm_up, actions, others = random_actions(envs, 3)
    envs.step(warm_up)
    candidates = others[:, -1]
    payoffs = envs.payoffs(actions, envs.possible_agents[-1], candidates)
    for k, candidate in enumerate(candidates):
        actions[:, -1] = candidate
        np.testing.assert_array_equal(payoffs[:, k], copy.deepcopy(envs).step(actions)[1][:, -1])


def test_scripted_policies_give_valid_actions(variant):
    env = variant.parallel_env()
    for policy in env.game.policies().values():
        seen, _ = env.reset(seed=0)
        for _ in range(3):
            actions = [policy(seat, seen[agent][None])[0] for seat, agent in enumerate(env.agents)]
            seen, rewards, *_ = env.step(by_agent(env, actions))
            assert np.isfinite(list(rewards.values())).all()


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_copies_carry_on_as_the_original(variant, clone):
    parallel, single, turns = variant.parallel_env(), variant.make(), variant.env()
    first, second = random_actions(variant.vector_env(1), 2)
    for env in (parallel, single, turns):
        env.reset(seed=1)
    parallel.step(by_agent(parallel, first[0]))
    single.step(first[0, 0])
    joint = by_agent(parallel, second[0])
    assert clone(parallel).step(joint)[1] == parallel.step(joint)[1]
    assert clone(single).step(second[0, 0])[1] == single.step(second[0, 0])[1]
    copied = clone(turns)
    for action in first[0]:
        turns.step(action)
        copied.step(action)
    assert copied.rewards == turns.rewards


def test_bad_actions_are_refused_and_change_nothing(variant):
    env, twin = variant.parallel_env(), variant.parallel_env()
    single, turns, envs = variant.make().unwrapped, variant.env(), variant.vector_env(1)
    for each in (env, twin, single, turns, envs):
        each.reset(seed=5)
    (valid,) = random_actions(envs, 1)
    good, agent = by_agent(env, valid[0]), env.agents[0]
    shape = np.shape(good[agent])
    for bad in (
        np.full(shape, np.nan),
        np.full(shape, 10**6),
        np.full(shape, -2),
        np.zeros((2, 99)),
        None,
        "1",
    ):
        for attempt in (
            partial(env.step, good | {agent: bad}),
            partial(single.step, bad),
            partial(turns.step, bad),
        ):
            with pytest.raises(InputError, match=agent):
                attempt()
    with pytest.raises(InputError, match=f"{agent} is missing"):
        env.step({name: action for name, action in good.items() if name != agent})
    with pytest.raises(InputError, match="unknown agent 'nobody'"):
        env.step(good | {"nobody": good[agent]})
    with pytest.raises(InputError, match="shape"):
        envs.step(np.concatenate([valid, valid]))
    expected = twin.step(good)[1]
    for action in valid[0]:
        turns.step(action)
    assert env.step(good)[1] == turns.rewards == by_agent(env, envs.step(valid)[1][0]) == expected
    assert single.simulation.cycle == 0


def test_stepping_outside_an_episode_asks_for_a_reset(variant):
    env = variant.parallel_env(max_cycles=1)
    actions = {agent: env.action_space(agent).sample() for agent in env.possible_agents}
    with pytest.raises(ResetNeeded):
        env.step(actions)
    env.reset()
    env.step(actions)
    with pytest.raises(ResetNeeded):
        env.step(actions)


def test_an_unknown_option_suggests_the_nearest(variant):
    with pytest.raises(InputError, match="did you mean 'continuous'"):
        variant.parallel_env(continous=True)


def test_our_vector_env_equals_gymnasiums_own(variant):
    ours, theirs = (variant.make_vec(2, mode, max_cycles=CYCLES) for mode in ("vector_entry_point", "sync"))
    np.testing.assert_array_equal(ours.reset(seed=4)[0], theirs.reset(seed=4)[0])
    for actions in random_actions(ours, 2 * CYCLES + 2):
        np.testing.assert_equal(ours.step(actions), theirs.step(actions))


def test_standard_wrappers_work(variant):
    wrappers = gymnasium.wrappers
    env = wrappers.RecordEpisodeStatistics(variant.make(max_cycles=CYCLES))
    env = wrappers.FrameStackObservation(wrappers.NormalizeReward(wrappers.NormalizeObservation(env)), 2)
    envs = wrappers.vector.RecordEpisodeStatistics(variant.make_vec(2, max_cycles=CYCLES))
    envs = wrappers.vector.NormalizeReward(wrappers.vector.NormalizeObservation(envs))
    env.reset(seed=0)
    envs.reset(seed=0)
    for actions in random_actions(envs, CYCLES):
        info, infos = env.step(actions[0])[4], envs.step(actions)[4]
    assert info["episode"]["l"] == CYCLES
    assert info["episode"]["r"] == pytest.approx(infos["episode"]["r"][0])
