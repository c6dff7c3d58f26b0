"""TorchRL's PPO loss in one seat against truthful rivals."""

import gymnasium
import torch
from tensordict.nn import TensorDictModule
from torchrl.envs import GymWrapper
from torchrl.modules import MLP, ProbabilisticActor, ValueOperator
from torchrl.objectives import ClipPPOLoss
from torchrl.objectives.value import GAE

from gridbid.training import score

BATCH, EPOCHS = 500, 8


def train(steps=20_000, seed=0):
    market = gymnasium.make("gridbid/Bidding-v0", seat="genco_2")
    env = GymWrapper(market, categorical_action_encoding=True)
    env.set_seed(seed)
    seen, choices = market.observation_space.shape[0], int(market.action_space.n)
    network = MLP(seen, choices, num_cells=[64, 64])
    actor = ProbabilisticActor(
        TensorDictModule(network, ["observation"], ["logits"]),
        in_keys=["logits"],
        distribution_class=torch.distributions.Categorical,
        return_log_prob=True,
    )
    critic = ValueOperator(MLP(seen, 1, num_cells=[64, 64]), ["observation"])
    advantage = GAE(gamma=0.0, lmbda=0.0, value_network=critic, average_gae=True)
    loss = ClipPPOLoss(actor, critic)
    optimiser = torch.optim.Adam(loss.parameters(), 2e-3)
    for _ in range(steps // BATCH):
        with torch.no_grad():
            batch = advantage(env.rollout(BATCH, actor, break_when_any_done=False))
        for _ in range(EPOCHS):
            terms = loss(batch)
            optimiser.zero_grad()
            (terms["loss_objective"] + terms["loss_critic"]).backward()
            optimiser.step()
    return score(market, lambda observation: network(torch.from_numpy(observation)).argmax().item())


if __name__ == "__main__":
    print(train()[["agent", "profit", "regret", "score"]])
