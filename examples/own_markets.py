"""Markets of your own, made by changing ours: gridbid run examples.own_markets:Fined --score"""

import numpy as np

from gridbid.envs.bidding_v0 import Bidding


class Fined(Bidding):
    """A regulator fines each firm $20 for each MWh that it sells, times its mark-up."""

    def step(self, state, actions, chance):
        played = super().step(state, actions, chance)
        fine = 20 * played.info["energy"] * played.info["markup"]
        return played._replace(reward=played.reward - fine)


class Transparent(Bidding):
    """Each firm also sees what share of its capacity every firm sold yesterday."""

    def __init__(self, options):
        super().__init__(options)
        self.observation_size += len(self.players)

    def observe(self, state):
        sold = state.yesterday.output.mean(axis=2)  # (runs, players)
        shown = np.repeat(sold[:, None], len(self.players), axis=1)
        return np.concatenate([super().observe(state), shown], axis=2, dtype=np.float32)
