"""Our own case format, in TOML."""

import dataclasses
from pathlib import Path
from typing import Any

from ...base.errors import located
from ...base.text import FilePath
from ...base.toml import read_toml
from ...base.validation import InputError, check_known
from ..case import Case, DcLine, Generator, Line, Lse, Storage

CASE_FORMAT = 1

_TABLES = {
    "generators": Generator,
    "out_of_service": Generator,
    "lses": Lse,
    "lines": Line,
    "dc_lines": DcLine,
    "storages": Storage,
}
_TEXT_KEYS = {"name", "alias", "firm", "fuel", "bus", "buses", "bus_names", "zones", "from_bus", "to_bus"}
_FLAG_KEYS = {"fringe", "may_stop", "peak_only", "angle_limits"}


def read_toml_case(path: FilePath) -> Case:
    fields = read_toml(path, newest_format=CASE_FORMAT)
    with located(path):
        for table, kind in _TABLES.items():
            if table in fields:
                fields[table] = records_of(table, kind, fields[table])
        return _record(Case, {"name": Path(path).stem, **fields})


def records_of(table: str, kind: type, entries: object) -> list[Any]:
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError(f"{table} should be a list of tables; begin each entry with [[{table}]]")
    records = []
    for number, entry in enumerate(entries, start=1):
        name = f" ({entry['name']!r})" if "name" in entry else ""
        with located(f"{table} entry {number}{name}"):
            records.append(_record(kind, entry))
    return records


def _record(kind: type, fields: dict[str, Any]) -> Any:
    check_known("key", fields, [field.name for field in dataclasses.fields(kind)])
    for key, value in fields.items():
        _refuse_lookalikes(key, value)
    return kind(**fields)


def _refuse_lookalikes(key: str, value: object) -> None:
    """Records would take `true` or "12" for a number; in a typed file either is a slip."""
    if key in _FLAG_KEYS:
        if not isinstance(value, bool):
            raise InputError(f"{key} should be true or false, got {value!r:.60}")
    elif isinstance(value, list):
        for item in value:
            _refuse_lookalikes(key, item)
    elif isinstance(value, bool):
        raise InputError(f"{key} cannot be {str(value).lower()}")
    elif isinstance(value, str) and key not in _TEXT_KEYS:
        raise InputError(f"{key} should be a number without quotes, got {value!r:.60}")
