"""What the reader understood of a file, for the user to check."""

from dataclasses import dataclass

from .labels import listed


@dataclass(frozen=True)
class Account:
    file: str
    sheets: tuple[str, ...]
    columns: tuple[str, ...]  # those that hold the values
    by: str | None  # the column that names the series
    where: tuple[str, ...]
    series: tuple[str, ...]
    units: tuple[str, ...]  # for each series; empty where the file gives none
    time_columns: tuple[str, ...]
    hour_ending: bool
    zone: str | None
    local_beside_utc: bool  # whether the zone was found by comparing the two
    minutes: float | None  # the length of an interval
    rows: int
    filled: int  # values that were interpolated

    def facts(self) -> dict[str, str]:
        """In words, by heading."""
        time = listed(self.time_columns) or "none"
        if self.minutes:
            time += f", the {'ends' if self.hour_ending else 'starts'} of {self.minutes:g}-minute intervals"
        facts = {
            "sheet": listed(self.sheets),
            "columns": listed(self.columns),
            "by": f"{self.by!r}: {listed(self.series)}" if self.by else "",
            "where": listed(self.where),
            "time": time,
            "zone": self.zone or "none given",
            "unit": ", ".join(unit or "none given" for unit in dict.fromkeys(self.units)),
            "filled": f"{self.filled:,} value(s)" if self.filled else "",
        }
        return {heading: text for heading, text in facts.items() if text}

    def __str__(self) -> str:
        facts = "; ".join(f"{heading} {text}" for heading, text in self.facts().items())
        return f"Read {self.rows:,} rows from {self.file}: {facts}."
