"""The commands, and how errors and warnings reach the terminal.

Each command imports what it needs when it runs, so that `--help` answers at once.
"""

import atexit
import gc
import os
import sys
import warnings
from collections.abc import Sequence
from functools import cache
from importlib.metadata import version

from cyclopts import App, CycloptsError, Parameter

from ..base.streams import escape_what_cannot_be_printed
from .baseline import baseline
from .benchmark import benchmark
from .clear import clear
from .collusion import collusion
from .commit import commit
from .correlate import correlate
from .evaluate import evaluate
from .inspect import inspect
from .listing import list_everything
from .reproduce import reproduce
from .run import run
from .sweep import sweep
from .table_flags import announcing_files

BAD_INPUT, FAILED, INTERRUPTED = 2, 1, 130
_OBJECTS_BETWEEN_COLLECTIONS = 10_000

app = App(
    name="gridbid",
    help="Electricity-market environments for reinforcement learning.",
    version=lambda: version("gridbid"),
    default_parameter=Parameter(negative=()),
)
app.command(list_everything, name="list")
app.command(clear)
app.command(commit)
app.command(run)
app.command(evaluate)
app.command(collusion)
app.command(sweep)
app.command(benchmark)
app.command(reproduce)
app.command(baseline)
app.command(correlate)
app.command(inspect)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    escape_what_cannot_be_printed()
    if arguments is None:  # The process is ours. Searching the libraries' objects for cycles takes 0.5 s.
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)
    try:
        command, bound, _ = app.parse_args(arguments, exit_on_error=False, print_error=False)
    except CycloptsError as error:
        return _fail(error, BAD_INPUT)
    if getattr(command, "__self__", None) is app:  # --help or --version
        command(*bound.args, **bound.kwargs)
        return 0

    from ..base.validation import InputError
    from ..market import ClearingError
    from .terminal import announcing_compilation

    say_once = cache(lambda line: print(line, file=sys.stderr))  # a benchmark reads its case many times
    try:
        with warnings.catch_warnings(), announcing_compilation(), announcing_files():
            warnings.showwarning = lambda message, *_, **__: say_once(f"warning: {message}")
            command(*bound.args, **bound.kwargs)
            sys.stdout.flush()
    except InputError as error:
        return _fail(error, BAD_INPUT)
    except BrokenPipeError:  # as in `gridbid list | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (ClearingError, OSError) as error:
        return _fail(error, FAILED)
    except MemoryError as error:
        return _fail(error, FAILED, f"out of memory ({error})".removesuffix(" ()"))
    except KeyboardInterrupt as error:
        return _fail(error, INTERRUPTED, "interrupted")
    return 0


def _fail(error: BaseException, status: int, cause: str | None = None) -> int:
    if isinstance(error, OSError) and error.strerror:
        cause = f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    print(f"error: {cause or error}", *getattr(error, "__notes__", ()), sep="\n", file=sys.stderr)
    return status
