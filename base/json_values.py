"""Settings and tables as the plain values that JSON holds."""

import dataclasses
import json
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd


def as_json(settings: Any) -> Any:
    """Settings as they come back from a JSON file."""
    return json.loads(json.dumps(settings, default=_plain))


def _plain(value: Any) -> Any:
    """Records and arrays in full, so that a run can be made again; anything else, such as a path, as text."""
    if hasattr(value, "as_json"):
        return value.as_json()
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    return value.tolist() if hasattr(value, "tolist") else str(value)


def first_difference(saved: Any, wanted: Any, name: str = "the settings", grows: bool = False) -> str | None:
    """How two `as_json` values differ, if they do. A case `grows`: one saved earlier lacks later fields."""
    if isinstance(saved, dict) and isinstance(wanted, dict):
        grows = grows or "generators" in saved
        keys = saved if grows else wanted | saved
        found = (first_difference(saved.get(key), wanted.get(key), key, grows) for key in keys)
        return next(filter(None, found), None)
    if isinstance(saved, list) and isinstance(wanted, list):
        of_records = all(isinstance(each, dict) for each in saved)
        if len(saved) == len(wanted) and (grows or of_records):
            found = (first_difference(*pair, name, grows) for pair in zip(saved, wanted, strict=True))
            return next(filter(None, found), None)
        if of_records:
            return f"the number of {name} is {len(saved)} there and {len(wanted)} here"
    return None if saved == wanted else f"{name} is {saved!r:.80} there and {wanted!r:.80} here"


def json_rows(table: "pd.DataFrame") -> list[dict[str, Any]]:
    """The rows, with None for each missing value."""
    return table.astype(object).where(table.notna(), None).to_dict("records")
