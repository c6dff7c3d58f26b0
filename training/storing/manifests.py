"""The JSON file that says what a folder of results holds."""

import json
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ...base.errors import located
from ...base.inputs import Digests, check_unchanged
from ...base.json_values import as_json, first_difference
from ...base.locks import locked
from ...base.text import read_text
from ...base.toml import check_format
from ...base.validation import InputError
from ...base.writing import fresh_folder, write_text

FOLDER_FORMAT = 1
_KEPT = "What was saved is kept."

Out = str | os.PathLike[str] | None


@contextmanager
def working_in(
    out: Out, name: str, kind: str, settings: Any, resume: bool, inputs: Digests, **facts: Any
) -> Iterator[Path]:
    """As `open_folder`, and keep other processes out of the folder until the work inside has ended."""
    if resume and out is None:
        raise InputError("--resume needs --out, the folder of the work to go on with")
    folder = Path(out) if out is not None and Path(out, f"{kind}.json").exists() else fresh_folder(out, name)
    with locked(folder):
        open_folder(folder, name, kind, settings, resume, inputs, **facts)
        try:
            yield folder
        except (OSError, MemoryError, KeyboardInterrupt) as error:
            # Only the outermost folder is one that the user's command named.
            error.__notes__ = [note for note in getattr(error, "__notes__", ()) if not note.startswith(_KEPT)]
            error.add_note(f'{_KEPT} To go on, repeat the command with --out "{folder}" --resume')
            raise


def open_folder(
    out: Out, name: str, kind: str, settings: Any, resume: bool, inputs: Digests | None = None, **facts: Any
) -> Path:
    """Start a folder with its manifest `<kind>.json`, or with `resume` check the one that it has."""
    if out is not None and Path(out, f"{kind}.json").exists():
        if not resume:
            raise InputError(f"{out} already holds a {kind}; choose another folder, or go on with --resume")
        saved = read_manifest(Path(out), kind)
        if difference := first_difference(saved["settings"], as_json(settings)):
            raise InputError(f"{out} holds another {kind}, so this one cannot resume: {difference}")
        check_unchanged(saved["inputs"], inputs or {}, out)
        if saved.get("gridbid") != version("gridbid"):
            warnings.warn(
                f"{out} was begun by another version of gridbid, so results may shift", stacklevel=2
            )
        return Path(out)
    folder = fresh_folder(out, name)
    manifest = {"format": FOLDER_FORMAT, "gridbid": version("gridbid"), "settings": as_json(settings)}
    write_text(
        folder / f"{kind}.json", json.dumps(manifest | {"inputs": inputs or {}} | facts, indent=2) + "\n"
    )
    return folder


def read_manifest(folder: Path, kind: str) -> dict[str, Any]:
    path = folder / f"{kind}.json"
    if not path.is_file():
        raise InputError(f"{folder} is not the folder of a {kind}: it has no {path.name}")
    text = read_text(path)
    with located(path):
        try:
            manifest = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"this is not valid JSON: {error}") from None
        if not isinstance(manifest, dict) or "format" not in manifest:
            raise InputError("the format version is missing")
        check_format(manifest["format"], FOLDER_FORMAT)
        if not isinstance(manifest.get("settings"), dict):
            raise InputError("the settings are missing")
        if not isinstance(manifest.setdefault("inputs", {}), dict):  # the first release kept none
            raise InputError("inputs should give a digest for each file")
    return manifest
