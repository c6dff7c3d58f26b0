"""Checkpoints: a JSON header and plain arrays in one `.npz` file. Reading one never unpickles."""

import io
import json
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...agents.agent import Array
from ...base.json_values import first_difference
from ...base.toml import check_format
from ...base.validation import InputError
from ...base.writing import replacing, writing
from .events import Scalars, write_events

CHECKPOINT_FORMAT = 1

Arrays = dict[str, Array]

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, KeyError, RuntimeError, MemoryError, ValueError)


class Snapshot(NamedTuple):
    checkpoint: bytes
    scalars: list[Scalars]  # those since the last snapshot


@dataclass(frozen=True)
class Store:
    """Where one job's checkpoint and logs lie."""

    checkpoint: Path
    logs: Path | None = None

    def read(self) -> bytes | None:
        return self.checkpoint.read_bytes() if self.checkpoint.exists() else None

    def write(self, snapshot: Snapshot) -> None:
        with writing(self.checkpoint):
            self.checkpoint.parent.mkdir(exist_ok=True)
        with replacing(self.checkpoint) as temporary:
            temporary.write_bytes(snapshot.checkpoint)
        if self.logs:
            with writing(self.logs):
                write_events(self.logs, snapshot.scalars)


def pack(identity: Mapping[str, Any], arrays: Arrays) -> bytes:
    """`identity` says what the arrays belong to."""
    for name, values in arrays.items():
        if values.dtype.hasobject:
            raise InputError(f"{name} is not an array of numbers, so a checkpoint cannot hold it")
    header = json.dumps({"format": CHECKPOINT_FORMAT, "identity": identity}).encode()
    file = io.BytesIO()
    np.savez(file, header=np.frombuffer(header, np.uint8), **arrays)  # type: ignore[arg-type]
    return file.getvalue()


def unpack(data: bytes, identity: Mapping[str, Any]) -> Arrays:
    """The arrays, if the checkpoint is whole and agrees with every entry of `identity`."""
    try:
        with np.lib.npyio.NpzFile(io.BytesIO(data), allow_pickle=False) as file:
            arrays = {name: np.asarray(file[name]) for name in file.files}
        header = dict(json.loads(arrays.pop("header").tobytes()))
        saved = {key: header["identity"][key] for key in identity}
    except (*_DAMAGE, TypeError) as error:
        raise InputError(f"this checkpoint is cut short or damaged ({error})") from None
    check_format(header.get("format"), CHECKPOINT_FORMAT)
    if difference := first_difference(saved, identity):
        raise InputError(f"this checkpoint belongs to another run: {difference}")
    return arrays


def under(prefix: str, arrays: Mapping[str, Any]) -> Arrays:
    return {f"{prefix}/{name}": np.asarray(values) for name, values in arrays.items()}


def within(prefix: str, arrays: Arrays) -> Arrays:
    """The inverse of `under`."""
    start = f"{prefix}/"
    return {name.removeprefix(start): values for name, values in arrays.items() if name.startswith(start)}


def like(arrays: Arrays, name: str, own: Array) -> Array:
    """The saved array, which must have the shape of `own`."""
    if name not in arrays or arrays[name].shape != own.shape:
        raise InputError(f"this checkpoint does not fit the market: it has no {name!r} of shape {own.shape}")
    return arrays[name]
