"""Progress on standard error, shown only inside `progress_bars()`: bars in a terminal, lines in a file."""

import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import timedelta
from operator import length_hint
from typing import TypeVar

from rich.console import Console
from rich.markup import escape
from rich.progress import Progress

T = TypeVar("T")

_FIRST_LINE_SECONDS, _LINE_SECONDS = 5.0, 30.0


@contextmanager
def progress_bars() -> Iterator[None]:
    console = Console(stderr=True)
    with _bars(console) if console.is_interactive else _lines() as display:
        token = _display.set(display)
        try:
            yield
        finally:
            _display.reset(token)


def track(items: Iterable[T], description: str, total: int | None = None, done: int = 0) -> Iterator[T]:
    """Yield the items. `done` counts those of the `total` that came before them."""
    display = _display.get()
    if display is None:
        yield from items
    elif isinstance(display, Progress):
        task = display.add_task(escape(description))
        try:
            yield from display.track(items, total=total, completed=done, task_id=task)
        finally:
            display.remove_task(task)
    else:
        display.append(count := _Count(description, done, total or length_hint(items)))
        try:
            for item in items:
                yield item
                count.done += 1
        finally:
            display.remove(count)


@dataclass(eq=False)
class _Count:
    description: str
    done: int
    total: int

    def __str__(self) -> str:
        return f"{self.description}: {self.done:,}" + (f" of {self.total:,}" if self.total else "")


_display: ContextVar[Progress | list[_Count] | None] = ContextVar("display", default=None)


def _bars(console: Console) -> Progress:
    return Progress(console=console, transient=True, redirect_stdout=False)


@contextmanager
def _lines() -> Iterator[list[_Count]]:
    """Write the counts now and then, from a thread, so that a line comes even during a long step."""
    counts, ended, start = list[_Count](), threading.Event(), time.monotonic()

    def write() -> None:
        pause = _FIRST_LINE_SECONDS
        while not ended.wait(pause):
            elapsed, pause = timedelta(seconds=round(time.monotonic() - start)), _LINE_SECONDS
            with suppress(OSError):  # a log that cannot be written must not stop the work
                sys.stderr.write(f"[{elapsed}] {'; '.join(map(str, counts)) or 'Working'}\n")
                sys.stderr.flush()

    thread = threading.Thread(target=write, daemon=True)
    thread.start()
    try:
        yield counts
    finally:
        ended.set()
        thread.join()
