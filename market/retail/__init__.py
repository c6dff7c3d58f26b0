"""Retail customers who answer prices, and the loop that joins them to a two-settlement market."""

from .demand import LinearDemand, Population, ThermalDemand
from .loop import RetailDay, RetailMarket

__all__ = ["LinearDemand", "Population", "RetailDay", "RetailMarket", "ThermalDemand"]
