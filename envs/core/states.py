"""A state is a NamedTuple of arrays that lead with the run axis, and of further such tuples."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

from numpy.typing import NDArray

S = TypeVar("S", bound=tuple[Any, ...])
Array = NDArray[Any]


def mapped(change: Callable[[Array], Array], state: S) -> S:
    """The same state with each array changed."""
    return type(state)(*(mapped(change, part) if isinstance(part, tuple) else change(part) for part in state))


def flatten(state: Any) -> dict[str, Array]:
    """Each array by its own field's name, or by its dotted path where two share a name."""
    leaves = dict(_leaves(state, ()))
    uses = Counter(path[-1] for path in leaves)
    return {path[-1] if uses[path[-1]] == 1 else ".".join(path): each for path, each in leaves.items()}


def unflatten(like: S, arrays: Mapping[str, Array]) -> S:
    """The inverse of `flatten`."""
    names = iter(flatten(like))
    return mapped(lambda _: arrays[next(names)], like)


def flat_field(state: Any, name: str) -> Any:
    """A `__getattr__` with which a nested state answers to the names of its inner fields too."""
    try:
        return flatten(state)[name]
    except KeyError:
        raise AttributeError(name) from None


def _leaves(state: Any, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Array]]:
    for name, part in zip(state._fields, state, strict=True):
        if isinstance(part, tuple):
            yield from _leaves(part, (*path, name))
        else:
            yield (*path, name), part
