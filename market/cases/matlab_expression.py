"""The value of a MATLAB expression: numbers, matrices, indexing and arithmetic, and nothing else.

Every value is a two-dimensional array, as in MATLAB. Whatever falls outside this subset raises
`InputError`; no text is ever run as code.
"""

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...base.validation import InputError

Matrix = NDArray[Any]

MAX_ELEMENTS = 20_000_000
NAME = r"[A-Za-z]\w*+(?:\.[A-Za-z]\w*+)*+"

_SPACE = re.compile(r"[ \t]*")
_NAME = re.compile(NAME)
_NUMBER = re.compile(r"(?:\d+(?:\.(?![*/^])\d*)?|\.\d+)(?:[eE][-+]?\d+)?")
_PLAIN_ROW = re.compile(r"(?:[-+.\deE \t,]|[Ii]nf|NaN)*+(?=[;\n\]])")
_OPERATOR = re.compile(r"\.?[*/^]|[<>=~]=|&&?|\|\|?|[-+<>:]")

_RANGE, _SIGN = 4, 7
_PRECEDENCE: dict[int, dict[str, Callable[..., Matrix]]] = {
    1: {"|": np.logical_or, "||": np.logical_or},
    2: {"&": np.logical_and, "&&": np.logical_and},
    3: {
        "<": np.less,
        "<=": np.less_equal,
        ">": np.greater,
        ">=": np.greater_equal,
        "==": np.equal,
        "~=": np.not_equal,
    },
    5: {"+": np.add, "-": np.subtract},
    6: {"*": np.multiply, ".*": np.multiply, "/": np.divide, "./": np.divide},
    8: {"^": np.power, ".^": np.power},
}
_LEVEL = {":": _RANGE} | {symbol: level for level, group in _PRECEDENCE.items() for symbol in group}
_CONSTANTS = {"Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan, "pi": np.pi}
_CONSTANTS |= {"true": True, "false": False}
_FUNCTIONS: dict[str, Callable[[Matrix], Matrix]] = {
    "abs": np.abs,
    "sqrt": np.sqrt,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "isinf": np.isinf,
    "find": lambda values: np.flatnonzero(values.T)[:, None] + 1.0,
}


class Expression:
    """A cursor that evaluates `text` as it reads. A variable that holds an error raises it when used."""

    def __init__(self, text: str, variables: Mapping[str, Matrix | InputError]) -> None:
        self._text = text
        self._variables = variables
        self._position = 0
        self._in_brackets = False
        self._end: int | None = None

    def value(self) -> Matrix:
        with np.errstate(all="ignore"):
            value = self._binary(0)
        self._expect_end()
        return value

    def selection(self, matrix: Matrix) -> tuple[Matrix, ...]:
        """The text `(rows, columns)` as a NumPy index into `matrix`."""
        index = self._index(matrix)
        self._expect_end()
        return index

    def _binary(self, above: int) -> Matrix:
        left = self._unary(above)
        while (symbol := self._next_operator()) and (level := _LEVEL[symbol]) > above:
            self._expect(symbol)
            right = self._binary(level)
            left = _range(left, right) if symbol == ":" else _apply(symbol, left, right)
            if symbol == ":" and self._next_operator() == ":":
                raise InputError("a range with a step is not understood")
        return left

    def _next_operator(self) -> str | None:
        start = self._after_space()
        operator = _OPERATOR.match(self._text, start)
        if not operator:
            return None
        # [1 -2] has two elements, while [1 - 2] and [1-2] have one.
        is_sign = operator[0] in "+-" and start > self._position and self._text[start + 1 : start + 2].strip()
        return None if self._in_brackets and is_sign else operator[0]

    def _unary(self, above: int) -> Matrix:
        level = max(above, _SIGN)
        if self._take("-"):
            return -1.0 * self._binary(level)
        if self._take("+"):
            return 1.0 * self._binary(level)
        if self._take("~"):
            return self._binary(level) == 0
        value = self._operand()
        if self._text.startswith("'", self._position):
            self._position += 1
            return value.T
        return value

    def _operand(self) -> Matrix:
        if number := self._match(_NUMBER):
            return scalar(float(number))
        if name := self._match(_NAME):
            return self._named(name)
        if self._take("["):
            return self._matrix()
        return self._parenthesised()

    def _named(self, name: str) -> Matrix:
        if name in self._variables:
            value = known(self._variables[name])
            start = self._position if self._in_brackets else self._after_space()
            return value[self._index(value)] if self._text.startswith("(", start) else value
        if name in _CONSTANTS:
            return scalar(_CONSTANTS[name])
        if name in _FUNCTIONS:
            return _FUNCTIONS[name](1.0 * self._parenthesised())
        if name == "end" and self._end is not None:
            return scalar(float(self._end))
        raise InputError(f"{name!r:.60} is not a number, a variable or a function that is understood")

    def _parenthesised(self) -> Matrix:
        self._expect("(")
        outer, self._in_brackets = self._in_brackets, False
        value = self._binary(0)
        self._in_brackets = outer
        self._expect(")")
        return value

    def _index(self, matrix: Matrix) -> tuple[Matrix, ...]:
        outer = self._in_brackets, self._end
        self._in_brackets = False
        axes = []
        for opening, length in zip("(,", matrix.shape, strict=True):
            self._expect(opening)
            self._end = length
            axes.append(np.arange(length) if self._take(":") else _positions(self._binary(0), length))
        self._in_brackets, self._end = outer
        self._expect(")")
        _check_size(len(axes[0]) * len(axes[1]))
        return np.ix_(*axes)

    def _matrix(self) -> Matrix:
        outer, self._in_brackets = self._in_brackets, True
        rows: list[Matrix] = []
        size = 0
        while not self._take("]"):
            if self._take(";") or self._take("\n") or not (row := self._row()).size:
                continue
            if rows and row.shape[1] != rows[0].shape[1]:
                raise InputError(
                    f"row {len(rows) + 1} has {row.shape[1]} columns, but row 1 has {rows[0].shape[1]}"
                )
            _check_size(size := size + row.size)
            rows.append(row)
        self._in_brackets = outer
        return np.vstack(rows) if rows else np.empty((0, 0))

    def _row(self) -> Matrix:
        # Nearly every row is plain numbers, and splitting those is many times faster than parsing them.
        if plain := _PLAIN_ROW.match(self._text, self._position):
            try:
                row = np.array([[float(word) for word in plain[0].replace(",", " ").split()]])
            except ValueError:
                pass
            else:
                self._position = plain.end()
                return row
        parts: list[Matrix] = []
        size = 0
        while not self._text.startswith((";", "\n", "]"), self._after_space()):
            parts.append(self._binary(0))
            _check_size(size := size + parts[-1].size)
            # Without this, the slip 1.2.3 would read as the two elements 1.2 and .3
            if not self._text.startswith(tuple(" \t,;\n]"), self._position):
                raise self._unexpected()
            self._take(",")
        parts = [part for part in parts if part.size]
        if len({len(part) for part in parts}) > 1:
            raise InputError("matrices side by side differ in their number of rows")
        return np.hstack(parts) if parts else np.empty((0, 0))

    def _after_space(self) -> int:
        space = _SPACE.match(self._text, self._position)
        return space.end() if space else self._position

    def _match(self, pattern: re.Pattern[str]) -> str | None:
        if not (found := pattern.match(self._text, self._after_space())):
            return None
        self._position = found.end()
        return found[0]

    def _take(self, symbol: str) -> bool:
        start = self._after_space()
        if found := self._text.startswith(symbol, start):
            self._position = start + len(symbol)
        return found

    def _expect(self, symbol: str) -> None:
        if not self._take(symbol):
            raise self._unexpected()

    def _expect_end(self) -> None:
        if self._text[self._position :].strip():
            raise self._unexpected()

    def _unexpected(self) -> InputError:
        rest = self._text[self._position : self._position + 40].strip().partition("\n")[0]
        return InputError(f"{rest!r} is not understood" if rest else "the statement is incomplete")


def scalar(number: float) -> Matrix:
    return np.array([[number]])


def known(value: Matrix | InputError) -> Matrix:
    if isinstance(value, InputError):
        raise value
    return value


def _apply(symbol: str, left: Matrix, right: Matrix) -> Matrix:
    one_left, one_right = left.size == 1, right.size == 1
    # With other operands, *, / and ^ are linear algebra in MATLAB.
    by_element = {"*": one_left or one_right, "/": one_right, "^": one_left and one_right}
    if not by_element.get(symbol, one_left or one_right or left.shape == right.shape):
        raise InputError(
            f"{symbol} between matrices of size {left.shape} and {right.shape} is not understood"
        )
    return _PRECEDENCE[_LEVEL[symbol]][symbol](1.0 * left, 1.0 * right)


def _range(first: Matrix, last: Matrix) -> Matrix:
    if first.size != 1 or last.size != 1 or not np.isfinite(span := (1.0 * last - first).item()):
        raise InputError("a range needs one finite number at each end")
    _check_size(span)
    return first + np.arange(max(np.floor(span) + 1, 0.0))


def _positions(index: Matrix, length: int) -> Matrix:
    numbers = np.flatnonzero(index.T) + 1 if index.dtype == bool else index.T.ravel()
    outside = (numbers < 1) | (numbers > length) | (numbers != np.floor(numbers))
    if outside.any():
        raise InputError(f"index {numbers[outside][0]:g} is not a whole number from 1 to {length}")
    return numbers.astype(np.intp) - 1


def _check_size(elements: float) -> None:
    if elements > MAX_ELEMENTS:
        raise InputError(f"a matrix is larger than the limit of {MAX_ELEMENTS:,} numbers")
