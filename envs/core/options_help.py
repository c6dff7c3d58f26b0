"""The options of a game in words, gathered from the `Args:` of its record and of that record's bases."""

import dataclasses
import inspect
import re
import textwrap

_ENTRY = re.compile(r"^    (\w+): (.*(?:\n {8}.*)*)", re.MULTILINE)
_VIEW_ARGUMENTS = {
    "max_cycles": "Steps in an episode; by default the game's own.",
    "render_mode": '"ansi", "human" or "rgb_array".',
    "scale_rewards": 'Pay small rewards, with the true ones in `info["reward"]`. Tasks do by default.',
}


def explanations(options: type) -> dict[str, str]:
    docs = (inspect.cleandoc(vars(kind).get("__doc__") or "") for kind in reversed(options.__mro__))
    return {name: " ".join(text.split()) for doc in docs for name, text in _ENTRY.findall(doc)}


def options_help(options: type) -> str:
    said, own = explanations(options), inspect.get_annotations(options)
    fields = dataclasses.fields(options) if dataclasses.is_dataclass(options) else ()
    entries = [
        f"{field.name}: {said.get(field.name, '')}"
        + (
            ""
            if field.default is None or field.default is dataclasses.MISSING
            else f" Default: `{field.default!r}`."
        )
        for field in sorted(fields, key=lambda field: field.name not in own)
    ]
    entries += [f"{name}: {text}" for name, text in _VIEW_ARGUMENTS.items()]
    lines = (textwrap.fill(each, 100, initial_indent=" " * 4, subsequent_indent=" " * 8) for each in entries)
    return "\n".join(["Args:", *lines])
