"""Learners and scripted players, batched over runs. They know nothing about markets."""

from .agent import Agent, Seat
from .pettingzoo_loop import play
from .roth_erev import OriginalRothErev, RothErev
from .scripted import Random, Scripted

__all__ = ["Agent", "OriginalRothErev", "Random", "RothErev", "Scripted", "Seat", "play"]
