"""The options that settle what a table leaves open, apart from the reader, which is slow to import."""

from dataclasses import fields
from typing import Any, Literal

from ..base.validation import record


@record
class TableOptions:
    """What a table may leave open.

    Args:
        date_order: The order in dates such as 01/02/2024: "dmy", "mdy" or "ymd".
        decimal: The decimal mark in numbers such as 1,234.
        timezone: The zone of timestamps that follow daylight saving, such as "US/Eastern".
        hour_ending: Whether a timestamp marks the end of its interval.
    """

    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal[".", ","] | None = None
    timezone: str | None = None
    hour_ending: bool | None = None


def for_reader(options: TableOptions) -> dict[str, Any]:
    """Those options alone, as keyword arguments of `read_series` and `read_numbers`."""
    return {field.name: getattr(options, field.name) for field in fields(TableOptions)}
