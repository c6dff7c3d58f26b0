"""Pricing rules for a day-ahead market. Each clears a batch of days and says who is paid what."""

from .nodal import Nodal, Settled, Submitted, Venue
from .options import PRICING_RULES

__all__ = ["PRICING_RULES", "Nodal", "Settled", "Submitted", "Venue"]
