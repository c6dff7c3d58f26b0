"""RLlib's PPO, with a policy for each of the five seats."""

import ray
import torch
from ray.rllib.algorithms.ppo import PPOConfig
from ray.rllib.env.wrappers.pettingzoo_env import ParallelPettingZooEnv
from ray.tune import register_env

from gridbid.envs import bidding_v0
from gridbid.training import score

BATCH = 500


def train(steps=15_000, seed=0):
    ray.init(num_cpus=1, include_dashboard=False, _node_ip_address="127.0.0.1")  # this machine alone
    register_env("bidding", lambda _: ParallelPettingZooEnv(bidding_v0.parallel_env()))
    seats = bidding_v0.parallel_env().possible_agents
    algorithm = (
        PPOConfig()
        .environment("bidding")
        .env_runners(num_env_runners=0)
        .multi_agent(policies=set(seats), policy_mapping_fn=lambda seat, *_, **__: seat)
        .training(gamma=0.0, lr=2e-3, train_batch_size_per_learner=BATCH, minibatch_size=250, num_epochs=8)
        .rl_module(model_config={"fcnet_hiddens": [64, 64]})
        .debugging(seed=seed)
        .build_algo()
    )
    for _ in range(steps // BATCH):
        algorithm.train()

    def policy_of(seat):
        module = algorithm.get_module(seat)

        def act(observation):
            output = module.forward_inference({"obs": torch.from_numpy(observation)[None]})
            return output["action_dist_inputs"].argmax().item()

        return act

    scores = score("bidding_v0", {seat: policy_of(seat) for seat in seats})
    algorithm.stop()
    ray.shutdown()
    return scores


if __name__ == "__main__":
    print(train()[["agent", "profit", "regret", "score"]])
