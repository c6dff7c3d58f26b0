"""One PPO policy for all five seats, through SuperSuit."""

import numpy as np
import supersuit
from stable_baselines3 import PPO
from stable_baselines3.common.utils import set_random_seed

from gridbid.envs import bidding_v0
from gridbid.training import score


def train(steps=100_000, seed=0):
    """Each seat's day counts as a step."""
    env = bidding_v0.parallel_env()
    envs = supersuit.pettingzoo_env_to_vec_env_v1(supersuit.agent_indicator_v0(env))
    envs = supersuit.concat_vec_envs_v1(envs, 4, base_class="stable_baselines3")
    # SuperSuit does not take PPO's own `seed`.
    set_random_seed(seed)
    envs.venv.reset(seed=seed)
    # An offer changes no later reward, so gamma is 0.
    model = PPO("MlpPolicy", envs, gamma=0.0, n_steps=100, batch_size=200, learning_rate=2e-3).learn(steps)

    def in_seat(indicator):
        """`score` applies no wrappers, so the policy adds the indicator itself."""
        return lambda observation: model.predict(np.append(observation, indicator), deterministic=True)[0]

    return score(env, dict(zip(env.possible_agents, map(in_seat, np.eye(5)), strict=True)))


if __name__ == "__main__":
    print(train()[["agent", "profit", "regret", "score"]])
