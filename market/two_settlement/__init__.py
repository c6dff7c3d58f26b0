"""A day-ahead and a real-time market, settled together."""

from .settlement import settle_twice, two_settlement_value

__all__ = ["settle_twice", "two_settlement_value"]
