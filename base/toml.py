"""TOML files, and the format version that every stored file carries."""

import tomllib
from typing import Any

from .errors import located
from .text import FilePath, read_text
from .validation import InputError


def read_toml(path: FilePath, *, newest_format: int | None = None) -> dict[str, Any]:
    """A TOML file as a dict. With `newest_format`, its `format` key is checked and removed."""
    text = read_text(path)
    with located(path):
        try:
            fields = tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"this is not valid TOML: {error}") from None
        if newest_format is not None:
            check_format(fields.pop("format", None), newest_format)
    return fields


def check_format(version: object, newest: int) -> None:
    """Refuse a format version that is missing (None), malformed or newer than `newest`."""
    if version is None:
        raise InputError(f"the format version is missing; put `format = {newest}` on the first line")
    if type(version) is not int or version < 1:
        raise InputError(f"format should be a whole number such as {newest}, got {version!r:.60}")
    if version > newest:
        raise InputError(f"format {version} is newer than this gridbid reads ({newest}); upgrade gridbid")
