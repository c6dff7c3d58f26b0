"""Reading the file that an option names, by the options that choose from it."""

import logging
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from ...base.errors import located, warn
from ...base.validation import InputError, check_known
from ...tables.options import CHOICES, Request, Spelling, TableOptions, Use, for_reader

if TYPE_CHECKING:
    import pandas as pd

    from ...tables.reading import Reading

_LOG = logging.getLogger("gridbid.tables")


def read_option(options: TableOptions, name: str, use: Use | None = None) -> "Reading":
    """The file of option `name`. How it was read is logged, and the command line prints that."""
    from ...tables.reading import read_file  # pandas is slow to import

    prefix = _prefix(name)
    choices = {choice: getattr(options, f"{prefix}_{choice}") for choice in CHOICES}
    request = Request(use=use, **choices, **for_reader(options))
    reading = read_file(getattr(options, name), request, Spelling(prefix))
    _LOG.info("%s", reading.account)
    return reading


def loads_of_frame(frame: "pd.DataFrame", columns: Any) -> "pd.DataFrame":
    """The columns of a `load_shape` given in Python, chosen as those of a file are."""
    from ...tables.choosing import ask_for_columns, fit_for
    from ...tables.meanings import meaning_of
    from ...tables.sums import parts_of_a_load

    frame = frame.rename(columns=str)
    with located("load_shape"), Spelling("load").in_errors():
        if names := list(map(str, columns or ())):
            check_known("column", names, list(frame.columns))
            return frame[names]
        if not frame.columns.is_unique or any(kind.kind not in "iuf" for kind in frame.dtypes):
            return frame
        meanings = {name: meaning_of(name) for name in frame.columns}
        names = fit_for("load", meanings, ask_for_columns)
        if left_out := [name for name in meanings if name not in names]:
            warn(f"load_shape: ignoring {left_out}, which by name is not load")
        return frame[parts_of_a_load(frame[names], meanings, ask_for_columns)]


def check_nothing_chosen(options: TableOptions, name: str, choices: Iterable[str] = CHOICES) -> None:
    """For an option that names no file."""
    for choice in (f"{_prefix(name)}_{choice}" for choice in choices):
        if getattr(options, choice):
            raise InputError(f"{choice} chooses from a file; give one as {name}")


def _prefix(name: str) -> str:
    return name.removesuffix("_shape")
