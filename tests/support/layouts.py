"""A known series, written in a random mix of the layouts that downloads come in."""

import csv
import gzip
import io
import zipfile
from typing import NamedTuple

import numpy as np
import openpyxl
import pandas as pd

PLACES = ["North", "N.Y.C.", "West Hub"]
SPANS = [
    ("America/Chicago", "2024-03-09"),
    ("America/New_York", "2024-11-02"),
    ("Europe/Berlin", "2024-03-30"),
    ("Europe/Berlin", "2024-10-26"),
    ("Europe/London", "2024-10-25"),
    ("Australia/Sydney", "2024-04-06"),
    ("America/Denver", "2024-07-01"),
]
CLOCKS = ["offsets", "local", "utc beside", "serial", "counted", "02X", "02:00 DST", "flag", "zone column"]


class Written(NamedTuple):
    truth: pd.DataFrame
    name: str
    data: bytes
    known: dict  # what the file's owner would answer, if asked
    damaged: bool  # whether a value was lost, so that only a refusal is right
    features: list


def random_file(seed):
    rng = np.random.default_rng(seed)
    features = []

    def pick(*choices):
        features.append(choices[rng.integers(len(choices))])
        return features[-1]

    def maybe(feature, chance=0.3):
        features.extend([feature] * (rng.random() < chance))
        return feature in features

    zone, first = pick(*SPANS)
    shape, clock = pick("wide", "long", "components", "across", "sheets"), pick(*CLOCKS)
    clock = pick("counted", "02X") if shape == "across" else clock
    step = "h" if clock in ("counted", "02X", "02:00 DST") else pick("h", "30min")
    days = pd.date_range(first, periods=5, tz=zone)
    times = pd.date_range(days[0], days[4 if maybe("unpublished") else 3], freq=step, inclusive="left")
    table = pd.DataFrame(rng.uniform(500, 900, (len(times), 3)).round(2), times, PLACES)
    if maybe("flat nights"):  # so that the repeated hour looks like a copied row
        table[times.hour < 5] = [500.5, 610.25, 720.75]
    table[times >= days[3]] = np.nan
    truth = table.dropna()
    if damaged := maybe("hole", 0.1):
        table.iloc[rng.integers(1, len(truth) - 1), rng.integers(3)] = np.nan

    order = pick("ymd", "dmy", "mdy")
    stamps = _stamps(times, clock, {"ymd": "%Y-%m-%d", "dmy": "%d.%m.%Y", "mdy": "%m/%d/%Y"}[order])
    sheets = _shaped(stamps, table.reset_index(drop=True), shape, rng, maybe)
    kind = "xlsx" if shape == "sheets" else pick("csv", "csv", "semicolons", "zip", "gz", "xlsx")
    ordering = pick("as is", "as is", "newest first", "shuffled")
    blank = pick("", "-", "N/A")
    for name in ("copied row", "tags", "notes", "account", "trailer"):
        maybe(name)
    rows = {name: _dressed(sheet, ordering, blank, features, rng) for name, sheet in sheets.items()}
    known = {"timezone": zone, "date_order": order, "hour_ending": clock in ("counted", "02X", "02:00 DST")}
    return Written(truth, f"{seed}.{kind}", _saved(rows, kind), known, damaged, features)


def _stamps(times, clock, date):
    local = times.tz_localize(None)
    second = local.duplicated()
    stamp, ending = local.strftime(f"{date} %H:%M"), [f"{hour + 1:02}" for hour in local.hour]
    day = pd.Series(local.strftime(date))
    columns = {
        "offsets": {"time": [time.isoformat() for time in times]},
        "local": {"Time Stamp": stamp},
        "utc beside": {"time_utc": times.tz_convert("UTC").strftime(f"{date} %H:%M"), "time_local": stamp},
        "serial": {"Timestamp": np.round((local - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1), 7)},
        "counted": {"Date": day, "HE": (day.groupby(day).cumcount() + 1).astype(str)},
        "02X": {"Date": day, "HE": np.char.add(ending, np.where(second, "X", ""))},
        "02:00 DST": {"Hour Ending": day + " " + ending + np.where(second, ":00 DST", ":00")},
        "flag": {"start": stamp, "DST": [int(bool(time.dst())) for time in times]},
        "zone column": {"start": stamp, "Time Zone": times.strftime("%Z")},
    }
    return pd.DataFrame(columns[clock])


def _shaped(stamps, loads, shape, rng, maybe):
    """Tables by sheet, with columns and rows that must not be taken for load."""

    def noise():
        return rng.uniform(20, 90, len(loads)).round(2)

    if maybe("total"):
        loads = loads.assign(Grid=loads.sum(axis=1, skipna=False).round(2))
    others = {"Price ($/MWh)": noise(), "Load forecast": noise(), "Meter No": 4711, "Solar": noise()}
    others = {name: values for name, values in others.items() if maybe(name)}
    if shape == "wide":
        return {"Data": pd.concat([stamps, loads], axis=1).assign(**others)}
    if shape == "sheets":
        return {place: stamps.assign(Demand=load, **others) for place, load in loads.items()}
    parts = [stamps.assign(Zone=place, PTID=6100 + at, MW=loads[place]) for at, place in enumerate(loads)]
    long = pd.concat(parts)
    if shape == "components" or (shape == "across" and maybe("kinds of row")):
        long = pd.concat([long.assign(Item="Forecast", MW=long.MW + 7), long.assign(Item="Load")])
    if shape == "across":
        labels = [name for name in long if name not in ("HE", "MW")]
        across = long.pivot(index=labels, columns="HE", values="MW")
        across = across[sorted(across, key=lambda hour: hour.removesuffix("X").zfill(2) + hour[2:])]
        return {"Data": across.add_prefix("HE ").reset_index()}
    long = long.assign(**{name: np.resize(values, len(long)) for name, values in others.items()})
    return {"Data": long.sort_index(kind="stable") if maybe("by time", 0.5) else long}


def _dressed(table, ordering, blank, features, rng):
    body = table.astype(object).where(table.notna(), blank).to_numpy().tolist()
    if "copied row" in features:
        at = rng.integers(len(body))
        body.insert(at, list(body[at]))
    if ordering != "as is":
        body = body[::-1] if ordering == "newest first" else [body[at] for at in rng.permutation(len(body))]
    rows = [list(table), *body]
    if "notes" in features:
        rows[0] += ["", "Notes"]
        rows[1] += ["", "Peak", 912.5]
    above = [["Name", "Nobody"], ["Account", "0012345"], ["Made", "2025-01-31"], []] * ("account" in features)
    below = [["Total", *[""] * (table.shape[1] - 2), 12345.5], [], ["Source: invented"]] * (
        "trailer" in features
    )
    if "tags" in features:
        return [["C", "A report"], ["H", *rows[0]], *(["D", *row] for row in rows[1:]), ["T", len(body)]]
    return above + rows + below


def _saved(sheets, kind):
    file = io.BytesIO()
    if kind == "xlsx":
        book = openpyxl.Workbook()
        book.active.append(["These numbers are invented."])
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(file)
        return file.getvalue()
    rows, text = sheets["Data"], io.StringIO()
    if kind == "semicolons":
        rows = [
            [str(cell).replace(".", ",") if isinstance(cell, float) else cell for cell in row] for row in rows
        ]
    csv.writer(text, delimiter=";" if kind == "semicolons" else ",").writerows(rows)
    if kind == "zip":
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("table.csv", text.getvalue())
        return file.getvalue()
    return gzip.compress(text.getvalue().encode()) if kind == "gz" else text.getvalue().encode()
