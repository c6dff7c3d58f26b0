"""Settings and tables as the plain values that JSON holds."""

import dataclasses
import json
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd


def as_json(settings: Any) -> Any:
    """Settings as they come back from a JSON file."""
    fields = dataclasses.asdict(settings) if dataclasses.is_dataclass(settings) else settings  # type: ignore[arg-type]
    return json.loads(json.dumps(fields, default=_plain))


def _plain(value: Any) -> Any:
    """Arrays in full, so that the run can be made again; anything else, such as a path, as text."""
    return value.tolist() if hasattr(value, "tolist") else str(value)


def first_difference(saved: Any, wanted: Any, name: str = "the settings") -> str | None:
    """How two `as_json` values differ, if they do."""
    if isinstance(saved, dict) and isinstance(wanted, dict):
        found = (first_difference(saved.get(key), wanted.get(key), key) for key in wanted | saved)
        return next(filter(None, found), None)
    return None if saved == wanted else f"{name} is {saved!r:.80} there and {wanted!r:.80} here"


def json_rows(table: "pd.DataFrame") -> list[dict[str, Any]]:
    """The rows, with None for each missing value."""
    return table.astype(object).where(table.notna(), None).to_dict("records")
