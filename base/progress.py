"""Progress bars on standard error, shown only inside `progress_bars()`."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from rich.console import Console
from rich.markup import escape
from rich.progress import Progress

T = TypeVar("T")

_bars: ContextVar[Progress | None] = ContextVar("bars", default=None)


@contextmanager
def progress_bars() -> Iterator[None]:
    console = Console(stderr=True)
    with Progress(
        console=console, transient=True, disable=not console.is_terminal, redirect_stdout=False
    ) as bars:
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
    task = bars.add_task(escape(description))
    try:
        yield from bars.track(items, total=total, completed=done, task_id=task)
    finally:
        bars.remove_task(task)
