"""TensorBoard logs, written without torch so that tabular runs have them too."""

import importlib.util
import time
from collections.abc import Iterable
from pathlib import Path

from ...base.validation import InputError

Scalars = tuple[int, dict[str, float]]  # a step, and values by tag


def require_tensorboard() -> None:
    if importlib.util.find_spec("tensorboard") is None:
        raise InputError("TensorBoard logs need the tensorboard package; run: pip install tensorboard")


def write_events(folder: Path, rows: Iterable[Scalars]) -> None:
    """Append to the folder's log."""
    from tensorboard.compat.proto.event_pb2 import Event
    from tensorboard.compat.proto.summary_pb2 import Summary
    from tensorboard.summary.writer.record_writer import RecordWriter

    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "events.out.tfevents.gridbid").open("ab") as file:
        writer, now = RecordWriter(file), time.time()
        if not file.tell():
            writer.write(Event(wall_time=now, file_version="brain.Event:2").SerializeToString())
        for step, scalars in rows:
            values = [Summary.Value(tag=tag, simple_value=value) for tag, value in scalars.items()]
            writer.write(Event(wall_time=now, step=step, summary=Summary(value=values)).SerializeToString())
