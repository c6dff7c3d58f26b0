"""The layout of an AMES case file: `Key value` settings, and rows between `#NameStart` and `#NameEnd`."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from ...base.validation import InputError
from ..case import Bus

_MARKER = re.compile(r"#(\w+)(Start|End)")


@dataclass(frozen=True)
class Row:
    line: int
    words: list[str]

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.line}: {cause}")

    def numbers(self, first: int) -> list[float]:
        """The words from position `first` on, as numbers."""
        return [self._number(word) for word in self.words[first:]]

    def _number(self, word: str) -> float:
        try:
            if math.isfinite(number := float(word)):
                return number
        except ValueError:
            pass
        raise self.error(f"{word!r:.40} is not a number")


@dataclass
class Sections:
    """Each section or setting can be taken once, so what remains at the end was ignored."""

    sections: dict[str, list[Row]] = field(default_factory=dict)
    settings: dict[str, Row] = field(default_factory=dict)

    def take(self, name: str, *widths: int) -> list[Row]:
        """A section's rows, which must all have the same one of `widths` columns."""
        rows = self.sections.pop(name, [])
        for row in rows:
            if len(row.words) not in widths:
                expected = " or ".join(map(str, widths))
                raise row.error(f"a row of #{name} should have {expected} columns, got {len(row.words)}")
            widths = (len(row.words),)
        return rows

    def take_setting(self, name: str) -> float | None:
        row = self.settings.pop(name, None)
        return row.numbers(1)[0] if row else None


def bus_id(word: str) -> Bus:
    return int(word) if word.isdecimal() and len(word) < 19 else word


def split_sections(text: str) -> Sections:
    found = Sections()
    rows = _rows(text)
    for row in rows:
        marker = _MARKER.fullmatch(row.words[0])
        name = marker[1] if marker else row.words[0]
        if name in found.sections or name in found.settings:
            raise row.error(f"{name} appears twice")
        if marker and marker[2] == "Start":
            found.sections[name] = _body(name, row, rows)
        elif not marker and len(row.words) == 2:
            found.settings[name] = row
        else:
            raise row.error(
                f"{' '.join(row.words)!r:.60} is neither an AMES setting nor the start of a section"
            )
    return found


def _body(name: str, start: Row, rows: Iterator[Row]) -> list[Row]:
    body: list[Row] = []
    for row in rows:
        if row.words == [f"#{name}End"]:
            return body
        if _MARKER.fullmatch(row.words[0]):
            break
        body.append(row)
    raise start.error(f"#{name}Start has no #{name}End")


def _rows(text: str) -> Iterator[Row]:
    for number, line in enumerate(text.split("\n"), start=1):
        if words := line.partition("//")[0].split():
            yield Row(number, words)
