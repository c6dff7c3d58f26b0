"""Refuse work that could never fit or end, before any of it is done. Nothing here is slow to import."""

import sys
from collections.abc import Mapping
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Any

import psutil

from .formatting import format_cell
from .validation import InputError

MOST_STEPS = 10**10  # for each seed
MOST_WEIGHTS = 10**8  # between the hidden layers of one network
# What a deep learner's needs grow with.
SIZES = frozenset({"layers", "memory", "rollout", "warm_up", "batch_size"})

_HOPEFUL_STEPS_A_SECOND = 100_000
_BYTES_A_WEIGHT = 32  # two networks or more, each weight a float32 with its gradient and Adam's two moments
_CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")


def check_steps(steps: int) -> None:
    if steps > MOST_STEPS:
        days = steps // _HOPEFUL_STEPS_A_SECOND // 86_400
        raise InputError(
            f"steps is {steps:,}, and the limit is {MOST_STEPS:,}: even at {_HOPEFUL_STEPS_A_SECOND:,} steps "
            f"a second, one seed would take {days:,} day{'s' * (days > 1)}"
        )


def check_fits(what: str, needed: int) -> None:
    """Refuse `what` if it needs more bytes than this process could get."""
    if needed > (usable := usable_memory()):
        raise InputError(
            f"{what} would need at least {_gigabytes(needed)} of memory, and the limit here is "
            f"{_gigabytes(usable)}"
        )


def check_deep_learners(
    settings: Mapping[str, Any], observation_size: int = 1, learners: int = 1, steps: int | None = None
) -> None:
    """Refuse sizes that these learners could not hold. Values of the wrong type are left to the learner.

    A buffer takes up memory only as it fills, so `steps` bounds what the learners hold together.
    """
    layers = settings.get("layers")
    widths = [_whole(width) for width in layers] if isinstance(layers, list | tuple) else []
    hidden = sum(inputs * outputs for inputs, outputs in pairwise(widths))
    if hidden > MOST_WEIGHTS:
        raise InputError(
            f"layers makes {hidden:,} weights, which would need at least "
            f"{_gigabytes(hidden * _BYTES_A_WEIGHT)} of memory, and the limit is {MOST_WEIGHTS:,} weights"
        )
    weights = hidden + observation_size * sum(widths[:1]) + sum(widths)
    needs = {"layers": learners * weights * _BYTES_A_WEIGHT}
    observation = 4 * observation_size
    for name, row in (("memory", 2 * observation + 16), ("rollout", observation + 28), ("warm_up", 8)):
        rows = _whole(settings.get(name))
        needs[name] = row * max(rows, learners * min(rows, steps or rows))
    if "batch_size" in settings:  # a batch is drawn only once there are as many steps
        rows = _whole(settings["batch_size"])
        needs["batch_size"] = (observation + 4 * sum(widths)) * rows * (rows < (steps or 0))
    largest = max(needs, key=needs.__getitem__)
    check_fits(f"with {largest} = {settings.get(largest)!r:.60}, learning", sum(needs.values()))


def learners_and_steps(seats: int, steps: int, seated: bool, shared: bool) -> list[tuple[int, int]]:
    """For a run's agent and then its rivals: how many learners there are, and the steps that each sees."""
    rivals = seats - 1 if seated else 0
    return [(1, steps * seats) if shared else (seats - rivals, steps), (rivals, steps)]


def usable_memory() -> int:
    """The bytes that this process could still get: of the machine, its container and its `ulimit`."""
    held = psutil.Process().memory_info()
    room = [psutil.virtual_memory().total - held.rss]
    with suppress(OSError, ValueError):  # there is no container, or its limit is "max"
        room.append(int(_CONTAINER_LIMIT.read_text()) - held.rss)
    if sys.platform == "linux":
        import resource

        for kind, used in ((resource.RLIMIT_AS, held.vms), (resource.RLIMIT_DATA, held.data)):
            if (cap := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                room.append(cap - used)
    return max(min(room), 0)


def _whole(value: Any) -> int:
    """A setting as the learner will read it, which takes 1e6 for a whole number too."""
    try:
        return max(int(value), 0)
    except (TypeError, ValueError, OverflowError):
        return 0


def _gigabytes(size: int) -> str:
    return f"{format_cell(size // 10**9 if size >= 10**11 else round(size / 1e9, 1))} GB"
