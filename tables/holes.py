"""Missing rows and empty cells: refused by place, filled if asked, or left off the end."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ..base.arrays import Flags, Ints
from ..base.errors import warn
from ..base.validation import InputError
from .grid import check_size
from .options import Unsettled
from .timeline import ask_for_zone

# Says where in the file the value for a label of the frame's index and a column is, or should be.
Locate = Callable[[object, str], str]


def without_unpublished(frame: pd.DataFrame, step: pd.Timedelta) -> pd.DataFrame:
    """Without an empty end that covers the rest of a day or more. One last empty row is only a hole."""
    published = len(frame) - int(frame.notna().any(axis=1).to_numpy()[::-1].argmax())
    empty = frame.index[published:]
    if len(empty) < 2 or empty[0].date() == (empty[-1] + step).date():
        return frame
    warn(f"ignoring the last {len(empty):,} times, from {empty[0]:%Y-%m-%d %H:%M}, which have no values yet")
    return frame.iloc[:published]


def evenly_spaced(frame: pd.DataFrame, step: pd.Timedelta, rows: pd.Index, fill: int) -> pd.DataFrame:
    """With an empty row for each time in a gap of up to `fill` steps. `rows` gives each time's file row."""
    times = frame.index
    if len(times) < 2:
        raise InputError("a series needs at least two different times")
    missing, over = divmod(times[1:] - times[:-1] - step, step)
    if (faults := np.flatnonzero((over != pd.Timedelta(0)) | (missing > fill))).size:
        at = faults[0]
        cause = f"row {rows[at + 1]}: the interval starting {times[at + 1]:%Y-%m-%d %H:%M}"
        if over[at]:
            minutes = step.total_seconds() / 60
            raise InputError(
                f"{cause} is out of step with the other rows, which are {minutes:g} minutes apart"
            )
        cause = f"{cause} follows a gap after row {rows[at]}"
        skipped = missing[at] * step == pd.Timedelta(hours=1)
        raise (ask_for_zone(cause, times[at] + step) if skipped else None) or Unsettled(
            f"{cause}; add the {missing[at]} missing row(s), or fill them in with", fill_gaps=int(missing[at])
        )
    count = (times[-1] - times[0]) // step + 1
    check_size(count, frame.shape[1])
    index = pd.date_range(times[0], periods=count, freq=step, name="start")
    return frame.set_axis(index) if count == len(times) else frame.reindex(index)


def filled_in(frame: pd.DataFrame, fill: int, locate: Locate) -> tuple[pd.DataFrame, int]:
    """With straight lines across holes of up to `fill` values, and how many values that made."""
    holes = frame.isna().to_numpy()
    if not holes.any():
        return frame, 0
    lengths = _run_lengths(holes)
    at_an_end = np.logical_and.accumulate(holes) | np.logical_and.accumulate(holes[::-1])[::-1]
    if (refused := at_an_end | (lengths > fill)).any():
        row, column = np.unravel_index(refused.argmax(), refused.shape)
        time, length = frame.index[row], int(lengths[row, column])
        cause = locate(time, frame.columns[column])
        if at_an_end[row, column]:
            raise InputError(f"{cause}; correct it, since a hole at the start or end cannot be filled in")
        skipped = isinstance(time, pd.Timestamp) and holes[row].all()
        raise (ask_for_zone(cause, time) if skipped else None) or Unsettled(
            f"{cause}; correct it, or fill it in with", fill_gaps=length
        )
    count = int(holes.sum())
    warn(f"filled in {count:,} missing value(s) along straight lines, at most {lengths.max()} in a row")
    return frame.reset_index(drop=True).interpolate().set_axis(frame.index), count


def _run_lengths(holes: Flags) -> Ints:
    """For each hole, the length of the run of holes that it is in, down its column."""
    flat = np.vstack([holes, np.zeros_like(holes[:1])]).ravel(order="F")
    starts, ends = np.flatnonzero(np.diff(flat, prepend=False)).reshape(-1, 2).T
    lengths = np.zeros(len(flat), np.int64)
    lengths[flat] = np.repeat(ends - starts, ends - starts)
    return lengths.reshape(-1, len(holes) + 1).T[:-1]
