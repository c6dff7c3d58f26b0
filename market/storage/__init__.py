"""Batteries: what they can do in a period, and their best plans."""
