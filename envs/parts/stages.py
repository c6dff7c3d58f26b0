"""Actions for a market of one stage, or of two that each take an offer."""

import numpy as np
from gymnasium.spaces import Box, Discrete

from ...base.arrays import Floats
from ..core.game import Actions, continuous_actions
from .firms import Firms
from .offers import check_action_count


class Stages:
    """With two stages, a discrete action is `first * choices + second`; continuous ones lie end to end."""

    def __init__(self, firms: Firms, count: int) -> None:
        self._firms, self._twice, self._continuous = firms, count == 2, firms.rule.options.continuous
        self._choices = len(firms.rule.grid)
        if self._twice and not self._continuous:
            cure = "redispatch='market' squares their number; try separate_offers=False or continuous=True"
            check_action_count(self._choices**2, cure)

    def action_space(self) -> Discrete | Box:
        space = self._firms.rule.action_space()
        if not self._twice:
            return space
        return (
            continuous_actions(2 * space.shape[0]) if isinstance(space, Box) else Discrete(self._choices**2)
        )

    def truthful(self, runs: int, seat: int) -> Actions:
        action = self._firms.rule.truthful(runs, seat)
        if not self._twice:
            return action
        return np.tile(action, 2) if self._continuous else action * self._choices + action

    def truthful_index(self, seat: int) -> int:
        return self._firms.truthful_index(seat) * (self._choices + 1 if self._twice else 1)

    def offer(self, actions: Actions) -> tuple[Floats, Floats, Floats]:
        """The supply curves of the first stage and of the last, and each firm's mark-up in the first."""
        if not self._twice:
            supply, markup = self._firms.offer(actions)
            return supply, supply, markup
        if self._continuous:
            half = actions.shape[-1] // 2
            first, second = actions[..., :half], actions[..., half:]
        else:
            first, second = np.divmod(actions, self._choices)
        supply, markup = self._firms.offer(first)
        return supply, self._firms.offer(second)[0], markup
