"""From a cleared market to money. Every market on a grid posts here; `settle` is the plain twin."""

from .posting import Accounts, Posting, Running
from .records import MONEY, PHYSICAL, REDISPATCH, RESERVE, Records, info_of, labels_of

__all__ = [
    "MONEY",
    "PHYSICAL",
    "REDISPATCH",
    "RESERVE",
    "Accounts",
    "Posting",
    "Records",
    "Running",
    "info_of",
    "labels_of",
]
