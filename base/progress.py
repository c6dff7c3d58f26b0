"""Progress on standard error, shown only inside `progress_bars()`: bars in a terminal, lines in a file."""

import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from contextvars import ContextVar
from datetime import timedelta
from typing import TypeVar

from rich.console import Console
from rich.markup import escape
from rich.progress import Progress, Task

T = TypeVar("T")

_FIRST_LINE_SECONDS, _LINE_SECONDS = 5.0, 30.0

_bars: ContextVar[Progress | None] = ContextVar("bars", default=None)


@contextmanager
def progress_bars() -> Iterator[None]:
    console = Console(stderr=True)
    bars = Progress(
        console=console, transient=True, disable=not console.is_interactive, redirect_stdout=False
    )
    with bars, _plain_lines(bars) if bars.disable else nullcontext():
        token = _bars.set(bars)
        try:
            yield
        finally:
            _bars.reset(token)


def track(items: Iterable[T], description: str, total: int | None = None, done: int = 0) -> Iterator[T]:
    """Yield the items. `done` counts those of the `total` that came before them."""
    bars = _bars.get()
    if bars is None:
        yield from items
        return
    task = bars.add_task(escape(description), total=total, completed=done, plain=description)
    try:
        yield from bars.track(items, total=total, completed=done, task_id=task)
    finally:
        bars.remove_task(task)


@contextmanager
def _plain_lines(bars: Progress) -> Iterator[None]:
    """Write a line now and then, from a thread, so that one comes even during a long step."""
    ended, start = threading.Event(), time.monotonic()

    def write() -> None:
        pause = _FIRST_LINE_SECONDS
        while not ended.wait(pause):
            elapsed = timedelta(seconds=round(time.monotonic() - start))
            with suppress(OSError):  # a full log must not stop the work
                sys.stderr.write(f"[{elapsed}] {'; '.join(map(_as_text, bars.tasks)) or 'Working'}\n")
                sys.stderr.flush()
            pause = _LINE_SECONDS

    thread = threading.Thread(target=write, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()


def _as_text(task: Task) -> str:
    total = f" of {task.total:,.0f}" if task.total else ""
    return f"{task.fields['plain']}: {task.completed:,.0f}{total}"
