"""Flags that settle what a user's table leaves open."""

from typing import Annotated, Literal

from cyclopts import Parameter

DateOrder = Annotated[
    Literal["dmy", "mdy", "ymd"] | None, Parameter(help="The order in dates such as 01/02/2024.")
]
Decimal = Annotated[Literal[".", ","] | None, Parameter(help="The decimal mark in numbers such as 1,234.")]
Timezone = Annotated[
    str | None, Parameter(help="The zone of timestamps that follow daylight saving, such as US/Eastern.")
]
HourEnding = Annotated[
    bool | None,
    Parameter(negative="--no-hour-ending", help="Whether a timestamp marks the end of its interval."),
]
Columns = Annotated[
    list[str] | None,
    Parameter(name="--column", json_list=False, help="Use only this column. May be repeated."),
]
