"""Cases, clearing and settlement. Nothing here knows about learning."""

from ..base.errors import FileWarning
from ..base.validation import InputError
from .case import Case, DcLine, Generator, Line, Lse, Storage
from .cases.load import built_in_cases, load_case
from .clearing import Clearing, clear
from .highs import ClearingError
from .market_power import hhi, lerner_index, residual_supply_index
from .orders import Bids, Offers
from .reserves import Reserves
from .settlement import Settlement, settle
from .two_settlement.settlement import settle_twice
from .year import Year

__all__ = [
    "Bids",
    "Case",
    "Clearing",
    "ClearingError",
    "DcLine",
    "FileWarning",
    "Generator",
    "InputError",
    "Line",
    "Lse",
    "Offers",
    "Reserves",
    "Settlement",
    "Storage",
    "Year",
    "built_in_cases",
    "clear",
    "hhi",
    "lerner_index",
    "load_case",
    "residual_supply_index",
    "settle",
    "settle_twice",
]
