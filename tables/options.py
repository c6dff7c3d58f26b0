"""The options that settle what a table leaves open, apart from the reader, which is slow to import."""

from dataclasses import fields
from typing import Any, Literal

from ..base.validation import record


@record
class TableOptions:
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal[".", ","] | None = None
    timezone: str | None = None
    hour_ending: bool | None = None


def for_reader(options: TableOptions) -> dict[str, Any]:
    """Those options alone, as keyword arguments of `read_series` and `read_numbers`."""
    return {field.name: getattr(options, field.name) for field in fields(TableOptions)}
