"""The error for bad input, and validated records that raise it."""

import dataclasses
import difflib
import functools
import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from types import GenericAlias
from typing import Annotated, Any, TypeVar, dataclass_transform, get_args

import pydantic
from pydantic import Field, GetPydanticSchema

T = TypeVar("T")

Finite = Annotated[float, Field(allow_inf_nan=False)]
NonNegative = Annotated[float, Field(ge=0, allow_inf_nan=False)]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Share = Annotated[float, Field(ge=0, le=1)]
Count = Annotated[int, Field(ge=1)]


def checked_as(kind: Any) -> GetPydanticSchema:
    """For `Annotated`: editors see what a caller may pass, and the record holds a `kind`."""
    return GetPydanticSchema(lambda _, handler: handler(kind))


def _as_tuple(source: Any, handler: Any) -> Any:
    return handler(GenericAlias(tuple, (get_args(source)[0], ...)))


Several = Annotated[Sequence[T], GetPydanticSchema(_as_tuple)]
File = Annotated[str | os.PathLike[str], checked_as(Path)]


class InputError(ValueError):
    """A case, file, option or action that cannot be used. The message names the place and the cause."""


def unknown(kind: str, name: object, known: Iterable[object]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one suggested."""
    names = [str(each) for each in known]
    nearest = difflib.get_close_matches(str(name).lower(), names, n=1) or difflib.get_close_matches(
        str(name), names, n=1
    )
    if nearest:
        return InputError(f"unknown {kind} {name!r}; did you mean {nearest[0]!r}?")
    choices = ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")
    return InputError(
        f"unknown {kind} {name!r}; " + (f"choose from {choices}" if names else "there are none")
    )


def check_known(kind: str, given: Iterable[object], known: Collection[object]) -> None:
    for name in given:
        if name not in known:
            raise unknown(kind, name, known)


def listed(names: Sequence[object], most: int = 40) -> str:
    """Names for a message."""
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(str, names[:most])) + rest


def explain(error: ValueError) -> str:
    """An error as one line; for pydantic's errors, the first field at fault and why."""
    if not isinstance(error, pydantic.ValidationError):
        return str(error)
    errors: Sequence[Mapping[str, Any]] = error.errors()
    # Of a field that takes a word or a list, a stray text is most likely a list without its brackets.
    same_field = [each for each in errors if each["loc"][:1] == errors[0]["loc"][:1]]
    wants_list = [
        each for each in same_field if each["type"] == "tuple_type" and errors[0]["type"] == "literal_error"
    ]
    first = (wants_list or errors)[0]
    if first["type"] == "missing":
        return f"{first['loc'][-1]} is missing"
    # After the field come list positions and the labels of union members; only the positions help.
    field, *rest = first["loc"] or ("",)
    place = str(field) + "".join(f"[{part}]" for part in rest if isinstance(part, int))
    if first["type"] == "value_error":
        cause = str(first["ctx"]["error"])
    elif first["type"] in ("tuple_type", "list_type"):
        cause = f'should be a list in square brackets, as in [1, 2] or ["a"], got {first["input"]!r:.60}'
    elif first["type"] == "too_short":
        cause = f"needs at least {first['ctx']['min_length']}, got {first['ctx']['actual_length']}"
    else:
        cause = f"{first['msg'].removeprefix('Input ')}, got {first['input']!r:.60}"
    return f"{place}: {cause}" if place else cause


@dataclass_transform(kw_only_default=True, frozen_default=True)
def record(cls: type[T]) -> type[T]:
    """Make a frozen, keyword-only dataclass that checks its fields and raises `InputError`."""
    config = pydantic.ConfigDict(arbitrary_types_allowed=True, extra="forbid")
    checked: Any = pydantic.dataclasses.dataclass(cls, frozen=True, kw_only=True, config=config)
    names = [field.name for field in dataclasses.fields(checked)]
    validate = checked.__init__

    @functools.wraps(validate)
    def init(self: T, /, **fields: Any) -> None:
        check_known("key", fields, names)
        try:
            validate(self, **fields)
        except pydantic.ValidationError as error:
            raise InputError(explain(error)) from None

    checked.__init__ = init
    return checked
