"""Reading the file that an option names, by the options that choose from it."""

import logging
from typing import TYPE_CHECKING

from ...base.validation import InputError
from ...tables.options import CHOICES, Request, Spelling, TableOptions, Use, for_reader

if TYPE_CHECKING:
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


def check_nothing_chosen(options: TableOptions, name: str) -> None:
    """For an option that names no file."""
    for choice in (f"{_prefix(name)}_{choice}" for choice in CHOICES):
        if getattr(options, choice):
            raise InputError(f"{choice} chooses from a file; give one as {name}")


def _prefix(name: str) -> str:
    return name.removesuffix("_shape")
