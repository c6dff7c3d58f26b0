"""What the commands print."""

import json
import sys
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from numbers import Real
from typing import Any

from numba.core import event
from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from ..base.formatting import format_cell
from ..base.streams import printable


def print_table(title: str, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Cells are plain text, never markup, and are folded instead of cut short."""
    rows = list(rows)
    numeric = [all(isinstance(row[k], Real) for row in rows) for k in range(len(columns))]
    headers = (
        Column(Text(printable(name)), justify="right" if right else "left", overflow="fold")
        for name, right in zip(columns, numeric, strict=True)
    )
    table = Table(*headers, box=box.SIMPLE_HEAD, pad_edge=False)
    for row in rows:
        table.add_row(*(Text(printable(format_cell(cell))) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else 160)
    console.print(Text(title, style="bold"), table)


def print_frame(title: str, frame: Any) -> None:
    print_table(title, [str(name) for name in frame.columns], frame.itertuples(index=False))


def print_json(document: Any) -> None:
    print(json.dumps(document, allow_nan=False))


class _CompilationNotice(event.Listener):
    given = False

    def on_start(self, _: Any) -> None:
        if not self.given:
            print(
                "Compiling for this machine. This takes up to a minute, and the result is kept.",
                file=sys.stderr,
            )
        self.given = True

    def on_end(self, _: Any) -> None:
        pass


def announcing_compilation() -> AbstractContextManager[Any]:
    return event.install_listener("numba:compile", _CompilationNotice())
