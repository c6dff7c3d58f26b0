"""Learners and scripted players, batched over runs. They know nothing about markets."""

from .agent import Agent, Seat, hyperparameters
from .fictitious_play import FictitiousPlay, find_ending
from .pettingzoo_loop import play
from .q_learning import QLearning
from .roth_erev import OriginalRothErev, RothErev
from .scripted import Constant, Random, Scripted
from .states import Discretiser

__all__ = [
    "Agent",
    "Constant",
    "Discretiser",
    "FictitiousPlay",
    "OriginalRothErev",
    "QLearning",
    "Random",
    "RothErev",
    "Scripted",
    "Seat",
    "find_ending",
    "hyperparameters",
    "play",
]
