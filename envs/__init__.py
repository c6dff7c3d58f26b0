"""Markets as games. Importing this package registers every Gymnasium id."""

from . import day_ahead_v0
from .chance import Chance
from .game import Game, Player, Transition
from .registry import make_game, register

__all__ = [
    "Chance",
    "Game",
    "Player",
    "Transition",
    "day_ahead_v0",
    "make_game",
    "register",
]
