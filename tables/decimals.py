"""Columns of text as numbers, with a decimal point or a decimal comma."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..base.validation import InputError, check_known
from .labels import MISSING
from .table import cell_error, cell_place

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
    if not columns:
        return pd.DataFrame()
    # All the columns end to end, since a pass over each of thousands would take far longer.
    cells = pd.concat(columns, ignore_index=True)
    missing = cells.str.fullmatch(MISSING).to_numpy(bool) if holes else np.zeros(len(cells), bool)
    bare = _without_symbols(cells.mask(missing, "0") if missing.any() else cells)
    fits = {mark: bare.str.fullmatch(_pattern(mark)) for mark in ([decimal] if decimal else _OTHER_MARK)}
    mark = max(fits, key=lambda mark: fits[mark].sum())
    if sum(fit.all() for fit in fits.values()) > 1:
        _refuse(
            columns,
            bare.str.contains("," if decimal_point else "[.,]"),
            "may hold a decimal mark or a thousands separator; "
            "set decimal (--decimal) to the file's decimal mark, '.' or ','",
        )
    style = "point" if mark == "." else "comma"
    _refuse(columns, ~fits[mark], f"is not a number with a decimal {style}; correct it or fill it in")
    digits = bare.str.replace(f"[{_OTHER_MARK[mark]}{_SPACES}]", "", regex=True).str.replace(",", ".")
    values = digits.astype("float64[pyarrow]").to_numpy("float64") / np.where(cells.str.endswith("%"), 100, 1)
    _refuse(columns, ~np.isfinite(values), "is too large")
    values[missing] = np.nan
    by_column = zip(columns, values.reshape(len(columns), -1), strict=True)
    return pd.DataFrame({column.name: numbers for column, numbers in by_column}, columns[0].index)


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


def _refuse(columns: list[pd.Series], at_fault: ArrayLike, cause: str) -> None:
    """Raise for the first of the columns' cells, taken end to end, that is `at_fault`."""
    if (faults := np.flatnonzero(np.asarray(at_fault, bool))).size:
        column, row = divmod(int(faults[0]), len(columns[0]))
        raise InputError(f"{cell_place(columns[column], row)} {cause}")
