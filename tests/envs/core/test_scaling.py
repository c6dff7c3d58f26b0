"""`scale_rewards` changes what learners are paid, and nothing else."""

import importlib

import gymnasium
import numpy as np
import pytest

from gridbid.agents import QLearning, RothErev, Seat, play
from gridbid.envs import day_ahead_v0, two_settlement_v0
from gridbid.envs.core.registry import gymnasium_id, markets
from gridbid.market import InputError


@pytest.mark.parametrize("name", markets())
def test_every_view_scales_and_keeps_the_true_reward(name):
    module = importlib.import_module(f"gridbid.envs.{name}")
    plain = module.parallel_env()
    first, agents = plain.game.players[0], plain.possible_agents
    actions = {player.name: player.truthful_action for player in plain.game.players} | {first.name: 1}
    plain.reset(seed=0)
    true = plain.step(actions)[1][first.name]
    expected = (true - first.reward_base) / first.reward_scale, true

    env = module.parallel_env(scale_rewards=True)
    assert env.reset(seed=0)[1][first.name]["reward"] == 0
    _, rewards, _, _, infos = env.step(actions)
    assert (rewards[first.name], infos[first.name]["reward"]) == expected
    envs = module.vector_env(1, scale_rewards=True)
    envs.reset(seed=0)
    _, reward, _, _, info = envs.step([[actions[agent] for agent in agents]])
    assert (reward[0, 0], info["reward"][0, 0]) == expected
    for make, action in ((gymnasium.make, 1), (gymnasium.make_vec, [1])):
        alone = make(gymnasium_id(name), opponents=actions, scale_rewards=True)
        alone.reset(seed=0)
        _, reward, _, _, info = alone.step(action)
        assert (reward, info["reward"]) == expected


def test_only_true_or_false_will_do():
    with pytest.raises(InputError, match="scale_rewards should be true or false"):
        day_ahead_v0.parallel_env(scale_rewards="no")


@pytest.mark.parametrize("kind", [RothErev, QLearning])
def test_our_agents_learn_the_same_either_way(kind):
    learned = []
    for scaled in (False, True):
        env = two_settlement_v0.parallel_env(scale_rewards=scaled)
        agents = {name: kind(Seat.of(env, name)) for name in env.possible_agents}
        play(env, agents, 60, seed=0)
        rival = kind(Seat.of(env, "lse_1"))
        alone = gymnasium.make("gridbid/TwoSettlement-v0", opponents=rival, scale_rewards=not scaled)
        alone.reset(seed=0)
        for _ in range(60):
            alone.step(20)
        learned.append([agents["lse_1"].probabilities(), rival.probabilities()])
    np.testing.assert_allclose(*learned, atol=1e-9)
    assert np.ptp(learned[0]) > 1e-3
