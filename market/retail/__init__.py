"""Retail customers who answer prices, and the loop that joins them to a two-settlement market."""
