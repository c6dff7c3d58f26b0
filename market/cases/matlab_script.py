"""Follow the assignments of a MATPOWER case file without running it.

An assignment that is not understood spoils its variable, and is reported only if the case depends on that
variable. So names and other descriptive fields may hold anything, while no change to the data goes unseen.
"""

import re
from collections.abc import Iterator

import numpy as np

from ...base.errors import located
from ...base.validation import InputError
from .matlab_expression import NAME, Expression, Matrix, known, scalar

Variables = dict[str, Matrix | InputError]

LABELS = ("gen_name", "genfuel", "bus_name")  # cell arrays of text that a case keeps

# A quote straight after a value is a transpose, not the start of a string.
_STRING = r"""(?<![\w)\]}.'])'(?:[^'\n]|'')*+'|"[^"\n]*+\""""
_LEXEME = re.compile(rf"{_STRING}|[%#].*|\.\.\..*\n?|[\[\](){{}};,\n]")
_ASSIGNMENT = re.compile(rf"({NAME})((?:[^=]|==|(?<=[<>~])=)*+)=(.*)", re.DOTALL)
_CELLS = re.compile(rf'({NAME})\s*=\s*\{{([\s",;]*)\}}')
_COLUMN_NAMES = re.compile(r"\[([\w\s,~]*)\]\s*=\s*(idx_\w+)(?:\(\))?")
_HEADER = re.compile(r"function\b\s*(?:\[?\s*(\w+)\s*\]?\s*=)?")
_HARMLESS = re.compile(r"(?:disp|fprintf|warning)\s*\(.*\)|clc", re.DOTALL)
_MAX_NESTING = 30
_BLOCKS = {"if", "for", "parfor", "while", "switch", "try"}


def _numbered(names: str, first: int = 1) -> dict[str, int]:
    return {name: number for number, name in enumerate(names.split(), start=first)}


# MATPOWER's named constants, in the order in which each of its functions returns them.
INDEX_FUNCTIONS = {
    "idx_bus": _numbered("PQ PV REF NONE")
    | _numbered("BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN")
    | _numbered("LAM_P LAM_Q MU_VMAX MU_VMIN", 14),
    "idx_brch": _numbered("F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS")
    | _numbered("PF QF PT QT MU_SF MU_ST", 14)
    | _numbered("ANGMIN ANGMAX", 12)
    | _numbered("MU_ANGMIN MU_ANGMAX", 20),
    "idx_gen": _numbered("GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN")
    | _numbered("MU_PMAX MU_PMIN MU_QMAX MU_QMIN", 22)
    | _numbered("PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF", 11),
    "idx_cost": _numbered("PW_LINEAR POLYNOMIAL") | _numbered("MODEL STARTUP SHUTDOWN NCOST COST"),
}


def case_fields(text: str) -> Variables:
    """The fields of the struct that the file builds or, in MATPOWER's version 1, its plain variables."""
    script = _Script()
    for line, statement, strings in _statements(text):
        with located(f"line {line}"):
            try:
                if not script.follow(line, statement, strings):
                    break
            except RecursionError:
                raise _not_understood(statement) from None
    else:
        if script.branches:
            raise InputError("an `if` has no `end`")
    prefix = f"{script.struct}."
    fields = {
        name.removeprefix(prefix): value
        for name, value in script.variables.items()
        if name.startswith(prefix)
    }
    return fields or script.variables


