"""Work space that compiled code reaches through bare pointers.

Numba passes an array as seven words or more, and a tuple of arrays as all of theirs. For a solver with
dozens of arrays, that copying costs more than a small market's arithmetic, and minutes of compiling. A
`Pinned` tuple is one word, and so is each array in it. Such a pointer has one index and no length.

With NUMBA_DISABLE_JIT=1 the same code runs on flat arrays, and indices are checked.
"""

from typing import Any, TypeVar

import numba
import numpy as np
from numba import types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
    unbox,
)

T = TypeVar("T")

_WORD = 8


class Pinned:
    """A NamedTuple of numbers, contiguous arrays and further such tuples, as a table of 64-bit words."""

    def __init__(self, fields: Any) -> None:
        words: list[Any] = []
        self._fields, self._numba_type_ = fields, _lay_out(fields, words)  # the first keeps the arrays alive
        self._table = np.array(words, np.int64)
        self.address = self._table.ctypes.data

    def __getattr__(self, name: str) -> Any:
        return getattr(vars(self)["_fields"], name)


def pointer(array: T) -> T:
    """A contiguous array of any shape as a pointer."""
    return array.reshape(-1)  # type: ignore[attr-defined]


def onward(pointer: T, start: int) -> T:
    """`pointer[start:]`."""
    return pointer[start:]  # type: ignore[index]


class _PinnedType(types.Type):
    def __init__(self, name: str, members: tuple[tuple[str, Any, int], ...]) -> None:
        self.members = members  # each field's name, type and first word
        super().__init__(name)

    @property
    def key(self) -> Any:
        return self.name, self.members

    def member(self, name: str) -> tuple[Any, int]:
        return next(((kind, word) for field, kind, word in self.members if field == name), (None, 0))


def _lay_out(fields: Any, words: list[Any]) -> _PinnedType:
    start, members = len(words), []
    for name, value in zip(fields._fields, fields, strict=True):
        word = len(words) - start
        kind: Any
        if isinstance(value, tuple):
            kind = _lay_out(value, words)
        elif isinstance(value, np.ndarray):
            assert value.flags.c_contiguous, name
            kind = types.CPointer(numba.from_dtype(value.dtype))
            words.append(value.__array_interface__["data"][0])
        else:
            kind = types.float64 if isinstance(value, float) else types.int64
            words.append(np.float64(value).view(np.int64) if isinstance(value, float) else value)
        members.append((name, kind, word))
    return _PinnedType(type(fields).__name__, tuple(members))


register_model(_PinnedType)(models.OpaqueModel)


@unbox(_PinnedType)
def _unbox(kind: Any, pinned: Any, unboxing: Any) -> Any:
    address = unboxing.pyapi.object_getattr_string(pinned, "address")
    table = unboxing.pyapi.long_as_voidptr(address)
    unboxing.pyapi.decref(address)
    return NativeValue(table)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _PinnedType

    def generic_resolve(self, kind: _PinnedType, name: str) -> Any:  # type: ignore[override]
        return kind.member(name)[0]


@lower_getattr_generic(_PinnedType)
def _field(context: Any, builder: Any, kind: _PinnedType, table: Any, name: str) -> Any:
    member, word = kind.member(name)
    place = builder.gep(table, [context.get_constant(types.intp, _WORD * word)])
    if isinstance(member, _PinnedType):
        return place
    value = builder.load(builder.bitcast(place, context.get_value_type(member).as_pointer()))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))  # so loops need not read it again
    return value


type_callable(pointer)(lambda _: lambda array: types.CPointer(array.dtype) if array.layout == "C" else None)
type_callable(onward)(lambda _: lambda pointer, start: pointer)


@lower_builtin(pointer, types.Array)
def _pointer(context: Any, builder: Any, call: Any, values: Any) -> Any:
    return context.make_array(call.args[0])(context, builder, values[0]).data


@lower_builtin(onward, types.CPointer, types.Integer)
def _onward(context: Any, builder: Any, call: Any, values: Any) -> Any:
    return builder.gep(values[0], values[1:])
