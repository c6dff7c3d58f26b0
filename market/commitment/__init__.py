"""Unit commitment: which generators run in each period, the prices that follow, and uplift."""

from .fleet import UnitStatus
from .schedule import Schedule, commit, redispatch, uplift

__all__ = ["Schedule", "UnitStatus", "commit", "redispatch", "uplift"]
