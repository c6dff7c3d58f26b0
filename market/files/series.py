"""`gridbid.tables.series` under its first name."""

from ...tables.series import hourly_days, read_numbers, read_series

__all__ = ["hourly_days", "read_numbers", "read_series"]
