"""The days of each episode on which regret is taken, in a game whose steps do not depend on each other.

Every day has the same chance, so a policy gains nothing by behaving well on some. The days are chosen once
the episodes have been played. Each episode's days are sorted by what was done, and taken at even steps from
a random start. So a kind of play that fills a third of the days gets about a third of the sample.
"""

import copy
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...envs import Chance, Simulation
from ...envs.core.terms import Actions, Observations

DAYS_SAMPLED = 5  # of each episode
_ORDER_STREAM, _START_STREAM = 2**31 + 1, 2**31 + 2  # which no game uses


class Moment(NamedTuple):
    """Some episodes just before one step. `places` index the (episodes, sampled days) of a `SampledDays`."""

    simulation: Simulation
    actions: Actions
    places: tuple[Ints, ...]


class SampledDays:
    """`days`, `seen` and `actions` lead with (episodes, sampled days) axes."""

    def __init__(self, beginning: Simulation, actions: Actions, profit: Floats) -> None:
        """`actions` and all seats' `profit` are by step and episode, as played from the `beginning`."""
        self.game, self._beginning, self._played = beginning.game, beginning, actions
        self.days = _choose(actions, profit, beginning.chance)
        episodes = np.arange(beginning.runs)
        self.actions = actions[self.days, episodes[:, None]]
        self.seen = np.empty((*self.days.shape, *beginning.observe().shape[1:]), np.float32)
        self.moments: list[Moment] = []
        for day, (simulation, observation) in enumerate(self._replay()):
            if (today := self.days == day).any():
                places = chosen, _ = np.nonzero(today)
                self.seen[places] = observation[chosen]
                if not self.game.repeats:
                    part = simulation.part(today.any(axis=1))
                    self.moments.append(Moment(part, self.actions[places], places))
        # Where the day makes no difference, any state will do, and one batch clears equal actions only once.
        for column in range(self.days.shape[1] if self.game.repeats else 0):
            places = episodes, np.full_like(episodes, column)
            self.moments.append(Moment(beginning, self.actions[places], places))

    def observations(self) -> Iterator[Observations]:
        """Those of every step, in order."""
        return (observation for _, observation in self._replay())

    def _replay(self) -> Iterator[tuple[Simulation, Observations]]:
        """Playing again costs little beside the regrets, and keeping every state would take much memory."""
        simulation = copy.copy(self._beginning)
        yield simulation, simulation.observe()
        for actions in self._played[:-1]:
            yield simulation, simulation.step(actions).observation


def _choose(actions: Actions, profit: Floats, chance: Chance) -> Ints:
    steps, episodes = profit.shape
    count, entries = min(DAYS_SAMPLED, steps), actions.reshape(steps, episodes, -1).T
    # The last key sorts first. That is the entry with the fewest values, so a noisy seat hides no pattern.
    by_variety = sorted(entries, key=lambda entry: -len(np.unique(entry)))
    order = np.lexsort([chance.uniform(_ORDER_STREAM, steps), profit.T, *by_variety])
    # The episodes' starts are spread evenly too.
    rank, within = chance.uniform(_START_STREAM, 2).T
    start = (rank.argsort().argsort() + within) / episodes
    places = (np.arange(count) + start[:, None]) * steps / count
    return np.take_along_axis(order, np.minimum(places.astype(np.int64), steps - 1), axis=1)
