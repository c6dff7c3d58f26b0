"""Commitment of a large fleet without a MILP. `docs/commitment.md` describes the method."""

from .search import search_day

__all__ = ["search_day"]
