"""Flags that choose from a user's table, and settle what it leaves open."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Group, Parameter

if TYPE_CHECKING:
    from ..tables.reading import Reading

_CHOOSING, _SETTLING = Group.create_ordered("What to read"), Group.create_ordered("How to read it")


def _choice(name: str, text: str) -> Parameter:
    return Parameter(name=name, json_list=False, group=_CHOOSING, help=text)


def _either(name: str, text: str) -> Parameter:
    return Parameter(name=f"--{name}", negative=f"--no-{name}", group=_SETTLING, help=text)


Columns = Annotated[list[str] | None, _choice("--column", "A column of values. May be repeated.")]
By = Annotated[str | None, _choice("--by", "The column that names the series in a long table.")]
Where = Annotated[
    list[str] | None, _choice("--where", "Keep only the rows with COLUMN=VALUE. May be repeated.")
]
Sheets = Annotated[list[str] | None, _choice("--sheet", "A sheet of the workbook. May be repeated.")]

PricesColumn = Annotated[str | None, _choice("--prices-column", "As --column, for --prices.")]
PricesBy = Annotated[str | None, _choice("--prices-by", "As --by, for --prices.")]
PricesWhere = Annotated[list[str] | None, _choice("--prices-where", "As --where, for --prices.")]
PricesSheets = Annotated[list[str] | None, _choice("--prices-sheet", "As --sheet, for --prices.")]
EventsWhere = Annotated[list[str] | None, _choice("--events-where", "As --where, for --events.")]
EventsSheets = Annotated[list[str] | None, _choice("--events-sheet", "As --sheet, for --events.")]
HolidaysWhere = Annotated[list[str] | None, _choice("--holidays-where", "As --where, for --holidays.")]
HolidaysSheets = Annotated[list[str] | None, _choice("--holidays-sheet", "As --sheet, for --holidays.")]

DateOrder = Annotated[
    Literal["dmy", "mdy", "ymd"] | None,
    Parameter(group=_SETTLING, help="The order in dates such as 01/02/2024."),
]
Decimal = Annotated[
    Literal[".", ","] | None, Parameter(group=_SETTLING, help="The decimal mark in numbers such as 1,234.")
]
Timezone = Annotated[
    str | None,
    Parameter(
        group=_SETTLING, help="The zone of timestamps that follow daylight saving, such as US/Eastern."
    ),
]
HourEnding = Annotated[
    bool | None, _either("hour-ending", "Whether a timestamp marks the end of its interval.")
]
PricesHourEnding = Annotated[
    bool | None, _either("prices-hour-ending", "The same for --prices, if it differs.")
]
HoursAcross = Annotated[
    bool | None, _either("hours-across", "Whether columns 1 to 24 are hours, not places.")
]
FillGaps = Annotated[
    int, Parameter(group=_SETTLING, help="Interpolate across holes of up to this many intervals.")
]


def read(path: Path, prefix: str = "", **options: Any) -> "Reading":
    """Read a table. Errors ask for flags, which for a command's second file begin with `prefix`."""
    from ..tables.options import Request, Spelling
    from ..tables.reading import read_file

    return read_file(path, Request(**options), Spelling(prefix, flags=True))


@contextmanager
def announcing_files() -> Iterator[None]:
    """Say how each file was read and what of a case is ignored, once however often a market is made."""
    said: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        new = record.getMessage() not in said
        said.add(record.getMessage())
        return new

    log, handler = logging.getLogger("gridbid"), logging.StreamHandler(sys.stderr)
    level = log.level
    handler.addFilter(is_new)
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
