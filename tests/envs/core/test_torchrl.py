import importlib

import pytest
import torchrl.envs as torchrl_envs

from gridbid.envs.core.registry import markets

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("name", markets())
def test_torchrl_rolls_out_a_whole_episode(name, continuous):
    env = importlib.import_module(f"gridbid.envs.{name}").parallel_env(max_cycles=4, continuous=continuous)
    wrapped = torchrl_envs.PettingZooWrapper(env, return_state=True, seed=0)
    rollout = wrapped.rollout(10)
    assert rollout.batch_size == (4,)
    assert rollout["next", "truncated"][-1].all()
    assert all(rollout["next", group, "reward"].isfinite().all() for group in wrapped.group_map)
