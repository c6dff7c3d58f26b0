"""Checkpoints: a JSON header and plain arrays in one `.npz` file. Reading one never unpickles."""

import io
import json
import zipfile
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..agents.agent import Array
from ..market import InputError
from ..market.files.toml import check_format
from .seating import Seating
from .settings import first_difference

CHECKPOINT_FORMAT = 1

Arrays = dict[str, Array]

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, KeyError, RuntimeError, MemoryError, ValueError)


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


def match_state(seating: Seating) -> Arrays:
    """The market's random numbers follow from its seeds and its clock, so this is all that there is."""
    simulation = seating.simulation
    state = under("market", simulation.state._asdict())
    state["clock"] = np.array([simulation.episode, simulation.cycle, simulation.over])
    for name, agent in seating.agents.items():
        state |= under(f"agents/{name}", agent.state_dict())
    return state


def load_agents(seating: Seating, arrays: Arrays) -> None:
    for name, agent in seating.agents.items():
        try:
            agent.load_state_dict(within(f"agents/{name}", arrays))
        except ValueError as error:
            raise InputError(f"this checkpoint does not fit {name}: {error}") from None


def load_market(seating: Seating, arrays: Arrays) -> None:
    simulation = seating.simulation
    fields = [like(arrays, f"market/{name}", own) for name, own in simulation.state._asdict().items()]
    simulation.state = type(simulation.state)(*fields)
    simulation.episode, simulation.cycle, over = like(arrays, "clock", np.zeros(3)).tolist()
    simulation.over, seating.observation = bool(over), simulation.observe()


def like(arrays: Arrays, name: str, own: Array) -> Array:
    """The saved array, which must have the shape of `own`."""
    if name not in arrays or arrays[name].shape != own.shape:
        raise InputError(f"this checkpoint does not fit the market: it has no {name!r} of shape {own.shape}")
    return arrays[name]
