"""What the studies of market designs share: two learners at their default settings, and their control."""

from collections.abc import Sequence
from typing import Any

from ..base.arrays import Floats
from ..envs import Game
from ..training.running.lineup import make_agent
from ..training.running.loop import History, start_match, train

LEARNERS = {"roth-erev": "Roth-Erev", "q-learning": "Q-learning"}
AGENTS = {**LEARNERS, "random": "Random play"}
SEEDS = range(10)
LATE = 0.1  # the share of a run, at its end, over which results are averaged


def play(game: Game[Any], agents: str | Sequence[str], days: int) -> History:
    """With one kind of agent in every seat, or a name for each."""
    names = [agents] * len(game.players) if isinstance(agents, str) else agents
    seated = [make_agent(name, game, seat, SEEDS) for seat, name in enumerate(names)]
    return train(start_match(game, seated, SEEDS), days)


def late(values: Floats) -> Floats:
    """The mean over the seeds and the last days of (days, seeds, ...) values."""
    return values[-max(round(LATE * len(values)), 1) :].mean(axis=(0, 1))


def method(days: int) -> str:
    return (
        f"Learners have their default settings, and play {len(SEEDS)} runs of {days:,} days. Figures are "
        f"means over the last {LATE:.0%} of the days."
    )
