"""A report is a title and a list of blocks: headings, paragraphs (plain strings), tables and charts."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from ..base.formatting import format_cell
from ..base.json_values import as_json
from ..base.writing import write_text
from .charts import Chart


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Lead:
    """An opening paragraph that stands out."""

    text: str


@dataclass(frozen=True, eq=False)
class Table:
    """A frame's columns, without its index."""

    caption: str
    frame: pd.DataFrame


Block = str | Heading | Lead | Table | Chart


def write_page(path: Path, title: str, blocks: Sequence[Block]) -> None:
    """Write one HTML file that needs nothing else. All text is escaped."""
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {
        "cell": format_cell,
        "kind": lambda block: type(block).__name__,
        "base64": lambda data: base64.b64encode(data).decode(),
    }
    template = environment.from_string(Path(__file__).with_name("page.html").read_text(encoding="utf-8"))
    write_text(path, template.render(title=title, blocks=blocks, version=version("gridbid")))


def settings_blocks(settings: Any, file: str) -> list[Block]:
    rows = [(key, str(value)) for key, value in as_json(settings).items() if value not in (None, {})]
    return [Heading("Settings"), Table(f"As in {file}.", pd.DataFrame(rows, columns=["setting", "value"]))]
