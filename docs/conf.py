"""The documentation site. Its pages are this folder's Markdown, and `make docs` builds it."""

import importlib
import re
from typing import Any

import gridbid

project, release = "gridbid", gridbid.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme, html_title, html_show_copyright = "furo", "gridbid", False
myst_heading_anchors = 4
default_role = "literal"  # docstrings quote code as Markdown does
autodoc_member_order, autodoc_typehints = "bysource", "none"
autodoc_default_options = {"members": True, "undoc-members": True}
autodoc_inherit_docstrings = False
highlight_language = "text"

# Pages link to these from the repository, where they lie outside this folder.
_OUTSIDE = re.compile(r"\[([^\]]+)\]\((?:\.\./)+(?:notebooks|examples|benchmarks|tests)[^)]*\)")


def _plain_outside_links(app: Any, name: str, source: list[str]) -> None:
    source[0] = _OUTSIDE.sub(r"\1", source[0])


def _list_environments(app: Any, name: str, source: list[str]) -> None:
    """The reference has a section for each environment, so that a new one needs no line there."""
    if name == "reference/envs":
        for module in importlib.import_module("gridbid.envs").__all__:
            if re.search(r"_v\d+$", module):
                source[0] += f"\n{module}\n{'-' * len(module)}\n\n.. automodule:: gridbid.envs.{module}\n"
                source[0] += "   :exclude-members: Options, env, vector_env\n"


def _drop_field_numbers(app: Any, what: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
    lines[:] = [line for line in lines if not line.startswith("Alias for field number")]


def setup(app: Any) -> None:
    app.connect("source-read", _plain_outside_links)
    app.connect("source-read", _list_environments)
    app.connect("autodoc-process-docstring", _drop_field_numbers)
