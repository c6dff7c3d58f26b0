"""Cut a table's columns out of a sheet, and leave the tags, notes and trailers around them."""

import pandas as pd
import pyarrow.compute as pc

from ..base.errors import warn
from ..base.validation import InputError
from .grid import SAMPLE_ROWS, Grid, check_size
from .header import Layout, find_layout
from .labels import is_value

TEXT = "string[pyarrow]"

_LONGEST_TRAILER = 50


def cut_out(grid: Grid, trailers: bool) -> tuple[dict[str, pd.Series], list[list[str]], dict[str, str]]:
    """The columns by name, the rows above the header, and what stands under each name."""
    layout = find_layout(grid[:SAMPLE_ROWS].rows())
    header, body = layout.header, grid[layout.start :]
    for number, cells in layout.below_header:
        warn(f"ignoring row {number}, which has no numbers: {', '.join(cells):.60}")
    if trailers:
        body = _without_trailer(body, layout)
    check_size(len(body), len(header))
    body = _without_repeated_headers(body, layout)
    index, units = pd.Index(body.numbers), layout.below_header[0][1] if layout.below_header else []
    columns, subheadings, beside, end = {}, {}, False, 0
    for position in range(layout.tagged, len(header)):
        title = " ".join(header[position].split())
        name = title or f"column {position + 1}"
        column = pd.Series(pd.array(body.column(position), TEXT), index, name=name)
        if beside or not title:
            filled = int((column != "").sum())
            beside |= not filled and position > layout.body.key
            if not filled or (not title and _counts_rows(column)):
                continue
            if 2 * filled <= len(column) and (beside or not any(map(is_value, column.unique()))):
                warn(f"ignoring the notes in column {position + 1}")
                continue
        if name in columns:
            raise InputError(f"two columns are named {name!r}; rename one")
        columns[name], subheadings[name] = column, "".join(units[position : position + 1])
        end = position + 1
    # An empty column closes the table, and anything may stand past it.
    _check_widths(body, end if beside and end < len(header) and not header[end] else len(header))
    return columns, layout.titles, subheadings


def _without_trailer(body: Grid, layout: Layout) -> Grid:
    last, trailer = body[1:][-_LONGEST_TRAILER:].rows(), []
    while last and layout.is_trailer(last[-1][1]):
        trailer.append(last.pop())
    if trailer:
        number, cells = trailer[-1]
        warn(f"ignoring {len(trailer)} row(s) after the table, from row {number}: {', '.join(cells):.60}")
    return body[: len(body) - len(trailer)]


def _without_repeated_headers(body: Grid, layout: Layout) -> Grid:
    """Downloads that are joined end to end keep their headers."""
    repeats = body.widths == len(layout.header)
    for position, title in enumerate(layout.header):
        if repeats.any():
            repeats[repeats] = pc.equal(body[repeats].column(position), title).to_numpy(False)
    return body if all(map(is_value, layout.header[1:])) else body[~repeats]


def _check_widths(body: Grid, width: int) -> None:
    """Past the header's end there may be notes, but nothing that a stray delimiter could have pushed out."""
    wide = body[body.widths > width]
    last, extra = (wide.column(position).to_pylist() for position in (width - 1, width))
    for row, (inside, outside) in enumerate(zip(last, extra, strict=True)):
        if outside and (is_value(outside) or not is_value(inside)):
            raise InputError(
                f"row {wide.numbers[row]} has {wide.widths[row]} cells, but the header has {width}; "
                "name every column, and put quotes around any cell that holds the delimiter"
            )
    if len(wide):
        warn(f"ignoring what stands to the right of the table, from row {wide.numbers[0]}")


def _counts_rows(column: pd.Series) -> bool:
    """As the unnamed first column does that pandas and R write."""
    if (first := column.iloc[0]) not in ("0", "1"):
        return False
    return bool(
        (column == pd.Series(range(int(first), int(first) + len(column)), column.index).astype(TEXT)).all()
    )
