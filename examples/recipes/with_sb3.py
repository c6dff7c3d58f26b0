"""Stable-Baselines3's PPO, as it comes, in one seat against truthful rivals."""

import gymnasium
from stable_baselines3 import PPO

from gridbid.training import score


def train(steps=50_000, seed=0):
    env = gymnasium.make("gridbid/Bidding-v0", seat="genco_2")
    model = PPO("MlpPolicy", env, seed=seed).learn(steps)
    return score(env, model)


if __name__ == "__main__":
    print(train()[["agent", "profit", "regret", "score"]])
