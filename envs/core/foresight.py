"""An episode played again from its beginning, on the same noise: how a game's `foresee` is put to use."""

from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...base.validation import InputError
from .chance import Chance
from .game import Game
from .terms import Actions

MOST_FORESEEN = 100_000  # steps


class Beginning(NamedTuple):
    """Actions and rewards here lead with (steps, runs) axes."""

    game: Game[Any]
    state: Any
    chance: Chance  # of the first step

    def replay(self, actions: Actions) -> tuple[Any, Floats]:
        """The state that these valid actions lead to, and their rewards."""
        state, rewards = self.state, np.empty(actions.shape[:3])
        for step, everyone in enumerate(actions):
            state, rewards[step], _ = self.game.step(state, everyone, self.chance.later(step))
        return state, rewards

    def plan(self, seat: int, steps: int) -> Actions:
        """The best actions of one seat, if the others do as they would with everyone truthful."""
        game, state, actions = self.game, self.state, []
        if steps > MOST_FORESEEN:
            raise InputError(f"max_cycles is {steps:,}, and foresight reaches {MOST_FORESEEN:,} steps")
        for step in range(min(steps, game.horizon) if game.terminates else steps):
            seen = game.observe(state)
            actions.append(np.stack([game.truthful(k, seen[:, k]) for k in range(seen.shape[1])], axis=1))
            state = game.step(state, actions[-1], self.chance.later(step)).state
        return game.foresee(self.state, np.array(actions), self.chance, seat)

    def best_reward(self, seat: int, actions: Actions) -> Floats:
        """What one seat earns by playing its best plan, while the others keep `actions`."""
        changed = actions.copy()
        changed[:, :, seat] = self.game.foresee(self.state, actions, self.chance, seat)
        return self.replay(changed)[1][:, :, seat]
