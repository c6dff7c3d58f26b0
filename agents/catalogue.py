"""The agents that can be asked for by name, and need no torch."""

from .agent import Agent
from .fictitious_play import FictitiousPlay
from .q_learning import QLearning
from .roth_erev import OriginalRothErev, RothErev
from .scripted import Constant, Random

AGENTS: dict[str, type[Agent]] = {
    "roth-erev": RothErev,
    "roth-erev-original": OriginalRothErev,
    "q-learning": QLearning,
    "fictitious-play": FictitiousPlay,
    "random": Random,
    "constant": Constant,
}
TABULAR = (RothErev, OriginalRothErev, QLearning)  # among continuous actions, these can choose from a grid
