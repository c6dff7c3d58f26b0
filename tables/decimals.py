"""Columns of text as numbers, with a decimal point or a decimal comma."""

import numpy as np
import pandas as pd

from ..base.validation import check_known
from .labels import MISSING
from .table import cell_error

_OTHER_MARK = {".": ",", ",": "."}
_SPACES = " '\u2019\u00a0\u202f\u2009"


def parse_numbers(
    columns: list[pd.Series], decimal: str | None, decimal_point: bool, *, holes: bool = False
) -> pd.DataFrame:
    """Floats from text. One decimal mark holds for the whole table: `decimal`, or the one that fits it.

    With `decimal_point`, 1.234 needs no further evidence to be read with a point. With `holes`, an
    empty cell or a mark such as n/a gives NaN.
    """
    check_known("decimal mark", [decimal] if decimal else [], _OTHER_MARK)
    missing = [column.str.fullmatch(MISSING) if holes else None for column in columns]
    columns = [
        column if absent is None or not absent.any() else column.mask(absent, "0")
        for column, absent in zip(columns, missing, strict=True)
    ]
    bare = [_without_symbols(column) for column in columns]
    marks = [decimal] if decimal else list(_OTHER_MARK)
    fits = {mark: [column.str.fullmatch(_pattern(mark)) for column in bare] for mark in marks}
    fitting = [mark for mark in marks if all(fit.all() for fit in fits[mark])]
    mark = max(marks, key=lambda mark: sum(fit.sum() for fit in fits[mark]))
    if len(fitting) > 1:
        _refuse_ambiguous(columns, "," if decimal_point else "[.,]")
    numbers = {}
    for column, text, fit, absent in zip(columns, bare, fits[mark], missing, strict=True):
        if not fit.all():
            style = "point" if mark == "." else "comma"
            raise cell_error(
                column, ~fit, f"is not a number with a decimal {style}; correct it or fill it in"
            )
        digits = text.str.replace(f"[{_OTHER_MARK[mark]}{_SPACES}]", "", regex=True).str.replace(",", ".")
        values = digits.astype("float64[pyarrow]").astype("float64") / np.where(
            column.str.endswith("%"), 100, 1
        )
        if not np.isfinite(values).all():
            raise cell_error(column, ~np.isfinite(values), "is too large")
        numbers[column.name] = values if absent is None else values.mask(absent)
    return pd.DataFrame(numbers)


def whole_numbers(column: pd.Series, lowest: int, highest: int) -> pd.Series:
    codes, spellings = pd.factorize(column)
    digits = spellings.str.extract(r"^([0-9]{1,4})(?:[.,]0*)?$", expand=False)
    numbers = pd.Series(digits.fillna("-1").astype("int64").to_numpy()[codes], column.index)
    if (outside := ~numbers.between(lowest, highest)).any():
        raise cell_error(column, outside, f"is not a whole number from {lowest} to {highest}")
    return numbers


def _pattern(mark: str) -> str:
    grouped = f"[1-9][0-9]{{0,2}}(?:[{_OTHER_MARK[mark]}{_SPACES}][0-9]{{3}})+"
    return f"[-+]?(?:(?:{grouped}|[0-9]+)(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?"


def _without_symbols(column: pd.Series) -> pd.Series:
    """Without currency and per-cent signs, and with a plain minus for an accountant's brackets."""
    if not column.str.contains("[$€£%(\u2212]").any():
        return column
    bare = column.str.replace("[ \u00a0]?[$€£][ \u00a0]?|[ \u00a0]?%$", "", regex=True)
    return bare.str.replace("\u2212", "-").str.replace(r"^\((.*)\)$", r"-\1", regex=True)


def _refuse_ambiguous(columns: list[pd.Series], marks: str) -> None:
    for column in columns:
        if (marked := column.str.contains(marks)).any():
            raise cell_error(
                column,
                marked,
                "may hold a decimal mark or a thousands separator; "
                "set decimal (--decimal) to the file's decimal mark, '.' or ','",
            )