class _Script:
    def __init__(self) -> None:
        self.variables: Variables = {}
        self.struct = "mpc"
        # For each open block: whether each of its branches so far was taken. The last is the current one.
        self.branches: list[list[bool]] = []

    def follow(self, line: int, statement: str, strings: list[str]) -> bool:
        """Apply one statement. False means that the script has ended."""
        keyword = re.split(r"\W", statement, maxsplit=1)[0]
        rest = statement.removeprefix(keyword).strip()
        if header := _HEADER.match(statement):
            if self.variables:
                return False
            self.struct = header[1] or self.struct
        elif keyword in _BLOCKS or keyword in ("elseif", "else", "end", "endif", "endfunction"):
            self._branch(keyword, rest)
        elif all(taken[-1] for taken in self.branches):
            if statement == "return":
                return False
            if (cells := _CELLS.fullmatch(statement)) and cells[1].rpartition(".")[2] in LABELS:
                self.variables[cells[1]] = _rows_of_text(cells[2], strings)
            else:
                self._run(line, statement)
        return True

    def _branch(self, keyword: str, condition: str) -> None:
        if keyword.startswith(("end", "else")) and keyword != "elseif" and condition:
            raise InputError(f"put what follows `{keyword}` on a line of its own")
        if keyword.startswith("end"):
            del self.branches[-1:]
            return
        if keyword in _BLOCKS:
            if len(self.branches) == _MAX_NESTING:
                raise InputError("blocks are nested too deeply")
            self.branches.append([])
        elif not self.branches:
            raise InputError(f"`{keyword}` has no `if`")
        *outer, current = self.branches
        reached = all(taken[-1] for taken in outer) and not any(current)
        if reached and keyword in _BLOCKS - {"if"}:
            raise _not_understood(f"{keyword} {condition}")
        current.append(reached and (keyword == "else" or self._holds(condition)))

    def _holds(self, condition: str) -> bool:
        value = self._value(condition)
        return bool(value.size and value.all())

    def _run(self, line: int, statement: str) -> None:
        if statement == "define_constants":
            for constants in INDEX_FUNCTIONS.values():
                self.variables |= {name: scalar(float(number)) for name, number in constants.items()}
        elif (names := _COLUMN_NAMES.fullmatch(statement)) and names[2] in INDEX_FUNCTIONS:
            pairs = zip(names[1].replace(",", " ").split(), INDEX_FUNCTIONS[names[2]].values(), strict=False)
            self.variables |= {name: scalar(float(number)) for name, number in pairs}
        elif re.fullmatch(rf"{self.struct}\s*=\s*(struct(\(\))?|\[\])", statement):
            self.variables = {
                name: value
                for name, value in self.variables.items()
                if not name.startswith(f"{self.struct}.")
            }
        elif _HARMLESS.fullmatch(statement):
            pass
        elif (assignment := _ASSIGNMENT.fullmatch(statement)) and assignment[1] != self.struct:
            name, index, expression = assignment.groups()
            try:
                self.variables[name] = self._assigned(name, index.strip(), expression)
            except InputError as error:
                spoilt_before = any(error is value for value in self.variables.values())
                self.variables[name] = error if spoilt_before else InputError(f"line {line}: {name}: {error}")
        else:
            raise _not_understood(statement)

    def _assigned(self, name: str, index: str, expression: str) -> Matrix:
        value = self._value(expression)
        if not index:
            return value
        if name not in self.variables:
            raise InputError("part of it is set before the whole is defined")
        matrix = 1.0 * known(self.variables[name])
        selection = Expression(index, self.variables).selection(matrix)
        shape = matrix[selection].shape
        if value.size != 1 and value.shape != shape and not (1 in shape and value.T.shape == shape):
            raise InputError(f"a matrix of size {value.shape} does not fit a part of size {shape}")
        matrix[selection] = value if value.size == 1 else np.reshape(value, shape)
        return matrix

    def _value(self, expression: str) -> Matrix:
        return Expression(expression, self.variables).value()


def _rows_of_text(layout: str, strings: list[str]) -> Matrix:
    """A cell array of strings alone, each of which is `""` in `layout`. Ragged rows give one column."""
    widths = [row.count('""') for row in re.split("[;\n]", layout) if '""' in row]
    return np.array(strings, object).reshape(-1, widths[0] if len(set(widths)) == 1 else 1)


def _not_understood(statement: str) -> InputError:
    return InputError(
        f"{statement!r:.80} may change the case and is not understood; "
        "remove it, or run the file in MATPOWER and write the result with savecase"
    )


def _statements(text: str) -> Iterator[tuple[int, str, list[str]]]:
    """Each statement's first line, its code without comments or continuations, and its strings apart."""
    text = _without_block_comments(text) + "\n"
    pieces: list[str] = []
    strings: list[str] = []
    depth = position = 0
    line = first_line = 1
    for lexeme in _LEXEME.finditer(text):
        symbol = lexeme[0]
        pieces.append(text[position : lexeme.start()])
        position = lexeme.end()
        line += symbol.endswith("\n")
        depth += (symbol in "[({") - (symbol in "])}")
        if not 0 <= depth <= _MAX_NESTING:
            raise InputError(f"line {line}: the brackets do not match")
        if depth == 0 and symbol in ";,\n":
            if statement := "".join(pieces).strip():
                yield first_line, statement, strings
            pieces, strings, first_line = [], [], line
        elif symbol[0] in "'\"":
            pieces.append('""')
            strings.append(symbol[1:-1].replace(2 * symbol[0], symbol[0]))
        else:
            pieces.append(" " if symbol[0] in "%#." else symbol)
    if depth or "".join(pieces).strip():
        raise InputError(
            f"line {first_line}: this statement never ends; is a bracket missing or the file cut short?"
        )


def _without_block_comments(text: str) -> str:
    lines = text.replace("\xa0", " ").split("\n")
    depth = 0
    for number, line in enumerate(lines):
        mark = line.strip()
        depth += mark == "%{"
        if depth:
            lines[number] = ""
            depth -= mark == "%}"
    return "\n".join(lines)
