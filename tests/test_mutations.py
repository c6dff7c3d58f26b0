"""A damaged file gives a valid result or our own error; a harmless change gives the same result."""

import io
import random
import re

import numpy as np
import pandas as pd
import pytest
import scipy.io
from pypower.case9 import case9

from gridbid.market import InputError, load_case
from gridbid.tables.series import read_series

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::gridbid.market.FileWarning")]

CASES = ["grid.toml", "grid.m", "ames4.dat", "ames5.dat"]
SLIPS = [
    *"[](){};,'\"%#=:.-+*/\n\t 0é²",
    "",
    "NaN",
    "Inf",
    "1e999",
    "-1",
    "9" * 30,
    "end",
    "...",
    "24",
    "true",
]
STARTS = pd.date_range("2024-11-02 20:00", periods=30, freq="h", tz="America/Chicago", name="time")
SERIES = pd.DataFrame({"a": np.arange(30) + 0.25, "b": np.arange(30) * -1.5}, index=STARTS)
TABLES = {
    "offsets": SERIES.to_csv(),
    "local": SERIES.tz_localize(None).to_csv(sep=";", decimal=",", date_format="%d %b %Y %H:%M"),
    "parts": SERIES.assign(Year=2024, Month=11, Day=STARTS.day, HE=STARTS.hour + 1).to_csv(index=False),
}


def mutations(text, count):
    for seed in range(count):
        rng = random.Random(seed)
        pieces = re.findall(rng.choice([r"(?s).", r"[\w.]+|\W", r".*\n"]), text)
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(pieces))
            pieces[at] = rng.choice(
                ["", pieces[at] * 2, rng.choice(pieces), rng.choice(SLIPS), rng.choice(SLIPS)]
            )
        yield "".join(pieces[: at if seed % 10 == 0 else None])


def damaged(data, count):
    for seed in range(count):
        rng = random.Random(seed)
        at = rng.randrange(len(data))
        yield data[:at] + rng.choice([b"", rng.randbytes(1) + data[at + 1 :]])


def survivors(read, paths):
    """What the reader makes of the files that it does not refuse. A refusal must name the file."""
    results, refusals = [], []
    for path in paths:
        try:
            results.append(read(path))
        except InputError as error:
            refusals.append(str(error).startswith(str(path)))
    assert refusals
    assert all(refusals)
    return results


@pytest.mark.parametrize("name", CASES)
def test_mutated_cases(write, sample, name):
    text = sample(name) + ("k = [2 3]; mpc.bus(k, 3:4) = mpc.bus(k, 3:4) / 2^2;\n" * 5) * name.endswith(".m")
    cases = survivors(load_case, (write(name, each) for each in mutations(text, 400)))
    assert cases
    assert all(np.isfinite(lse.load).all() for case in cases for lse in case.lses)


@pytest.mark.parametrize("name", CASES)
def test_harmless_changes_leave_a_case_as_it_was(write, sample, name):
    original = load_case(write(name, sample(name)))
    comment = {"toml": " # é 1", "m": " % it's 1];", "dat": " // é 1"}[name.partition(".")[2]]
    for seed in range(20):
        rng = random.Random(seed)
        lines = [
            rng.choice(["", "  ", "\t"]) + line + rng.choice(["", " ", comment * (line[:1] != "%")])
            for line in sample(name).split("\n")
        ]
        data = (
            rng.choice(["\n", "\r\n", "\r"])
            .join(lines)
            .encode(rng.choice(["utf-8-sig", "utf-16-be", "cp1252"]))
        )
        assert load_case(write(name, data)) == original


@pytest.mark.parametrize("style", TABLES)
def test_mutated_tables(write, style):
    def read(path):
        return read_series(path, timezone="America/Chicago")

    assert read(write("a.csv", TABLES[style])).equals(SERIES)
    for frame in survivors(read, (write("a.csv", each) for each in mutations(TABLES[style], 120))):
        assert np.isfinite(frame.to_numpy()).all()
        # Three slips can change three rows, but never move the others in time.
        if "a" in frame:
            assert (frame.a != SERIES.a.reindex(frame.index)).sum() <= 3


def test_damaged_mat_files(write):
    file = io.BytesIO()
    scipy.io.savemat(file, {"mpc": case9()}, do_compression=True)
    original = load_case(write("a.mat", file.getvalue()))
    cases = survivors(load_case, (write("a.mat", each) for each in damaged(file.getvalue(), 8)))
    assert all(case == original for case in cases)


def test_a_mat_file_that_crashes_scipy_is_refused(write):
    file = io.BytesIO()
    scipy.io.savemat(file, {"baseMVA": 100.0})
    data = bytearray(file.getvalue())
    data[-16] = 200  # The type of the number, now one that does not exist.
    with pytest.raises(InputError, match="damaged"):
        load_case(write("a.mat", bytes(data)))


def test_damaged_workbooks(write):
    file = io.BytesIO()
    table = SERIES.tz_convert(None)
    table.to_excel(file)
    frames = survivors(read_series, (write("a.xlsx", each) for each in damaged(file.getvalue(), 50)))
    assert all(frame.equals(table) for frame in frames)
