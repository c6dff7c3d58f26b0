"""The batteries of a `SourceData` folder: power and losses from `gen.csv`, and size from `storage.csv`."""

from ...base.errors import located
from ...base.validation import listed
from ..case import Storage
from .source_tables import SourceTable, as_id

_MWH_A_GWH = 1000.0


def read_storages(plant: SourceTable) -> tuple[tuple[Storage, ...], list[str]]:
    """The batteries of `gen.csv`, and a note on any that the folder does not describe in full."""
    names, buses, kinds = (plant.text(each) for each in ("GEN UID", "Bus ID", "Unit Type"))
    rows = [k for k, kind in enumerate(kinds) if kind.upper() == "STORAGE"]
    if not rows:
        return (), []
    power, percent = plant.numbers("PMax MW"), plant.numbers("Storage Roundtrip Efficiency", 0.0)
    volumes, storages, unknown = _volumes(plant), [], []
    for k in rows:
        energy, initial = volumes.get(names[k], (0.0, 0.0))
        if not (energy and percent[k] and power[k]):
            unknown.append(names[k])
            continue
        with located(f"{plant.path}, row {plant.rows[k]} ({names[k]})"):
            storages.append(
                Storage(
                    name=names[k],
                    bus=as_id(buses[k]),
                    power=power[k],
                    energy=_MWH_A_GWH * energy,
                    efficiency=percent[k] / 100,
                    initial=initial / energy,
                )
            )
    note = (
        f"left out: storage with no power, round-trip efficiency or volume in storage.csv ({listed(unknown)})"
    )
    return tuple(storages), [note] * bool(unknown)


def _volumes(plant: SourceTable) -> dict[str, tuple[float, float]]:
    """The most and the first GWh of each unit's upper reservoir, which is the one that holds its energy."""
    path = plant.path.with_name("storage.csv")
    if not path.exists():
        return {}
    table = SourceTable(path, "GEN UID")
    names = table.text("GEN UID")
    ends = table.text("position") if table.has("position") else [""] * len(names)
    sizes = zip(table.numbers("Max Volume GWh", 0.0), table.numbers("Initial Volume GWh", 0.0), strict=True)
    return {
        name: size for name, end, size in zip(names, ends, sizes, strict=True) if end.casefold() != "tail"
    }
