"""Pricing rules. Each clears a batch of orders and says who is paid what."""

from .nodal import Nodal, Settled, Submitted, Venue
from .options import PRICING_RULES

__all__ = ["PRICING_RULES", "Nodal", "Settled", "Submitted", "Venue"]
