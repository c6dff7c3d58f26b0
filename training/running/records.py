"""What a run keeps of its training: means over stretches of steps, so that a long run stays small."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...base.validation import InputError
from ...envs import Game
from ...envs.core.simulation import Step
from ..storing.checkpoints import Arrays, like
from .loop import MOST_RECORDED
from .seating import Seating
from .settings import RunSettings


def record_count(settings: RunSettings, game: Game[Any]) -> int:
    count = -(-settings.rounds // settings.rounds_a_record)
    if (size := count * settings.seeds * len(game.players)) > MOST_RECORDED:
        raise InputError(
            f"records x seeds x players is {size:,}, and the limit is {MOST_RECORDED:,}; raise record_every"
        )
    return count


class Recorder:
    """`columns` has "action", "reward" and each key of `info`, as (records, seeds, ...) arrays.

    The action is the last of its stretch, in the seed's first market. The rest are means over the stretch
    and over the seed's markets. `steps` holds the market steps taken by the end of each stretch.
    """

    def __init__(self, settings: RunSettings, seating: Seating, seeds: Sequence[int]) -> None:
        simulation, count = seating.simulation, record_count(settings, seating.simulation.game)
        self.rounds, self._every, self._markets = 0, settings.rounds_a_record, settings.markets
        self._last_round = settings.rounds
        ends = np.minimum(self._every * np.arange(1, count + 1), self._last_round)
        self.steps, self._lengths = ends * self._markets, np.diff(ends, prepend=0).tolist()
        shapes = {"reward": simulation.reward, **simulation.empty_info()}
        self.columns = {key: np.zeros((count, len(seeds), *each.shape[1:])) for key, each in shapes.items()}
        check = simulation.check
        self.columns["action"] = np.zeros((*self.columns["reward"].shape, *check.shape), check.dtype)

    @property
    def complete(self) -> int:
        """How many records are finished."""
        return len(self.steps) if self.rounds == self._last_round else self.rounds // self._every

    def add(self, step: Step, actions: Any) -> None:
        row, pooled = self.rounds // self._every, self._markets > 1
        for key, values in (("reward", step.reward), *step.info.items()):
            self.columns[key][row] += (values.mean(axis=0) if pooled else values) / self._lengths[row]
        self.columns["action"][row] = actions[0] if pooled else actions
        self.rounds += 1

    def state_dict(self) -> Arrays:
        return {"rounds": np.array(self.rounds), **self.columns}

    def load_state_dict(self, state: Arrays) -> None:
        self.rounds = int(like(state, "rounds", np.array(0)))
        for key, own in self.columns.items():
            if key in state or key in ("reward", "action"):
                self.columns[key] = like(state, key, own)
            else:  # `info` has gained this key since; what was not recorded is unknown, not zero
                own[: -(-self.rounds // self._every)] = np.nan
