"""The options that settle what a table leaves open, apart from the reader, which is slow to import."""

import json
import shlex
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, fields
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, PlainValidator

from ..base.errors import warn
from ..base.validation import InputError, record

# What the values are for, which decides the columns that may be taken unasked. See `choosing`.
Use = Literal["load", "meters", "prices", "price"]


def _as_names(given: Any) -> tuple[str, ...]:
    """One name or several, as text. Regions and meters are often named by numbers."""
    several = hasattr(given, "__iter__") and not isinstance(given, str)
    return tuple(map(str, given if several else [] if given is None else [given]))


def _as_conditions(given: Any) -> tuple[str, ...]:
    """As `_as_names`, or from a mapping of columns to their values."""
    if not isinstance(given, Mapping):
        return _as_names(given)
    return tuple(f"{column}={value}" for column, values in given.items() for value in _as_names(values))


Name = Annotated[str | int, AfterValidator(str)]
Names = Annotated[Iterable[str | int] | str | int | None, PlainValidator(_as_names)]
Conditions = Annotated[Mapping[str, Any] | Iterable[str] | str | None, PlainValidator(_as_conditions)]


@record
class TableOptions:
    """What a table may leave open.

    Args:
        date_order: The order in dates such as 01/02/2024: "dmy", "mdy" or "ymd".
        decimal: The decimal mark in numbers such as 1,234.
        timezone: The zone of timestamps that follow daylight saving, such as "US/Eastern".
        hour_ending: Whether a timestamp marks the end of its interval.
        fill_gaps: Interpolate across holes of up to this many intervals.
    """

    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal[".", ","] | None = None
    timezone: str | None = None
    hour_ending: bool | None = None
    fill_gaps: Annotated[int, Field(ge=0)] = 0


@record
class Request(TableOptions):
    """All that can be said about how to read one file."""

    columns: Annotated[tuple[str, ...], PlainValidator(_as_names)] = ()
    by: str | None = None
    where: Annotated[tuple[str, ...], PlainValidator(_as_conditions)] = ()
    sheet: Annotated[tuple[str, ...], PlainValidator(_as_names)] = ()
    hours_across: bool | None = None
    use: Use | None = None


@record
class LoadShapeOptions(TableOptions):
    """What to read from the file `load_shape`.

    Args:
        load_columns: The columns of `load_shape` to add up. By default, the plain parts of a load.
        load_by: The column that names its series, if it is a long table.
        load_where: The rows of it to keep, as "COLUMN=VALUE".
        load_sheet: Its sheet or sheets.
    """

    load_columns: Names = None
    load_by: Name | None = None
    load_where: Conditions = None
    load_sheet: Names = None


CHOICES = ("columns", "by", "where", "sheet")

_SPELLING: ContextVar["Spelling"] = ContextVar("spelling")


def for_reader(options: TableOptions) -> dict[str, Any]:
    """Those options alone, as keyword arguments of `read_series` and `read_numbers`."""
    return {field.name: getattr(options, field.name) for field in fields(TableOptions)}


class Unsettled(InputError):
    """The file leaves something open. The message is to end with `settings`, which would settle it."""

    def __init__(self, cause: str, **settings: Any) -> None:
        super().__init__(f"{cause} {Spelling().of(settings)}")
        self.cause, self.settings = cause, settings

    def warn(self) -> None:
        """Only say so, where one reading is likely enough to go on with."""
        warn(f"{self.cause} {_SPELLING.get(Spelling()).of(self.settings)}")


@dataclass(frozen=True)
class Spelling:
    """How the user writes a setting for one file: as `--prices-column LMP`, or as `load_columns=["MW"]`."""

    prefix: str = ""
    flags: bool = False

    def of(self, settings: Mapping[str, Any]) -> str:
        flags = " ".join(self._flag(*setting) for setting in settings.items())
        keywords = ", ".join(self._keyword(*setting) for setting in settings.items())
        return flags if self.flags else keywords if self.prefix else f"{keywords} ({flags})"

    @contextmanager
    def in_errors(self) -> Iterator[None]:
        """Spell settings so in the errors and warnings that are given inside."""
        before = _SPELLING.set(self)
        try:
            yield
        except Unsettled as error:
            raise InputError(f"{error.cause} {self.of(error.settings)}") from None
        finally:
            _SPELLING.reset(before)

    def _flag(self, key: str, value: Any) -> str:
        own = self.prefix and key in (*CHOICES, "hour_ending")
        name = (f"{self.prefix}-" if own else "") + ("column" if key == "columns" else key.replace("_", "-"))
        if isinstance(value, bool):
            return f"--{name}" if value else f"--no-{name}"
        return " ".join(
            f"--{name}{'=' if each.startswith('-') else ' '}{shlex.quote(each)}" for each in _as_names(value)
        )

    def _keyword(self, key: str, value: Any) -> str:
        name = f"{self.prefix}_{key}" if self.prefix and key in CHOICES else key
        return f"{name}={value if isinstance(value, bool) else json.dumps(value, ensure_ascii=False)}"
