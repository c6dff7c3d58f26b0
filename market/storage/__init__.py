"""Batteries: what they can do in an hour, and their best plans."""
