"""The cells of a workbook's sheets, as text."""

import datetime
import io
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

from ..base.validation import InputError, unknown
from .grid import Grid, Row, pack
from .labels import loose


def sheet_grids(data: bytes, names: Sequence[str]) -> dict[str, Grid]:
    """The sheets with these names, or else all that are visible and not empty."""
    import openpyxl

    try:
        # The library warns of styles and extensions that have no bearing on the values.
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            visible = [sheet for sheet in book if sheet.sheet_state == "visible"]
            sheets = [_named(list(book), name) for name in names] or visible
            grids = {sheet.title: pack(_sheet_rows(sheet)) for sheet in sheets}
    except InputError:
        raise
    except Exception as error:  # A damaged workbook can fail in the zip, XML or spreadsheet layer.
        raise InputError(f"this is not an .xlsx workbook, or it is damaged ({error})") from None
    return {title: grid for title, grid in grids.items() if names or len(grid)} or {"": pack([])}


def _named(sheets: list[Any], name: str) -> Any:
    matches = [sheet for sheet in sheets if loose(sheet.title) == loose(name)]
    if not matches:
        raise unknown("sheet", name, (sheet.title for sheet in sheets))
    return min(matches, key=lambda sheet: sheet.title != name)


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    # Some programs record a wrong size, which would cut the sheet short.
    sheet.reset_dimensions()
    for number, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        yield number, [_spell(value) for value in values]


def _spell(value: object) -> str:
    """A cell as text. A workbook keeps times as fractions of a day, so they are rounded to the second."""
    if isinstance(value, datetime.datetime):
        return (value + datetime.timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else str(value)
