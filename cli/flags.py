"""Flags that several commands share."""

import tomllib
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

AsJson = Annotated[bool, Parameter(name="--json", help="Print JSON, and nothing else, to standard output.")]
Out = Annotated[
    Path | None, Parameter(help="A new or empty folder for the results. By default, one under runs/.")
]
CaseFlag = Annotated[
    str | None, Parameter(help="A built-in case or a case file; short for --option case=CASE.")
]
Options = Annotated[
    list[str] | None,
    Parameter(
        name=["--option", "-o"],
        json_list=False,
        help="An option of the environment, as KEY=VALUE. May be repeated.",
    ),
]
Settings = Annotated[
    list[str] | None,
    Parameter(name="--set", json_list=False, help="A setting of the agent, as KEY=VALUE. May be repeated."),
]


def assignments(flag: str, pairs: list[str] | None) -> dict[str, Any]:
    """KEY=VALUE pairs as a dict. A value is read as in TOML, or else taken as text."""
    from ..market import InputError

    values: dict[str, Any] = {}
    for pair in pairs or []:
        key, equals, text = (part.strip() for part in pair.partition("="))
        key = key.replace("-", "_")
        if not (key and equals):
            raise InputError(f"{flag} takes KEY=VALUE, got {pair!r}")
        if key in values:
            raise InputError(f"{flag} sets {key} twice")
        try:
            values[key] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            values[key] = text
    return values


def environment_options(case: str | None, pairs: list[str] | None) -> dict[str, Any]:
    return assignments("--option", [*(pairs or []), *([f"case={case}"] if case else [])])
