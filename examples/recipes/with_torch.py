"""A plain policy gradient in every seat, on 256 markets that step as one array."""

import torch
from torch import nn

from gridbid.envs import bidding_v0
from gridbid.training import score

MARKETS = 256


def train(steps=100_000, seed=0):
    torch.manual_seed(seed)
    envs = bidding_v0.vector_env(MARKETS)
    seen = envs.single_observation_space.shape[1]
    networks = nn.ModuleList(
        nn.Sequential(nn.Linear(seen, 64), nn.Tanh(), nn.Linear(64, int(choices)))
        for choices in envs.single_action_space.nvec
    )
    optimiser = torch.optim.Adam(networks.parameters(), 3e-3)
    observations, _ = envs.reset(seed=seed)
    for _ in range(steps // MARKETS):
        by_seat = zip(networks, torch.from_numpy(observations).unbind(1), strict=True)
        policy = torch.distributions.Categorical(logits=torch.stack([net(own) for net, own in by_seat], 1))
        actions = policy.sample()
        observations, rewards, *_ = envs.step(actions.numpy())
        advantage = torch.from_numpy((rewards - rewards.mean(0)) / (rewards.std(0) + 1e-9))
        optimiser.zero_grad()
        (-advantage * policy.log_prob(actions)).mean().backward()
        optimiser.step()

    def greedy(network):
        return lambda observation: network(torch.from_numpy(observation)).argmax().item()

    return score(envs, dict(zip(envs.possible_agents, map(greedy, networks), strict=True)))


if __name__ == "__main__":
    print(train()[["agent", "profit", "regret", "score"]])
